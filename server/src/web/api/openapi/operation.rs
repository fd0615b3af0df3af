//! The description of one route.

use policy::{Need, Permission};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::Described;
use crate::identity::action::Action;

pub(super) const JSON: &str = "application/json";

/// Each status of a refusal, its name among the document's responses, and what it means.
pub(super) const REFUSALS: &[(u16, &str, &str)] = &[
    (400, "Invalid", "`invalid`: the message names what is wrong with the request."),
    (
        401,
        "Unauthenticated",
        "`login_needed`, `timed_out`, `wrong_login`, `code_needed`, `wrong_code`, or what a stranger lacks.",
    ),
    (
        403,
        "Refused",
        "The policy's reason, such as `missing_permission`, `password_change_pending` or \
         `password_needed`; or `wrong_password`, `wrong_code`, `cross_origin`, `forbidden`.",
    ),
    (404, "NotFound", "`not_found`."),
    (409, "Conflict", "`conflict`; or `expectation`, if it would break one of the policy's."),
    (412, "Stale", "`stale`: it has changed since the `ETag` in `If-Match` was read."),
    (413, "TooLarge", "`too_large`."),
    (415, "NotJson", "`invalid`: the body's `Content-Type` is not `application/json`."),
    (
        429,
        "LockedOut",
        "`locked_out`: too many wrong passwords or codes. Wait for `Retry-After` seconds.",
    ),
];

