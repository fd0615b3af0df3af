//! The web interface's settings, among which a camera takes a new password.

use axum::{body::Body, extract::State, http::request::Parts, response::Response};
use policy::{Need, Request};
use serde_json::{Value, json};

use super::{
    Failure, Style,
    reply::{json_reply, read_object},
    visit,
};
use crate::{
    http::{Listener, Visit},
    identity::Password,
};

pub(crate) const PATH: &str = "/x/json-config-webui.cgi";

/// What became of a request that was allowed.
pub(crate) struct Taken {
    pub(crate) changed_password: bool,
    /// The settings that are the camera's. The password is never among them.
    pub(crate) for_the_camera: Option<Value>,
}

/// Decides the whole request, then changes the caller's own password if it holds one.
pub(crate) async fn take(visit: &Visit, body: Body) -> Result<Taken, Failure> {
    visit.admit(true)?;
    visit.permit(&visit.caller, Need::IDENTITY)?;
    let mut fields = read_object(body).await?;
    let password = match fields.remove("password") {
        // Among other settings, this is a box that was left empty.
        Some(Value::String(typed)) if typed.is_empty() && !fields.is_empty() => None,
        Some(Value::String(typed)) => Some(Password::new(&typed)),
        Some(_) => return Err(Failure::invalid("Password must be a string")),
        None => None,
    };
    let for_the_camera =
        (password.is_none() || !fields.is_empty()).then_some(Value::Object(fields));
    if let Some(settings) = &for_the_camera {
        let request = Request::http("POST", PATH)?.with_json(settings)?;
        let need = visit.profiles.for_callers("thingino")?.classify(&request)?;
        visit.permit(&visit.caller, need)?;
        // No setting has the word in it, and a camera that matches text would find it anywhere.
        if settings.to_string().to_ascii_lowercase().contains("password") {
            return Err(Failure::invalid("A password goes only in the field \"password\""));
        }
    }
    if let Some(password) = &password {
        visit.set_own_password(&visit.allow()?, password).await?;
    }
    Ok(Taken { changed_password: password.is_some(), for_the_camera })
}

pub(super) async fn store(
    State(listener): State<Listener>,
    request: Parts,
    body: Body,
) -> Response {
    let visit = visit(&request, &listener);
    let failure = match take(&visit, body).await {
        Ok(Taken { for_the_camera: None, .. }) => return json_reply(&json!({ "status": "ok" })),
        Ok(Taken { changed_password: true, .. }) => {
            let message = "Only the password was changed: no device is behind this address.";
            return json_reply(&json!({ "status": "ok", "message": message }));
        }
        Ok(_) => Failure::no_camera(),
        Err(failure) => failure,
    };
    failure.answer(&request, &visit.site, Style::Object)
}

pub(super) async fn wrong_method() -> Response {
    Failure::wrong_method().in_json(Style::Object)
}
