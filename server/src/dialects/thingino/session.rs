//! Logging in and out, and asking who one is.

use axum::{
    body::Body,
    extract::State,
    http::{Method, request::Parts},
    response::{IntoResponse, Response},
};
use data_encoding::BASE64;
use secrecy::ExposeSecret;
use serde_json::{Map, Value, json};
use url::form_urlencoded;

use super::{
    Failure, Style,
    credentials::{COOKIE, keyless_visit, set_cookie},
    reply::{LOGIN_PAGE, json_reply, read_object, redirect},
};
use crate::{
    http::{Listener, cookies},
    identity::{Login, Password, SessionKind, action::Introspect},
};

pub(super) async fn login_page(State(listener): State<Listener>, request: Parts) -> Response {
    let site = keyless_visit(&request, &listener).site;
    let mut page = site.path("/-/login");
    if listener.door.is_some() {
        page += "?next=";
        page.extend(form_urlencoded::byte_serialize(site.path("/").as_bytes()));
    }
    redirect(&page)
}

pub(super) async fn log_in(
    State(listener): State<Listener>,
    request: Parts,
    body: Body,
) -> Response {
    let visit = keyless_visit(&request, &listener);
    let answer = async {
        if request.method != Method::POST {
            return Err(Failure::wrong_method());
        }
        visit.admit(true)?;
        let fields = read_object(body).await?;
        let (name, password) = (required(&fields, "username", "Username")?, password(&fields)?);
        let login = Login::new(SessionKind::Thingino, name, &password, &visit.user_agent);
        let session = visit.log_in(&visit.caller, login).await?;
        let must_change = visit.standing(&session.caller).must_change_password;
        let reply = json_reply(&json!({ "success": true, "is_default_password": must_change }));
        Ok((set_cookie(&visit.site, session.secret.expose_secret()), reply).into_response())
    };
    answer.await.unwrap_or_else(|failure| failure.in_json(Style::Object))
}

fn required<'f>(
    fields: &'f Map<String, Value>,
    name: &str,
    label: &str,
) -> Result<&'f str, Failure> {
    match fields.get(name) {
        Some(Value::String(text)) if !text.is_empty() => Ok(text),
        Some(Value::String(_) | Value::Null) | None => {
            Err(Failure::invalid(format!("{label} required")))
        }
        Some(_) => Err(Failure::invalid(format!("{label} must be a string"))),
    }
}

fn password(fields: &Map<String, Value>) -> Result<Password, Failure> {
    let sent = required(fields, "password", "Password")?;
    if fields.get("encoding").is_none_or(|encoding| encoding != "base64") {
        return Ok(Password::new(sent));
    }
    (BASE64.decode(sent.as_bytes()).ok())
        .and_then(|bytes| str::from_utf8(&bytes).ok().map(Password::new))
        .ok_or_else(|| Failure::invalid("Password is not UTF-8 text in base64"))
}

pub(super) async fn log_out(State(listener): State<Listener>, request: Parts) -> Response {
    let visit = keyless_visit(&request, &listener);
    let answer = async {
        visit.admit(true)?;
        visit.log_out_each(&visit.client, cookies::sessions(&request.headers, &[])).await?;
        let onward = redirect(&visit.site.path(LOGIN_PAGE));
        Ok((cookies::clear(&visit.site, COOKIE), onward).into_response())
    };
    answer.await.unwrap_or_else(|failure: Failure| failure.in_json(Style::Text))
}

pub(super) async fn status(State(listener): State<Listener>, request: Parts) -> Response {
    let visit = keyless_visit(&request, &listener);
    if let Err(error) = visit.admit(false) {
        return Failure::from(error).in_json(Style::Text);
    }
    let address = visit.client.address.to_string();
    if visit.offer::<Introspect>(&visit.caller).is_none() {
        return json_reply(&json!({ "authenticated": false, "client_ip": address }));
    }
    let standing = visit.standing(&visit.caller);
    json_reply(&json!({
        "authenticated": true,
        // A camera's name for a caller who is trusted by address.
        "username": standing.account.as_deref().unwrap_or("local"),
        "is_default_password": standing.must_change_password,
        "client_ip": address,
    }))
}
