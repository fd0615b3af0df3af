//! `ETag` and `If-Match`, with which a client avoids overwriting someone else's change.

use axum::{
    Json,
    extract::FromRequestParts,
    http::{header, request::Parts},
    response::{IntoResponse, Response},
};
use serde::Serialize;

use super::Failure;
use crate::identity::Version;

/// JSON, with its version as the `ETag`.
pub(super) struct Tagged<T>(pub(super) T, pub(super) Version);

impl<T: Serialize> IntoResponse for Tagged<T> {
    fn into_response(self) -> Response {
        ([(header::ETAG, format!("\"{}\"", self.1))], Json(self.0)).into_response()
    }
}

/// The one version that the client has seen, if it names any.
pub(super) struct IfMatch(pub(super) Option<String>);

impl<S: Sync> FromRequestParts<S> for IfMatch {
    type Rejection = Failure;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Failure> {
        let mut values = request.headers.get_all(header::IF_MATCH).iter();
        let Some(value) = values.next() else { return Ok(Self(None)) };
        let tag = String::from_utf8_lossy(value.as_bytes());
        if tag.contains(',') || values.next().is_some() {
            return Err(Failure::invalid("If-Match takes one ETag, or *."));
        }
        // A proxy that compresses the reply marks its tag as weak, and it is still the same version.
        Ok(Self((tag != "*").then(|| tag.trim_start_matches("W/").trim_matches('"').to_owned())))
    }
}
