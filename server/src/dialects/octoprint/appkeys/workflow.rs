//! An application asks for a key and polls for it while a person decides.

use axum::{
    Json,
    extract::{Request, State},
    http::{Method, StatusCode, header::LOCATION},
    response::IntoResponse,
};
use secrecy::ExposeSecret;
use serde_json::json;
use url::Url;

use crate::{
    dialects::octoprint::{Answer, Call, Failure, login::to_page},
    http::{Listener, Site, cors},
    identity::{Asked, Collected, Grant},
};

pub(super) async fn request(State(listener): State<Listener>, request: Request) -> Answer {
    let call = Call::unadmitted(request, &listener).await?;
    // It rests on no credential, so it needs no CSRF token, and a listed origin's page may ask.
    call.admit(cors::listed_origin(&call.head.headers, &call.settings).is_none())?;
    let sent = call.json()?;
    let app = sent.filled("app")?.ok_or(Failure::invalid("No app name provided"))?;
    let token = match call.ask_for_key(&call.caller, app, sent.filled("user")?)? {
        Asked::Waiting { app_token } => app_token,
        Asked::TooOften { wait } => {
            let message = "Too many requests for application keys. Try again later.";
            let seconds = wait.as_secs() + u64::from(wait.subsec_nanos() > 0);
            return Err(Failure::new(StatusCode::TOO_MANY_REQUESTS, message).retry_after(seconds));
        }
    };
    let token = token.expose_secret();
    let url = |step| absolute(&call.site, &format!("/plugin/appkeys/{step}/{token}"));
    let body = Json(json!({ "app_token": token, "auth_dialog": url("auth") }));
    Ok((StatusCode::CREATED, [(LOCATION, url("request"))], body).into_response())
}

/// Only the path, if the request named no usable host.
fn absolute(site: &Site, path: &str) -> String {
    let url = site.origin() + &site.path(path);
    if Url::parse(&url).is_ok() { url } else { site.path(path) }
}

pub(super) async fn poll(call: Call) -> Answer {
    // It would use the key up and not deliver it.
    if call.head.method == Method::HEAD {
        return Err(Failure::wrong_method());
    }
    match call.collect_key(&call.caller, &call.subject.as_str().into()) {
        Collected::Key(key) => Ok(Json(json!({ "api_key": key.expose_secret() })).into_response()),
        Collected::Waiting => {
            let body = Json(json!({ "message": "Awaiting decision" }));
            Ok((StatusCode::ACCEPTED, body).into_response())
        }
        Collected::Gone => Err(gone()),
    }
}

pub(super) async fn dialog(call: Call) -> Answer {
    let reference = call.application_reference(&call.caller, &call.subject.as_str().into());
    to_page(&call, &format!("/-/applications/{}", reference.ok_or_else(gone)?))
}

pub(super) async fn decide(call: Call) -> Answer<StatusCode> {
    let (asking, granting) = (call.allow()?, call.allow()?);
    let decision = call.json()?.flag("decision").ok_or(Failure::invalid("No decision provided"))?;
    let reference = call.reference_of_user_token(&asking, &call.subject.as_str().into())?;
    if decision {
        call.approve_application(&granting, &reference, Grant::AsBefore).await?;
    } else {
        call.deny_application(&asking, &reference).await?;
    }
    Ok(StatusCode::NO_CONTENT)
}

fn gone() -> Failure {
    Failure::not_found("That request was denied, has expired or is finished. Ask again.")
}
