//! `/login`, which also logs out, changes a password and says who is calling.

use std::time::Duration;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use secrecy::ExposeSecret;
use serde::Serialize;

use super::{
    Failure,
    credentials::{COOKIES, Level},
    fields::Fields,
    reply::NOT_LOGGED_IN,
    visit,
};
use crate::{
    http::{Listener, Site, Visit, cookies},
    identity::{Claim, Error, Login, Password, SessionKind},
};

#[derive(Serialize)]
struct Status<'a> {
    status: &'a str,
    authentication_lvl: &'a str,
    /// The cause, where a board's `status` would leave a person guessing.
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
}

impl<'a> Status<'a> {
    fn new(status: &'a str, level: Level) -> Self {
        Self { status, authentication_lvl: level.name(), message: None }
    }
}

impl IntoResponse for Status<'_> {
    fn into_response(self) -> Response {
        Json(self).into_response()
    }
}

pub(super) async fn answer(
    State(listener): State<Listener>,
    request: Parts,
    body: Body,
) -> Response {
    act(&listener, &request, body).await.unwrap_or_else(|failure| {
        let is_wrong = failure.status == StatusCode::UNAUTHORIZED;
        failure.stamp(Status::new(
            if is_wrong { NOT_LOGGED_IN } else { &failure.message },
            Level::Guest,
        ))
    })
}

async fn act(listener: &Listener, request: &Parts, body: Body) -> Result<Response, Failure> {
    let fields = Fields::of(request, body).await?;
    let disconnects = fields.get("DISCONNECT")?.is_some_and(|yes| yes.eq_ignore_ascii_case("yes"));
    if !disconnects && fields.get("SUBMIT")?.is_none() {
        let visit = visit(request, listener, false).await?;
        return match Level::of(&visit.standing(&visit.caller)) {
            Level::Guest => Err(Error::WrongLogin.into()),
            level => Ok(Status::new("Identified", level).into_response()),
        };
    }
    let sessions = || cookies::sessions(&request.headers, &COOKIES);
    let visit = Visit::presenting(request, listener, sessions());
    visit.admit(true)?;
    if disconnects {
        visit.log_out_each(&visit.client, sessions()).await?;
        let reply = (StatusCode::UNAUTHORIZED, Status::new("disconnected", Level::Guest));
        return Ok(with_cookies(&visit.site, "0", Some(Duration::ZERO), reply));
    }
    let (name, password) =
        fields.get("USER")?.zip(fields.get("PASSWORD")?).ok_or(Error::WrongLogin)?;
    let claim = Claim { name, password: &Password::new(password) };
    match fields.get("NEWPASSWORD")? {
        Some(new) => change_password(&visit, claim, &Password::new(new)).await,
        None => log_in(&visit, claim, fields.get("TIMEOUT")?.map(minutes).transpose()?).await,
    }
}

async fn log_in(visit: &Visit, claim: Claim<'_>, timeout: Option<u8>) -> Result<Response, Failure> {
    let login = Login::new(SessionKind::Esp3d, claim.name, claim.password, &visit.user_agent);
    let session = visit.log_in(&visit.caller, login).await?;
    // The timeout is everyone's, so it takes the right that ESP510 takes.
    if let Some((minutes, proof)) = timeout.zip(visit.offer(&session.caller)) {
        visit.set_esp3d_idle_minutes(&proof, minutes).await?;
    }
    let reply = Status::new("ok", Level::of(&visit.standing(&session.caller)));
    Ok(with_cookies(&visit.site, session.secret.expose_secret(), None, reply))
}

async fn change_password(
    visit: &Visit,
    claim: Claim<'_>,
    new: &Password,
) -> Result<Response, Failure> {
    let caller = visit.identify(&visit.caller, &[claim]).await?;
    let level = Level::of(&visit.standing(&caller));
    match visit.set_own_password(&visit.decide(&caller)?, new).await {
        Ok(_) => Ok(Status::new("ok", level).into_response()),
        Err(Error::Invalid(cause)) => {
            let reply =
                Status { message: Some(&cause), ..Status::new("Incorrect password!", level) };
            Ok((StatusCode::INTERNAL_SERVER_ERROR, reply).into_response())
        }
        Err(error) => Err(error.into()),
    }
}

/// Rounded up, since 0 would mean no timeout.
fn minutes(milliseconds: &str) -> Result<u8, Failure> {
    (milliseconds.parse::<u64>().ok())
        .and_then(|milliseconds| milliseconds.div_ceil(60_000).try_into().ok())
        .ok_or_else(|| {
            Failure::invalid("TIMEOUT must be in milliseconds, and at most 255 minutes.")
        })
}

fn with_cookies(
    site: &Site,
    id: &str,
    life: Option<Duration>,
    reply: impl IntoResponse,
) -> Response {
    let [documented, actual] =
        COOKIES.map(|name| cookies::set(&cookies::new(site, name, id, life)));
    (documented, actual, reply).into_response()
}
