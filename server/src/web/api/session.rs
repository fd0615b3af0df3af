//! Logging in and out.

use app::model::Viewer;
use axum::{
    Json,
    extract::State,
    http::{HeaderMap, StatusCode, request::Parts},
    response::NoContent,
};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Answer, Api, Failure, Op,
    input::Body,
    me::{self, Me},
};
use crate::{
    http::{
        Listener,
        cookies::{self, SetCookie},
    },
    identity::{Claim, LoginStep, Password, Terms, action::UseSession},
    web::visit::{Allowed, Visit},
};

pub(super) fn routes() -> Api {
    const SESSION: &str = "/-/api/v1/session";
    Api::about("Session")
        .post(SESSION, log_in, Op::new("logIn", "Log in, and get the cookie").fails(401).fails(429))
        .get(
            SESSION,
            poll,
            Op::new("getSession", "Get the session's times and the caller's part of the policy")
                .note("It does not count as activity.")
                .needs::<UseSession>(),
        )
        .delete(SESSION, log_out, Op::new("logOut", "Log out"))
        .post(
            "/-/api/v1/session/activity",
            activity,
            Op::new("renewSession", "Get the session, and put off its idle limit"),
        )
        .post(
            "/-/api/v1/session/confirm",
            confirm,
            Op::new("confirmPassword", "Type the password again, to make the session fresh")
                .fails(429),
        )
}

#[derive(Deserialize, JsonSchema)]
struct Credentials {
    username: String,
    password: Password,
    /// Asks for a longer session, with no idle limit.
    #[serde(default)]
    remember: bool,
    /// For an account with a second factor: a code from the app, or a recovery code.
    code: Option<String>,
}

async fn log_in(visit: Visit, Body(sent): Body<Credentials>) -> Answer<(SetCookie, Json<Me>)> {
    let claim = Claim { name: &sent.username, password: &sent.password };
    let terms = Terms::of_browser(sent.remember, &visit.user_agent);
    let session = match (visit.begin_login(&visit.caller, claim, terms).await?, sent.code) {
        (LoginStep::Done(session), _) => session,
        (LoginStep::CodeNeeded(challenge), Some(code)) => {
            let finished = visit.finish_login(&visit.caller, &challenge, &code, terms).await;
            finished.map_err(|error| Failure::from(error).of_login())?
        }
        (LoginStep::CodeNeeded(_), None) => {
            let message = "This account has a second factor. Send its code too, as `code`.";
            return Err(Failure::new(StatusCode::UNAUTHORIZED, "code_needed", message));
        }
    };
    let me = me::describe(&visit, &visit.decide(&session.caller)?)?;
    Ok((cookies::set_session(&visit.site, cookies::SESSION, &session), me))
}

/// What the app polls. It never counts as activity, so it keeps no session alive.
async fn poll(State(listener): State<Listener>, request: Parts) -> Answer<Json<Viewer>> {
    let visit = Visit::passive(&request, &listener);
    Ok(Json(visit.viewer(&visit.allow()?)?))
}

async fn activity(Allowed(visit, proof): Allowed<UseSession>) -> Answer<Json<Viewer>> {
    Ok(Json(visit.viewer(&proof)?))
}

#[derive(Deserialize, JsonSchema)]
struct Confirmation {
    password: Password,
}

async fn confirm(
    Allowed(visit, proof): Allowed<UseSession>,
    Body(sent): Body<Confirmation>,
) -> Answer<NoContent> {
    visit.confirm_password(&proof, &sent.password).await?;
    Ok(NoContent)
}

/// Ends each session in the cookies, or a dialect's would keep this browser logged in.
async fn log_out(
    Allowed(visit, _): Allowed<UseSession>,
    headers: HeaderMap,
) -> Answer<(SetCookie, NoContent)> {
    visit.log_out_each(&visit.client, cookies::sessions(&headers, &[])).await?;
    Ok((cookies::clear(&visit.site, cookies::SESSION), NoContent))
}
