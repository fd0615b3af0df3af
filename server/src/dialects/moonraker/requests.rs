//! The HTTP transport.

use axum::{
    body::HttpBody,
    extract::{Request, State},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use serde_json::Value;

use super::{
    Connection, Failure,
    access::{Endpoint, log_in_with_cookie},
    arguments::Arguments,
    body::{self, Content},
    failure::json_response,
    no_device,
    rpc::LONGEST_MESSAGE,
    visit,
};
use crate::{
    http::{
        Listener, Visit,
        body::{content_type, media_type},
        cookies::{self, SESSION},
    },
    identity::action::Introspect,
};

pub(super) async fn access(
    endpoint: Endpoint,
    listener: Listener,
    request: Request,
) -> Result<Response, Failure> {
    let (head, body) = request.into_parts();
    let visit = visit(&head, &listener);
    visit.admit(endpoint.acts())?;
    let content = match body.is_end_stream() {
        true => Content::Nothing,
        false => Box::pin(Content::read(&head.headers, body)).await?,
    };
    let arguments = Arguments::of_request(head.uri.query(), content)?;
    let reply = |result: Value| json_response(&Value::from_iter([("result", result)]));
    if let Some(result) = endpoint.look(&visit) {
        return result.map(reply);
    }
    // A device's thumbnails and downloads are links, which carry no token. A page at another
    // origin has no say over the cookie, even one that may log in.
    let has_cookie = listener.door.is_some() && !Visit::presenting(&head, &listener, []).is_foreign;
    // Boxed, or the requests that only look would need its room.
    let acted = Box::pin(async {
        Ok(match endpoint {
            Endpoint::LogIn if has_cookie => {
                let (result, session) = log_in_with_cookie(&visit, &arguments).await?;
                (cookies::set_session(&visit.site, SESSION, &session), reply(result))
                    .into_response()
            }
            Endpoint::LogOut if has_cookie => {
                let (result, _) = endpoint.answer(&visit, &arguments).await?;
                visit.log_out_each(&visit.client, cookies::sessions(&head.headers, &[])).await?;
                (cookies::clear(&visit.site, SESSION), reply(result)).into_response()
            }
            _ => reply(endpoint.answer(&visit, &arguments).await?.0),
        })
    });
    acted.await
}

pub(super) async fn unknown(State(listener): State<Listener>, head: Parts) -> Failure {
    let visit = visit(&head, &listener);
    match visit.admit(false).and_then(|()| visit.allow::<Introspect>()) {
        Ok(_) => Failure::new(StatusCode::NOT_FOUND, "Not Found"),
        Err(error) => error.into(),
    }
}

pub(super) async fn calls(
    State(listener): State<Listener>,
    request: Request,
) -> Result<Response, Failure> {
    let (mut connection, message) = read_calls(&listener, request).await?;
    Ok(calls_response(no_device::message(&mut connection, &message).await))
}

/// The caller and the message of a request to `/server/jsonrpc`.
pub(crate) async fn read_calls(
    listener: &Listener,
    request: Request,
) -> Result<(Connection, Vec<u8>), Failure> {
    let (head, body) = request.into_parts();
    let visit = visit(&head, listener);
    visit.admit(true)?;
    if media_type(content_type(&head.headers)) != "application/json" {
        return Err(Failure::invalid("Invalid content type, application/json required"));
    }
    let message = body::start_of(body, LONGEST_MESSAGE).await?;
    if message.len() > LONGEST_MESSAGE {
        return Err(body::too_large(LONGEST_MESSAGE));
    }
    Ok((Connection::of_request(visit), message))
}

pub(crate) fn calls_response(reply: Option<Value>) -> Response {
    reply.as_ref().map(json_response).unwrap_or_else(|| StatusCode::OK.into_response())
}
