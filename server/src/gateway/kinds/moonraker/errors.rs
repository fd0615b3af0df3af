//! Moonraker's errors over HTTP. Each comes with a traceback, which names folders and versions on its
//! host and can quote a setting.

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use policy::source::read_json;
use serde_json::Value;

use crate::{
    dialects::moonraker::Failure,
    gateway::{fault::Result, upstream::whole},
};

const MAX_ERROR_BYTES: usize = 1 << 20;
/// With verbose logging, some routes send it as plain text.
const TRACEBACK: &[u8] = b"Traceback (most recent call last)";

pub(super) async fn without_traceback(response: Response) -> Result<Response> {
    let (mut head, body) = response.into_parts();
    let mut body = whole(body, MAX_ERROR_BYTES).await?;
    if let Ok(mut json) = read_json::<Value>(&body)
        && let Some(Value::Object(error)) = json.get_mut("error")
        && error.remove("traceback").is_some()
    {
        body = json.to_string().into();
        head.headers.insert(header::CONTENT_LENGTH, body.len().into());
    }
    if head.headers.contains_key(header::CONTENT_ENCODING)
        || memchr::memmem::find(&body, TRACEBACK).is_some()
    {
        let reason = head.status.canonical_reason().unwrap_or("Unknown");
        return Ok(Failure::new(head.status, reason).into_response());
    }
    Ok(Response::from_parts(head, body.into()))
}