type Remark = Box<dyn Fn(&mut Draft<'_>)>;

/// What a handler's signature does not say.
pub(in crate::web::api) struct Op {
    id: &'static str,
    summary: &'static str,
    pub(super) body_limit: Option<usize>,
    remarks: Vec<Remark>,
}

impl Op {
    /// Generated clients name a function after `id`, so it can never change.
    pub(in crate::web::api) fn new(id: &'static str, summary: &'static str) -> Self {
        Self { id, summary, body_limit: None, remarks: Vec::new() }
    }

    fn with(mut self, remark: impl Fn(&mut Draft<'_>) + 'static) -> Self {
        self.remarks.push(Box::new(remark));
        self
    }

    /// A paragraph, in Markdown.
    pub(in crate::web::api) fn note(self, text: &'static str) -> Self {
        self.with(move |draft| draft.notes.push(text.into()))
    }

    /// A status of [`REFUSALS`] that does not follow from the extractors, such as 409.
    pub(in crate::web::api) fn fails(self, status: u16) -> Self {
        self.with(move |draft| draft.fails(&[status]))
    }

    /// For a handler that asks for its proof itself, with no `Allowed`.
    pub(in crate::web::api) fn needs<A: Action>(self) -> Self {
        self.with(|draft| draft.needs(A::NEED))
    }

    /// For a handler that reads the body's bytes itself. `T` is `String` for plain text.
    pub(in crate::web::api) fn takes<T: JsonSchema>(self, media: &'static str) -> Self {
        self.with(move |draft| draft.takes::<T>(media))
    }

    /// The same for JSON that is read by hand, and whose schema is that of a reply.
    pub(in crate::web::api) fn takes_back<T: JsonSchema>(self) -> Self {
        self.with(|draft| {
            let schema = draft.schemas.replies.subschema_for::<T>();
            draft.body(JSON, &schema);
        })
    }

    /// For a handler that returns a `Response`. `T` is `String` for text or a picture.
    pub(in crate::web::api) fn gives<T: JsonSchema>(self, media: &'static str) -> Self {
        self.with(move |draft| draft.gives::<T>(200, media))
    }

    /// A header of the reply, when that is not a refusal.
    pub(in crate::web::api) fn sets_header(self, name: &'static str, about: &'static str) -> Self {
        let headers = json!({ name: { "description": about, "schema": { "type": "string" } } });
        self.with(move |draft| {
            (draft.responses.iter_mut().filter(|(status, _)| status.starts_with('2')))
                .filter_map(|(_, reply)| reply.as_object_mut())
                .for_each(|reply| drop(reply.insert("headers".into(), headers.clone())));
        })
    }

    /// Replaces the usual limit on the body, in the router too.
    pub(in crate::web::api) fn up_to(self, bytes: usize) -> Self {
        let note = move || format!("The body can be up to {} KiB.", bytes >> 10);
        Self { body_limit: Some(bytes), ..self }.with(move |draft| draft.notes.push(note()))
    }
}

/// A type can be read more loosely than it is written, so each direction has its generator.
pub(super) struct Schemas {
    pub(super) requests: SchemaGenerator,
    pub(super) replies: SchemaGenerator,
}

pub(in crate::web::api) struct Draft<'a> {
    schemas: &'a mut Schemas,
    path: &'static str,
    need: Need,
    notes: Vec<String>,
    parameters: Vec<Value>,
    bodies: Map<String, Value>,
    responses: Map<String, Value>,
}

impl Draft<'_> {
    pub(super) fn needs(&mut self, need: Need) {
        self.need = self.need.and(need);
        self.fails(&[401, 403]);
    }

    pub(super) fn fails(&mut self, statuses: &[u16]) {
        for status in statuses {
            // A status that the table lacks leaves a reference to nothing, which a test finds.
            let name = REFUSALS.iter().find(|row| row.0 == *status).map_or("?", |row| row.1);
            self.responses.insert(status.to_string(), response(name));
        }
    }

    pub(super) fn takes<T: JsonSchema>(&mut self, media: &str) {
        let mut schema = self.schemas.requests.subschema_for::<T>();
        if schema.get("properties").is_some() {
            schema.insert("title".into(), json!(T::schema_name()));
        }
        self.body(media, &schema);
    }

    fn body(&mut self, media: &str, schema: &Schema) {
        self.bodies.insert(media.into(), json!({ "schema": schema }));
        self.fails(&[400, 413]);
    }

    pub(super) fn gives<T: JsonSchema>(&mut self, status: u16, media: &str) {
        let content = json!({ media: { "schema": self.schemas.replies.subschema_for::<T>() } });
        let description = if status == 201 { "Created." } else { "The answer." };
        let reply = json!({ "description": description, "content": content });
        self.responses.insert(status.to_string(), reply);
    }

    pub(super) fn gives_etag(&mut self) {
        if let Some(Value::Object(reply)) = self.responses.get_mut("200") {
            let tag = json!({ "description": "For `If-Match`.", "schema": { "type": "string" } });
            reply.insert("headers".into(), json!({ "ETag": tag }));
        }
    }

    pub(super) fn if_match(&mut self) {
        let about = "One `ETag`. The change is refused unless that is still the current one.";
        self.parameter(
            "If-Match",
            "header",
            false,
            json!({ "type": "string", "description": about }),
        );
        self.fails(&[412]);
    }

    pub(super) fn gives_nothing(&mut self) {
        self.responses.insert("204".into(), json!({ "description": "Done." }));
    }

    /// `T` is one value, or a tuple with one for each `{name}` of the path.
    pub(super) fn path<T: JsonSchema>(&mut self) {
        let whole = self.schemas.requests.subschema_for::<T>().to_value();
        let parts = whole.get("prefixItems").and_then(Value::as_array).cloned();
        let names =
            self.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        for (name, schema) in names.zip(parts.unwrap_or(vec![whole])) {
            self.parameter(name, "path", true, schema);
        }
        self.fails(&[400, 404]);
    }

    pub(super) fn query<T: JsonSchema>(&mut self) {
        let whole = self.schemas.requests.subschema_for::<T>();
        let required = whole.get("required").and_then(Value::as_array);
        let members = whole.get("properties").and_then(Value::as_object);
        for (name, schema) in members.into_iter().flatten() {
            let is_required = required.is_some_and(|names| names.contains(&json!(name)));
            self.parameter(name, "query", is_required, schema.clone());
        }
        self.fails(&[400]);
    }

    fn parameter(&mut self, name: &str, place: &str, required: bool, mut schema: Value) {
        // A URL has no way to write null: a parameter is left out instead.
        if let Some(members) = schema.as_object_mut() {
            members.retain(|_, value| !value.is_null());
            for key in ["type", "enum"] {
                if let Some(Value::Array(choices)) = members.get_mut(key) {
                    choices.retain(|choice| !choice.is_null() && choice != "null");
                }
            }
            if let Some([only]) = members.get("type").and_then(Value::as_array).map(Vec::as_slice) {
                members.insert("type".into(), only.clone());
            }
        }
        let about = schema.as_object_mut().and_then(|members| members.remove("description"));
        self.parameters.push(without_nulls(json!({
            "name": name,
            "in": place,
            "required": required,
            "description": about,
            "schema": schema,
        })));
    }
}

