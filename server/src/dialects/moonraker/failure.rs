//! A refusal, in Moonraker's shapes for HTTP and for JSON-RPC.

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use policy::Unreadable;
use serde_json::{Value, json};

use crate::identity::{Error, Remedy};

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) status: StatusCode,
    pub(super) message: String,
    retry_after: Option<u64>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), retry_after: None }
    }

    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn unauthorized(message: &str) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, message)
    }
}

/// Mainsail looks for this very word.
pub(crate) const UNAUTHORIZED: &str = "Unauthorized";

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Denied(_) if error.remedy() == Remedy::LogIn => {
                return Self::unauthorized(UNAUTHORIZED);
            }
            // Not 401, at which Fluidd would log out someone who has only mistyped.
            Error::WrongPassword => return Self::invalid("Invalid Password"),
            other => match crate::dialects::usual_status(other) {
                // Over JSON-RPC, a 404 would say that the method does not exist.
                StatusCode::NOT_FOUND | StatusCode::CONFLICT => StatusCode::BAD_REQUEST,
                usual => usual,
            },
        };
        Self { status, message: error.public_message(), retry_after: error.retry_after() }
    }
}

impl From<Unreadable> for Failure {
    fn from(cause: Unreadable) -> Self {
        Self::invalid(format!("The request cannot be read: {cause}."))
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let error = json!({ "error": { "code": self.status.as_u16(), "message": self.message } });
        let mut response = (self.status, json_response(&error)).into_response();
        let headers = response.headers_mut();
        if let Some(seconds) = self.retry_after {
            headers.insert(header::RETRY_AFTER, seconds.into());
        }
        if self.status == StatusCode::UNAUTHORIZED {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

pub(crate) fn json_response(body: &Value) -> Response {
    // Writing a `Value` cannot fail.
    let mut response = Response::new(serde_json::to_vec(body).unwrap_or_default().into());
    // With room for the headers that every answer gets.
    response.headers_mut().reserve(12);
    let kind = const { HeaderValue::from_static("application/json; charset=UTF-8") };
    response.headers_mut().insert(header::CONTENT_TYPE, kind);
    response
}
