//! Bodies at the routes that Postern answers itself.

use std::time::Duration;

use axum::{
    Error,
    body::{Body, HttpBody},
    extract::Request,
    http::{HeaderMap, header::CONTENT_TYPE},
};
use futures_util::{TryStreamExt, stream};
use tokio::time::{Instant, timeout_at};

const TIME: Duration = Duration::from_secs(30);
/// Each so many bytes earn a second more, for the pages that take a file.
const BYTES_A_SECOND: f64 = 65_536.0;

/// A body that dawdles is only holding a connection, and is broken off.
pub(crate) fn hurry(request: Request) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    request.map(|body| {
        let start = (body.into_data_stream(), Instant::now() + TIME);
        Body::from_stream(stream::try_unfold(start, async |(mut rest, deadline)| {
            let chunk = timeout_at(deadline, rest.try_next()).await.map_err(Error::new)??;
            Ok::<_, Error>(chunk.map(|chunk| {
                let earned = Duration::from_secs_f64(chunk.len() as f64 / BYTES_A_SECOND);
                (chunk, (rest, deadline + earned))
            }))
        }))
    })
}

/// The whole body, or else one byte more than `limit`.
pub(crate) async fn start_of(body: Body, limit: usize) -> Result<Vec<u8>, Error> {
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    while bytes.len() <= limit
        && let Some(chunk) = chunks.try_next().await?
    {
        bytes.extend_from_slice(&chunk);
    }
    bytes.truncate(limit + 1);
    Ok(bytes)
}

pub(crate) fn content_type(headers: &HeaderMap) -> &str {
    super::header(headers, CONTENT_TYPE).unwrap_or_default()
}

/// A content type without its parameters.
pub(crate) fn media_type(content_type: &str) -> String {
    content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}
