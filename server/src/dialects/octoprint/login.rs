//! Logging in and out, and asking who one is.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, StatusCode, header::LOCATION},
    response::{IntoResponse, Response},
};
use jiff::Timestamp;
use policy::Network;
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use url::form_urlencoded;

use super::{
    Answer, Call, Failure, access, admit,
    cookies::{self, REMEMBER, SESSION},
    csrf_cookie,
    input::is_true,
    records::{TRUSTED, User},
    rights::Right,
    visit::browser_visit,
};
use crate::{
    http::{self, Listener, Routes, Site, Visit},
    identity::{
        Caller, Error, Login, Password, SessionKind,
        action::{Introspect, UseSession},
    },
};

pub(super) fn routes() -> Routes<Listener> {
    Routes::new()
        .get("/login/", login_page)
        .post("/api/login", log_in)
        .post("/api/logout", log_out)
        .get("/api/currentuser", current_user)
}

/// Sends a browser to one of Postern's pages, and from there to the path in `redirect`.
pub(super) fn to_page(call: &Call, page: &str) -> Answer {
    let mut url = call.site.path(page);
    if let Some(next) = call.argument("redirect").as_deref().and_then(Site::own_path) {
        url.push_str("?next=");
        url.extend(form_urlencoded::byte_serialize(next.as_bytes()));
    }
    let cookie = csrf_cookie(call, &call.head.headers)?;
    Ok((StatusCode::FOUND, cookie, [(LOCATION, url)]).into_response())
}

pub(super) async fn login_page(call: Call) -> Answer {
    to_page(&call, "/-/login")
}

async fn log_in(State(listener): State<Listener>, call: Call) -> Answer {
    let (sent, headers) = (call.values()?, &call.head.headers);
    if let (Some(name), Some(password)) = (sent.text("user")?, sent.text("pass")?) {
        // With a key of its own in the form, another site's page could otherwise log a visitor in.
        let visit = browser_visit(&call.head, &listener);
        admit(&visit, &call.head)?;
        let password = Password::new(password);
        let login = Login {
            remember: sent.flag("remember").unwrap_or(false),
            ..Login::new(SessionKind::Browser, name, &password, &visit.user_agent)
        };
        let response = with_password(&visit, headers, login).await?;
        return Ok((csrf_cookie(&visit, headers)?, response).into_response());
    }
    if !sent.0.contains_key("passive") {
        return Err(Failure::invalid("Send user and pass, or passive"));
    }
    let has = |stem| !cookies::values(&call.site, headers, stem).is_empty();
    let mechanism = match &call.caller {
        caller if caller.has_key() => "apikey",
        caller if caller.is_trusted_address() => "autologin",
        _ if has(REMEMBER) && !has(SESSION) => "remember_me",
        _ => "password",
    };
    let response = login_response(&call, &call.caller, mechanism).await?;
    Ok((csrf_cookie(&call, headers)?, response).into_response())
}

async fn with_password(visit: &Visit, headers: &HeaderMap, login: Login<'_>) -> Answer {
    // This is how OctoPrint's pages ask for the password again.
    let own = visit.offer::<UseSession>(&visit.caller);
    if let Some(proof) = own.filter(|_| visit.is_named(&visit.caller, login.name)) {
        visit.confirm_password(&proof, login.password).await.map_err(|error| match error {
            Error::WrongPassword => Error::WrongLogin,
            other => other,
        })?;
        return Ok(login_response(visit, &visit.caller, "password").await?.into_response());
    }
    let session = visit.log_in(&visit.caller, login).await?;
    let site = &visit.site;
    let (name, remember) = (cookies::name(site, SESSION), cookies::name(site, REMEMBER));
    let until_closed = http::cookies::new(site, &name, session.secret.expose_secret(), None);
    let lasting = match session.keep_for {
        Some(_) => Some(http::cookies::set_session(site, &remember, &session)),
        None if cookies::values(site, headers, REMEMBER).is_empty() => None,
        None => Some(http::cookies::clear(site, &remember)),
    };
    let response = login_response(visit, &session.caller, "password").await?;
    Ok((http::cookies::set(&until_closed), lasting, response).into_response())
}

async fn login_response(visit: &Visit, caller: &Caller, mechanism: &str) -> Answer<Json<Value>> {
    let user = User::calling(visit, caller).with_own_things(visit, caller).await?;
    let known = visit.offer::<Introspect>(caller);
    let seen = (known.as_ref().and_then(|proof| visit.password_typed_at(proof)))
        // A key is always fresh, and `false` would have OctoPrint's pages ask for a password.
        .or_else(|| caller.has_key().then(|| visit.unix_date()))
        .and_then(|at| Timestamp::from_second(at).ok())
        .map_or(json!(false), |at| json!(at.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string()));
    let is_external = Network::from(visit.client.address).holds_public_addresses()
        && !visit.trusts(&visit.client);
    let mut more = vec![("_is_external_client", json!(is_external)), ("_credentials_seen", seen)];
    if let Some(proof) = known {
        more.push(("session", json!(visit.ticket(&proof)?.expose_secret())));
        more.push(("_login_mechanism", json!(mechanism)));
    }
    more.extend(user.must_change_password.then_some(("_must_change_password", json!(true))));
    let mut response = user.record();
    if let Some(members) = response.as_object_mut() {
        members.extend(more.into_iter().map(|(name, value)| (name.to_owned(), value)));
    }
    Ok(Json(response))
}

/// Who has sent `{"auth": "<name>:<session>"}` on the push socket that `visit` opened.
pub(crate) fn push_caller(visit: &Visit, auth: &str) -> Option<Caller> {
    let (name, session) = auth.split_once(':')?;
    let caller = visit.redeem_ticket(&visit.client, session, "push socket")?;
    (visit.is_named(&caller, name) || caller.is_trusted_address() && name == TRUSTED)
        .then_some(caller)
}

async fn log_out(call: Call) -> Answer {
    if call.caller.has_key() {
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    // Any other session in this browser's cookies would keep it logged in here.
    for session in http::cookies::sessions(&call.head.headers, &[]) {
        if let Some(proof) = call.offer(&call.authenticate(&call.client, [session], "logout")) {
            call.log_out(&proof).await?;
        }
    }
    let clear = |stem| http::cookies::clear(&call.site, &cookies::name(&call.site, stem));
    Ok((StatusCode::NO_CONTENT, clear(SESSION), clear(REMEMBER), ()).into_response())
}

async fn current_user(call: Call) -> Answer<Response> {
    let user = User::calling(&call, &call.caller);
    let (permissions, groups) = if call.argument("records").as_deref().is_some_and(is_true) {
        let groups = user.groups.iter().map(|key| access::brief_group_record(key));
        (user.rights.iter().map(Right::record).collect(), groups.collect())
    } else {
        (json!(user.rights.keys()), json!(user.groups))
    };
    let body = json!({ "name": user.name, "permissions": permissions, "groups": groups });
    Ok((csrf_cookie(&call, &call.head.headers)?, Json(body)).into_response())
}
