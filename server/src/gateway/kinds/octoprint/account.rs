//! The door's own account at the device, which no caller gets to see.

use axum::{
    body::Body,
    http::{self, HeaderValue, Method, StatusCode, header},
};
use policy::source::read_json;
use secrecy::SecretString;
use serde_json::Value;

use super::is_under;
use crate::{
    gateway::{
        door::Door,
        fault::{Fault, Result},
        upstream::{READ_TIME, whole},
    },
    http::Visit,
    identity,
};

const ON_THE_DEVICE: &str = "This is about OctoPrint's own accounts, which a door does not reach. \
    Do it on the device itself.";

/// Routes that show or replace the device's own credentials.
const WITHHELD: &[(&str, &str)] = &[
    ("/api/settings/apikey", ON_THE_DEVICE),
    ("/api/plugin/mfa_totp", ON_THE_DEVICE),
    ("/plugin/corewizard/acl", ON_THE_DEVICE),
    (
        "/plugin/backup/download",
        "A backup holds OctoPrint's own keys, so it does not pass a door. Copy it from the device.",
    ),
];

/// Refuses those, whoever asks.
pub(super) fn withhold(path: &str, visit: &Visit) -> Result<()> {
    let Some((_, reason)) = WITHHELD.iter().find(|(route, _)| is_under(path, route)) else {
        return Ok(());
    };
    visit.note_refusal(&visit.caller, reason);
    Err(identity::Error::Forbidden((*reason).into()).into())
}

/// OctoPrint credits every job and file to the door's account. Postern's audit log has the person.
pub(super) fn hide_name(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(hide_name),
        Value::Object(members) => {
            for (name, member) in members {
                match name.as_str() {
                    "user" | "owner" | "username" if member.is_string() => *member = Value::Null,
                    // The uploader's own data.
                    "userdata" => {}
                    _ => hide_name(member),
                }
            }
        }
        _ => {}
    }
}

/// A new session at the device, as the push socket's `auth` wants it.
pub(super) async fn push_auth(door: &Door) -> Result<SecretString> {
    let mut head = door.upstream.head(Method::POST, "/api/login")?;
    head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    let passive = || Body::from(r#"{"passive":true}"#);
    let login = json(door.send_signed(&door.upstream, head, passive, Some(READ_TIME)).await?).await;
    let login = login.ok_or_else(Fault::refused_credential)?;
    match ["name", "session"].map(|member| login.get(member).and_then(Value::as_str)) {
        [Some(name), Some(session)] => Ok(format!("{name}:{session}").into()),
        _ => Err(Fault::refused_credential()),
    }
}

pub(super) async fn json(answer: http::Response<Body>) -> Option<Value> {
    let body = (answer.status() == StatusCode::OK).then(|| answer.into_body())?;
    read_json(&whole(body, 1 << 20).await.ok()?).ok()
}

pub(super) async fn warnings(door: &Door) -> Vec<String> {
    if door.connection.login.is_some() {
        return vec!["OctoPrint takes an API key, not a login. Give the secret alone.".into()];
    }
    let Ok(answer) = door.get("/api/currentuser").await else { return Vec::new() };
    let user = json(answer).await.unwrap_or_default();
    let Some(permissions) = user.get("permissions").and_then(Value::as_array) else {
        return vec![
            "It does not answer as OctoPrint does. It may be starting; else check its URL.".into(),
        ];
    };
    let warning = match user.get("name").and_then(Value::as_str) {
        None => return Vec::new(),
        Some("_api") => {
            "The key is OctoPrint's global one, which OctoPrint has deprecated. Use an \
            administrator's application key."
        }
        Some(name) if name.contains(':') => {
            "The key's account has a colon in its name, so OctoPrint's push socket cannot take it."
        }
        Some(_) if !permissions.iter().any(|key| key == "ADMIN") => {
            "The key's account is not an administrator in OctoPrint. What it may not do, nobody \
            can do through the door."
        }
        Some(_) => return Vec::new(),
    };
    vec![warning.into()]
}
