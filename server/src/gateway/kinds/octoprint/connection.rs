//! `/api/connection`. From 2.0, OctoPrint can reach a printer over the network, and lists that
//! printer's key or access code among the parameters of the connection.

use axum::{
    body::Body,
    http::{HeaderValue, Method},
    response::Response,
};
use policy::Permission;
use serde_json::{Map, Value};

use super::{account::json, change, secrets};
use crate::{
    gateway::{
        door::Door,
        exchange::{Exchange, Payload},
        fault::Result,
        upstream::READ_TIME,
    },
    identity::Error,
};

pub(super) async fn serve(mut exchange: Exchange) -> Result<Response> {
    if exchange.head.method.is_safe() {
        return exchange.forward_editing(secrets::mask).await;
    }
    let (door, visit) = (&exchange.judge.door, &exchange.judge.visit);
    if let Payload::Json(Value::Object(command)) = &mut exchange.payload {
        // The stock page sends these with every connection, and OctoPrint stores what they say.
        if !visit.would_allow(&visit.caller, Permission::SettingsWrite.into()) {
            command.retain(|name, _| name != "autoconnect" && name != "save");
        }
        if command.get("parameters").is_some_and(secrets::has_mask) {
            restore_secrets(command, &state(door).await?)?;
        }
    }
    change(exchange).await
}

async fn state(door: &Door) -> Result<Value> {
    let mut head = door.upstream.head(Method::GET, "/api/connection")?;
    head.headers.insert("x-octoprint-api-version", HeaderValue::from_static("2.0.0"));
    let answer = door.send_signed(&door.upstream, head, Body::empty, Some(READ_TIME)).await?;
    Ok(json(answer).await.unwrap_or_default())
}

/// The page sends back the parameters that it was shown. They get their secrets again only if
/// nothing else has changed, or a caller could have the key sent to a host of their own.
fn restore_secrets(command: &mut Map<String, Value>, state: &Value) -> Result<()> {
    let stored = ["/current", "/options/preferredConnector"].into_iter().find_map(|place| {
        let known = state.pointer(place)?;
        let (stored, sent) = (known.get("parameters")?, command.get("parameters")?);
        let mut shown = stored.clone();
        secrets::mask(&mut shown);
        (known.get("connector") == command.get("connector") && is_same(&shown, sent))
            .then(|| stored.clone())
    });
    let cause = "These connection settings have changed, so the printer's hidden key was not sent \
        with them. Type the key or access code again.";
    command.insert("parameters".into(), stored.ok_or_else(|| Error::Invalid(cause.into()))?);
    Ok(())
}

/// Whether the form's fields, which hold texts, say what was shown.
fn is_same(shown: &Value, sent: &Value) -> bool {
    let as_text = |value: Option<&Value>| match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    };
    sent.as_object().is_some_and(|sent| {
        sent.iter().all(|(name, value)| as_text(Some(value)) == as_text(shown.get(name)))
    })
}
