//! A refusal in OctoPrint's shape: `{"error": "…"}`, and 403 where others would say 401.

use axum::{
    Json,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::json;

use crate::identity::{Error, Remedy};

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    status: StatusCode,
    message: String,
    retry_after: Option<u64>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), retry_after: None }
    }

    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn forbidden(message: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    pub(super) fn not_found(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub(super) fn wrong_method() -> Self {
        Self::new(StatusCode::METHOD_NOT_ALLOWED, "This address does not take that method.")
    }

    pub(super) fn retry_after(self, seconds: u64) -> Self {
        Self { retry_after: Some(seconds), ..self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Denied(_) | Error::WrongLogin => StatusCode::FORBIDDEN,
            other => crate::dialects::usual_status(other),
        };
        // Clients may look for these two.
        let message = match &error {
            Error::WrongPassword => "Invalid current password".into(),
            _ if error.remedy() == Remedy::ConfirmPassword => {
                "Please reauthenticate with your credentials".into()
            }
            _ => error.public_message(),
        };
        Self { status, message, retry_after: error.retry_after() }
    }
}

impl From<policy::Unreadable> for Failure {
    fn from(unreadable: policy::Unreadable) -> Self {
        Self::invalid(unreadable.to_string())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let wait = self.retry_after.map(|seconds| [(header::RETRY_AFTER, seconds)]);
        (self.status, wait, Json(json!({ "error": self.message }))).into_response()
    }
}
