//! A request's body, and the members of a JSON object as OctoPrint reads them.

use std::convert::Infallible;

use axum::http::{HeaderMap, StatusCode};
use futures_util::stream;
use policy::source::read_json;
use serde_json::{Map, Value};

use super::{Answer, Call, Failure};
use crate::{
    http::body::{content_type, media_type, start_of},
    identity::Password,
};

const MOST_BYTES: usize = 64 << 10;

pub(super) enum Body {
    /// Also one of a type that OctoPrint does not read.
    Empty,
    Json(Value),
    Form {
        raw: Vec<u8>,
        fields: Vec<(String, String)>,
    },
    /// The fields that are not files. Of an upload that is not whole, those near its start.
    Multipart {
        fields: Vec<(String, String)>,
        is_whole: bool,
    },
}

impl Body {
    pub(super) async fn read(headers: &HeaderMap, body: axum::body::Body) -> Answer<Self> {
        let raw = (start_of(body, MOST_BYTES).await)
            .map_err(|_| Failure::invalid("The request's body broke off."))?;
        let is_whole = raw.len() <= MOST_BYTES;
        let content_type = content_type(headers);
        match media_type(content_type).as_str() {
            _ if raw.is_empty() => Ok(Self::Empty),
            "multipart/form-data" => {
                let mut fields = Vec::new();
                match read_parts(content_type, raw, &mut fields).await {
                    Err(_) if is_whole => Err(Failure::invalid("Malformed multipart body")),
                    _ => Ok(Self::Multipart { fields, is_whole }),
                }
            }
            _ if !is_whole => Err(too_large()),
            "application/json" => read_json(&raw).map(Self::Json).map_err(|cause| {
                Failure::invalid(format!("Malformed JSON body in request: {cause}"))
            }),
            "application/x-www-form-urlencoded" => {
                let fields = url::form_urlencoded::parse(&raw).into_owned().collect();
                Ok(Self::Form { raw, fields })
            }
            _ => Ok(Self::Empty),
        }
    }

    fn fields(&self) -> &[(String, String)] {
        match self {
            Self::Form { fields, .. } | Self::Multipart { fields, .. } => fields,
            Self::Empty | Self::Json(_) => &[],
        }
    }

    pub(super) fn field(&self, name: &str) -> Option<&str> {
        self.fields().iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }
}

async fn read_parts(
    content_type: &str,
    raw: Vec<u8>,
    fields: &mut Vec<(String, String)>,
) -> multer::Result<()> {
    let whole = stream::iter([Ok::<_, Infallible>(raw)]);
    let mut parts = multer::Multipart::new(whole, multer::parse_boundary(content_type)?);
    while let Some(part) = parts.next_field().await? {
        if let (Some(name), None) = (part.name().map(str::to_owned), part.file_name()) {
            fields.push((name, part.text().await?));
        }
    }
    Ok(())
}

fn too_large() -> Failure {
    let message = format!("A request's body can have {MOST_BYTES} bytes.");
    Failure::new(StatusCode::PAYLOAD_TOO_LARGE, message)
}

/// A member that is null counts as missing. No error repeats a value, which may be a password.
pub(super) struct Members(pub(super) Map<String, Value>);

impl Call {
    pub(super) fn json(&self) -> Answer<Members> {
        match self.body()? {
            Body::Json(Value::Object(members)) => Ok(Members(members.clone())),
            _ => Err(Failure::invalid("Expected a JSON object, sent as application/json")),
        }
    }

    /// A JSON body, or else the query and the form.
    pub(super) fn values(&self) -> Answer<Members> {
        match self.body()? {
            Body::Json(Value::Object(members)) if !members.is_empty() => self.json(),
            Body::Multipart { is_whole: false, .. } => Err(too_large()),
            body => {
                let mut members = Map::new();
                for (name, value) in self.query().chain(body.fields().iter().cloned()) {
                    members.entry(name).or_insert(value.into());
                }
                Ok(Members(members))
            }
        }
    }
}

impl Members {
    fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name).filter(|value| !value.is_null())
    }

    pub(super) fn text(&self, name: &str) -> Answer<Option<&str>> {
        let wrong = || Failure::invalid(format!("{name} must be a string"));
        self.get(name).map(|value| value.as_str().ok_or_else(wrong)).transpose()
    }

    /// The same, with an empty text counting as missing.
    pub(super) fn filled(&self, name: &str) -> Answer<Option<&str>> {
        Ok(self.text(name)?.filter(|text| !text.is_empty()))
    }

    pub(super) fn password(&self, name: &str) -> Answer<Option<Password>> {
        Ok(self.filled(name)?.map(Password::new))
    }

    pub(super) fn texts(&self, name: &str) -> Answer<Option<Vec<&str>>> {
        let wrong = || Failure::invalid(format!("{name} must be a list of strings"));
        (self.get(name))
            .map(|value| {
                let texts =
                    value.as_array().and_then(|all| all.iter().map(Value::as_str).collect());
                texts.ok_or_else(wrong)
            })
            .transpose()
    }

    pub(super) fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|value| match value {
            Value::Bool(flag) => *flag,
            Value::String(text) => is_true(text),
            other => other.as_u64() == Some(1),
        })
    }
}

pub(super) fn is_true(text: &str) -> bool {
    ["true", "yes", "y", "1"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub(super) fn missing(name: &str) -> Failure {
    Failure::invalid(format!("{name} is missing"))
}
