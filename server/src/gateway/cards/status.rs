//! Asks a device how it stands.

use axum::{
    body::Body,
    http::{HeaderValue, Method, Response, header},
};
use policy::{
    card::{Call, Card, Status},
    source::read_json,
};
use serde_json::Value;

use super::as_text;
use crate::gateway::{
    door::Door,
    fault::{Fault, Result},
    upstream::whole,
};

const LONGEST_REPLY: usize = 256 << 10;

/// One request after another: a small board serves one at a time.
pub(super) async fn read(door: &Door, card: &Card) -> Result<Status> {
    let mut replies = Vec::new();
    for (index, call) in card.status.iter().enumerate() {
        match reply(door, call).await {
            Ok(reply) => replies.extend(reply),
            Err(fault) if index == 0 => return Err(fault),
            Err(_) => {}
        }
    }
    let mut status = card.status_from(&replies);
    for text in status.message.iter_mut().chain(&mut status.file) {
        *text = as_text(door, text);
    }
    Ok(status)
}

/// `None` for an answer that shows only that the device is up.
async fn reply(door: &Door, call: &Call) -> Result<Option<Value>> {
    let answer = ask(door, call).await?;
    let status = answer.status();
    if status.is_client_error() || status.is_server_error() {
        return Err(Fault::Device(format!("answered {status}")));
    }
    let bytes = whole(answer.into_body(), LONGEST_REPLY).await.ok();
    Ok(bytes.and_then(|bytes| read_json(&bytes).ok()))
}

/// For the requests that the profile has found to need only `status` or `camera`.
pub(super) async fn ask(door: &Door, call: &Call) -> Result<Response<Body>> {
    let method = Method::try_from(call.method.as_str());
    let method = method.map_err(|_| Fault::unreadable("its method is not HTTP's"))?;
    let mut head = door.upstream.head(method, &call.target)?;
    if call.body.is_some() {
        head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    }
    let body = || call.body.clone().map_or_else(Body::empty, Body::from);
    door.send_signed(&door.upstream, head, body, None).await
}
