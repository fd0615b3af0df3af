//! The HTTP transport.

use axum::{
    extract::{Request, State},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use serde_json::json;

use super::{
    Connection, Failure,
    access::Endpoint,
    arguments::Arguments,
    body::{self, Content},
    failure::json_response,
    no_device,
    rpc::LONGEST_MESSAGE,
    visit,
};
use crate::{http::Listener, identity::action::Introspect};

pub(super) async fn access(
    endpoint: Endpoint,
    listener: Listener,
    request: Request,
) -> Result<Response, Failure> {
    let (head, body) = request.into_parts();
    let visit = visit(&head, &listener);
    visit.admit(endpoint.acts())?;
    let content = Content::read(&head.headers, body).await?;
    let arguments = Arguments::of_request(head.uri.query(), content)?;
    let (result, _) = endpoint.answer(&visit, &arguments).await?;
    Ok(json_response(&json!({ "result": result })))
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
    let (head, body) = request.into_parts();
    let visit = visit(&head, &listener);
    visit.admit(true)?;
    if body::media_type(&head.headers) != "application/json" {
        return Err(Failure::invalid("Invalid content type, application/json required"));
    }
    let message = body::start_of(body, LONGEST_MESSAGE).await?;
    if message.len() > LONGEST_MESSAGE {
        return Err(body::too_large(LONGEST_MESSAGE));
    }
    let reply = no_device::message(&mut Connection::of_request(visit), &message).await;
    Ok(reply.as_ref().map(json_response).unwrap_or_else(|| StatusCode::OK.into_response()))
}
