//! Logging in and out.

use app::model::Viewer;
use axum::{
    Json,
    extract::State,
    http::{HeaderMap, StatusCode, request::Parts},
    response::IntoResponse,
};
use serde::Deserialize;

use super::{Answer, input::Body, me};
use crate::{
    http::{Listener, cookies},
    identity::{Login, Password, SessionKind, action::UseSession},
    web::visit::{Allowed, Visit},
};

#[derive(Deserialize)]
pub(super) struct Credentials {
    username: String,
    password: Password,
    #[serde(default)]
    remember: bool,
}

pub(super) async fn log_in(
    visit: Visit,
    Body(sent): Body<Credentials>,
) -> Answer<impl IntoResponse> {
    let login = Login {
        remember: sent.remember,
        ..Login::new(SessionKind::Browser, &sent.username, &sent.password, &visit.user_agent)
    };
    let session = visit.log_in(&visit.caller, login).await?;
    let me = me::describe(&visit, &visit.decide(&session.caller)?)?;
    Ok((cookies::set_session(&visit.site, cookies::SESSION, &session), me))
}

/// What the app polls. It never counts as activity, so it keeps no session alive.
pub(super) async fn poll(State(listener): State<Listener>, request: Parts) -> Answer<Json<Viewer>> {
    let visit = Visit::passive(&request, &listener);
    Ok(Json(visit.viewer(&visit.allow()?)?))
}

pub(super) async fn activity(Allowed(visit, proof): Allowed<UseSession>) -> Answer<Json<Viewer>> {
    Ok(Json(visit.viewer(&proof)?))
}

#[derive(Deserialize)]
pub(super) struct Confirmation {
    password: Password,
}

pub(super) async fn confirm(
    Allowed(visit, proof): Allowed<UseSession>,
    Body(sent): Body<Confirmation>,
) -> Answer<StatusCode> {
    visit.confirm_password(&proof, &sent.password).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Ends each session in the cookies, or a dialect's would keep this browser logged in.
pub(super) async fn log_out(
    Allowed(visit, _): Allowed<UseSession>,
    headers: HeaderMap,
) -> Answer<impl IntoResponse> {
    visit.log_out_each(&visit.client, cookies::sessions(&headers, &[])).await?;
    Ok((StatusCode::NO_CONTENT, cookies::clear(&visit.site, cookies::SESSION)))
}
