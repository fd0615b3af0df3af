//! HTTP at a Moonraker's door.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{Request, State},
    http::{self, HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use policy::{Need, Permission, source::read_json};
use serde_json::{Value, json};
use url::form_urlencoded;

use super::{
    embedded, errors,
    link::Links,
    round::{self, Round},
    uploads,
    view::{Topic, View},
};
use crate::{
    dialects::moonraker::{self as dialect, Failure},
    gateway::{
        door::Door,
        exchange::{Exchange, Payload, acts, is_among},
        fault::{Fault, Result},
        upstream::{READ_TIME, whole},
    },
    http::{ACCESS_TOKEN, Listener, bearer, header as text},
    identity::Error,
};

const LONGEST_ANSWER: usize = 32 << 20;
const LONGEST_PAGE: usize = 1 << 20;
const CONNECTION_ID: &[&str] = &["connection_id", "connection_id:*"];

pub(super) async fn serve(exchange: Exchange, links: &Links) -> Result<Response> {
    let mut response = forward(exchange, links).await?;
    if response.status().as_u16() >= 400 {
        return Box::pin(errors::without_traceback(response)).await;
    }
    embedded::forbid_forms(&mut response);
    Ok(response)
}

async fn forward(mut exchange: Exchange, links: &Links) -> Result<Response> {
    match &mut exchange.payload {
        Payload::Json(Value::Object(members)) => {
            members.retain(|name, _| !is_among(name, CONNECTION_ID))
        }
        // Moonraker would find fields in it that Postern has not taken out.
        Payload::Unread(headers, _) if is_a_form(headers) => {
            return Err(Fault::unreadable("its form is compressed, too long or not URL-encoded"));
        }
        _ => {}
    }
    let visit = &exchange.judge.visit;
    if exchange.path() == "/" && !visit.would_allow(&visit.caller, Permission::SettingsRead.into())
    {
        return Box::pin(front_page(exchange)).await;
    }
    if uploads::is_upload(&exchange) {
        return Box::pin(uploads::forward(exchange)).await;
    }
    if exchange.path() == "/printer/objects/subscribe" {
        name_own_socket(&mut exchange, links)?;
    }
    let Some(topic) = Topic::named(&exchange.path().trim_start_matches('/').replace('/', "."))
    else {
        return exchange.forward().await;
    };
    let judge = exchange.judge.clone();
    let view = View { door: &judge.door, visit: &judge.visit };
    let edit = |answer: &mut Value| match answer.get_mut("result") {
        Some(result) => view.edit(topic, result),
        // The imitation of OctoPrint has no envelope.
        None => view.edit(topic, answer),
    };
    Box::pin(exchange.forward_editing(edit)).await
}

/// With no web interface in front of it, Moonraker's own page lists its warnings, which quote its
/// configuration.
async fn front_page(mut exchange: Exchange) -> Result<Response> {
    crate::gateway::exchange::ask_for_whole_text(&mut exchange.outgoing.headers);
    let (head, body) = exchange.send().await?.into_parts();
    let page = whole(body, LONGEST_PAGE).await?;
    if String::from_utf8_lossy(&page).contains("Welcome to Moonraker") {
        return Ok("Moonraker is behind this door. It has no web interface here.\n".into_response());
    }
    Ok(exchange.relay(http::Response::from_parts(head, page.into())))
}

fn is_a_form(headers: &http::HeaderMap) -> bool {
    let declared = headers.get(header::CONTENT_TYPE).map(|it| it.as_bytes().to_ascii_lowercase());
    let declared = String::from_utf8_lossy(declared.as_deref().unwrap_or_default());
    declared.contains("form-urlencoded") || declared.contains("multipart/")
}

/// The query's `connection_id` has been taken out. This puts back the device's own id for it.
fn name_own_socket(exchange: &mut Exchange, links: &Links) -> Result<()> {
    let query = form_urlencoded::parse(exchange.head.uri.query().unwrap_or_default().as_bytes());
    let Some((_, id)) = query.filter(|(name, _)| is_among(name, CONNECTION_ID)).last() else {
        return Ok(());
    };
    let visit = &exchange.judge.visit;
    let Some(id) = id.parse().ok().and_then(|id| links.id_at_device(visit, id)) else {
        let reason = "The connection_id is not that of a websocket of your own.";
        visit.note_refusal(&visit.caller, reason);
        return Err(Error::Forbidden(reason.into()).into());
    };
    let target = exchange.allowed.request.target().unwrap_or_default();
    let joint = if target.contains('?') { '&' } else { '?' };
    exchange.redirect_to(exchange.upstream.clone(), &format!("{target}{joint}connection_id={id}"))
}

/// `POST /server/jsonrpc`.
pub(super) async fn calls(
    door: Arc<Door>,
    request: Request,
) -> std::result::Result<Response, Failure> {
    const NUMBER: u64 = 1;
    let (mut connection, bytes) = dialect::read_calls(&door.listener, request).await?;
    let mut round = Round::decide(&mut connection, &bytes).await;
    let visit = connection.visit();
    let Some(message) = round.dispatch(visit, NUMBER) else {
        return Ok(dialect::calls_response(round.finish()));
    };
    let need = round.need();
    let answer = tokio::select! {
        biased;
        () = door.until_over(&visit.caller, need) => Err(round::withheld()),
        answer = ask(&door, &message, need) => answer.map_err(Failure::from),
    };
    let reply = match answer {
        Ok(answer) => {
            let answers = round::parts(answer).into_iter();
            for answer in answers.filter(|answer| Round::number_of(answer) == Some(NUMBER)) {
                round.settle(View { door: &door, visit }, answer);
            }
            round.finish()
        }
        Err(failure) => round.abandon(&failure),
    };
    Ok(dialect::calls_response(reply))
}

async fn ask(door: &Door, message: &Value, need: Need) -> Result<Value> {
    let mut head = door.upstream.head(Method::POST, "/server/jsonrpc")?;
    head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    // G-code is answered when it has run.
    let patience = (!acts(need)).then_some(READ_TIME);
    let body = || message.to_string().into();
    let answer = json_of(door.send_signed(&door.upstream, head, body, patience).await?).await?;
    read_json(door.without_secret(answer.to_string()).as_bytes()).map_err(|_| not_json())
}

/// The body of a successful answer.
pub(super) async fn json_of(answer: http::Response<Body>) -> Result<Value> {
    if !answer.status().is_success() {
        return Err(Fault::Device(format!("answered {}", answer.status())));
    }
    read_json(&whole(answer.into_body(), LONGEST_ANSWER).await?).map_err(|_| not_json())
}

fn not_json() -> Fault {
    Fault::Device("sent an answer that is not JSON".into())
}

/// Who a slicer is, as OctoPrint would say it. Moonraker would describe Postern's own credential.
pub(super) async fn slicer_login(
    State(listener): State<Listener>,
    head: Parts,
) -> std::result::Result<Response, Failure> {
    let visit = dialect::visit(&head, &listener);
    let may = |need| visit.would_allow(&visit.caller, need);
    // A rule may let everyone watch.
    let need = if may(Permission::Status.into()) { Need::ANYONE } else { Need::LOGIN };
    (visit.admit(false).and_then(|()| visit.permit(&visit.caller, need)))
        .map_err(|error| for_path(&head, error.into()))?;
    let is_admin = may(Permission::System.into());
    Ok(dialect::json_response(&json!({
        "_is_external_client": false,
        "_login_mechanism": "apikey",
        "name": dialect::username(&visit).unwrap_or_else(|| "_api".into()),
        "active": true,
        "user": true,
        "admin": is_admin,
        "apikey": null,
        "permissions": [],
        "groups": if is_admin { &["admins", "users"][..] } else { &["users"] },
    })))
}

/// OctoPrint's clients take 403 for a wrong key, and 401 for a proxy that wants a password.
pub(super) fn for_path(head: &Parts, mut failure: Failure) -> Failure {
    if head.uri.path().starts_with("/api/") && failure.status == StatusCode::UNAUTHORIZED {
        failure.status = StatusCode::FORBIDDEN;
    }
    failure
}

/// Some HTTP libraries ask for HTML by default, and would be sent to the login page for it.
pub(super) fn never_redirect_a_program(mut request: Request) -> Request {
    let (path, headers) = (request.uri().path(), request.headers());
    let is_api =
        ["/api/", "/server/", "/printer/", "/machine/"].iter().any(|it| path.starts_with(it));
    // A person can follow a link to a file.
    let is_a_link = path.starts_with("/server/files/")
        && bearer(headers).or(text(headers, &ACCESS_TOKEN)).is_none();
    if is_api && !is_a_link && request.method().is_safe() {
        request.headers_mut().remove(header::ACCEPT);
    }
    request
}
