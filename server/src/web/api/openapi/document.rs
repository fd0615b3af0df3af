//! `/-/api/openapi.json`.

use std::{collections::BTreeMap, sync::LazyLock};

use axum::{
    Json,
    extract::State,
    http::request::Parts,
    response::{IntoResponse, Response},
};
use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    Api, Op,
    operation::{JSON, REFUSALS, Schemas},
};
use crate::{
    http::{Listener, cookies},
    web::{api, failure::ErrorReply, visit::Visit},
};

const ABOUT: &str = "Postern's native API. Times are seconds since 1970 unless a member says \
    otherwise. Replies may gain members, and lists of permissions and codes may gain values. \
    `x-needs` lists what an operation asks of its caller.";

pub(in crate::web::api) fn routes() -> Api {
    Api::about("Description").get(
        "/-/api/openapi.json",
        serve,
        Op::new("getDescription", "Get this document").gives::<Map<String, Value>>(JSON),
    )
}

#[derive(Serialize)]
struct Served {
    #[serde(flatten)]
    document: &'static Value,
    servers: Value,
}

async fn serve(State(listener): State<Listener>, request: Parts) -> Response {
    static DOCUMENT: LazyLock<Value> = LazyLock::new(|| document(&api::whole()));
    let base = Visit::passive(&request, &listener).site.base.clone();
    // Relative, so that it holds under whichever name and scheme the document was fetched.
    let url = if base.is_empty() { "/" } else { &base };
    Json(Served { document: &DOCUMENT, servers: json!([{ "url": url }]) }).into_response()
}

fn document(api: &Api) -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let in_place = settings.clone().with(|settings| settings.inline_subschemas = true);
    let mut schemas = Schemas {
        requests: in_place.for_deserialize().into_generator(),
        replies: settings.for_serialize().into_generator(),
    };
    let mut paths = BTreeMap::<_, BTreeMap<_, _>>::new();
    for route in &api.described {
        paths.entry(route.path).or_default().insert(route.method, route.operation(&mut schemas));
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Postern", "version": env!("CARGO_PKG_VERSION"), "description": ABOUT },
        "paths": paths,
        "components": {
            "responses": refusals(&mut schemas),
            "schemas": schemas.replies.take_definitions(true),
            "securitySchemes": {
                "key": {
                    "type": "apiKey",
                    "in": "header",
                    "name": "X-Api-Key",
                    "description": "A key from `postern key create` or `createKey`.",
                },
                "bearer": { "type": "http", "scheme": "bearer", "description": "The same key." },
                "session": {
                    "type": "apiKey",
                    "in": "cookie",
                    "name": cookies::SESSION,
                    "description": "Set by `logIn`. A change from another origin is refused.",
                },
            },
        },
    })
}

fn refusals(schemas: &mut Schemas) -> BTreeMap<&'static str, Value> {
    let content = json!({ JSON: { "schema": schemas.replies.subschema_for::<ErrorReply>() } });
    let failed = (
        500,
        "Failed",
        "500 `internal`; 503 `busy` or `unavailable`; 502 or 504 `gateway`, for a device.",
    );
    (REFUSALS.iter().chain([&failed]))
        .map(|(status, name, description)| {
            let headers = match status {
                401 => json!({ "WWW-Authenticate": { "required": true, "schema": { "const": "Bearer" } } }),
                429 => json!({ "Retry-After": { "required": true, "schema": { "type": "integer" } } }),
                _ => json!({}),
            };
            (*name, json!({ "description": description, "headers": headers, "content": content }))
        })
        .collect()
}