impl Described {
    pub(super) fn operation(&self, schemas: &mut Schemas) -> Value {
        let mut draft = Draft {
            schemas,
            path: self.path,
            need: Need::ANYONE,
            notes: Vec::new(),
            parameters: Vec::new(),
            bodies: Map::new(),
            responses: Map::from_iter([("5XX".into(), response("Failed"))]),
        };
        (self.signature)(&mut draft);
        self.op.remarks.iter().for_each(|remark| remark(&mut draft));
        if self.method != "get" {
            // Any change is refused when it comes from another origin.
            draft.fails(&[403]);
        }
        let Draft { need, mut notes, parameters, bodies, responses, .. } = draft;
        let needs = Needs::from(need);
        notes.push(needs.sentence());
        without_nulls(json!({
            "operationId": self.op.id,
            "summary": self.op.summary,
            "description": notes.join("\n\n"),
            "tags": [self.tag],
            "security": needs.security(),
            "x-needs": needs.words(),
            "parameters": (!parameters.is_empty()).then_some(parameters),
            "requestBody": (!bodies.is_empty()).then(|| json!({ "required": true, "content": bodies })),
            "responses": responses,
        }))
    }
}

struct Needs {
    is_open: bool,
    permissions: Vec<&'static str>,
    session: bool,
    fresh: bool,
    /// It is refused while a password change is pending.
    settled: bool,
}

impl From<Need> for Needs {
    fn from(need: Need) -> Self {
        Self {
            is_open: need == Need::ANYONE,
            permissions: need.permissions().iter().map(Permission::name).collect(),
            session: need == need.in_a_session(),
            fresh: need == need.fresh(),
            settled: need == need.and(Need::of(&[])),
        }
    }
}

impl Needs {
    fn security(&self) -> Vec<Value> {
        let schemes: &[&str] = match self {
            Self { is_open: true, .. } => &[],
            Self { session: true, .. } => &["session"],
            _ => &["key", "bearer", "session"],
        };
        schemes.iter().map(|scheme| json!({ *scheme: self.permissions })).collect()
    }

    /// In the words that the engine's npm package takes.
    fn words(&self) -> Vec<&'static str> {
        let known = if self.settled { "login" } else { "identity" };
        let more = [
            (known, !self.is_open && self.permissions.is_empty()),
            ("session", self.session),
            ("fresh", self.fresh),
        ];
        let more = more.into_iter().filter_map(|(word, holds)| holds.then_some(word));
        self.permissions.iter().copied().chain(more).collect()
    }

    fn sentence(&self) -> String {
        if self.is_open {
            return "Open to anyone.".into();
        }
        let credential = match (self.session, self.fresh) {
            (true, true) => "a session whose password was typed recently",
            (true, false) => "a session",
            (false, true) => "a key, or a session whose password was typed recently",
            (false, false) => "a key or a session",
        };
        let permissions: String =
            self.permissions.iter().map(|name| format!("`{name}` and ")).collect();
        let pending = if self.settled { "" } else { " Works while a password change is pending." };
        format!("Needs {permissions}{credential}.{pending}")
    }
}

fn response(name: &str) -> Value {
    json!({ "$ref": format!("#/components/responses/{name}") })
}

fn without_nulls(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| !value.is_null());
    }
    object
}
