//! A refusal in the terms of HTTP, for the API and the pages alike.

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    gateway::Fault,
    identity::{Error, Remedy},
};

#[derive(Debug)]
pub(crate) struct Failure {
    pub(super) status: StatusCode,
    code: &'static str,
    pub(super) message: String,
    pub(super) remedy: Remedy,
    retry_after: Option<u64>,
    /// The version that an outdated edit would now have to name.
    pub(super) current_version: Option<String>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, code: &'static str, message: impl Into<String>) -> Self {
        Self {
            status,
            code,
            message: message.into(),
            remedy: Remedy::None,
            retry_after: None,
            current_version: None,
        }
    }

    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid", message)
    }

    /// A body, query or path that axum could not read.
    pub(super) fn unreadable(status: StatusCode, cause: &str) -> Self {
        match status {
            StatusCode::PAYLOAD_TOO_LARGE => {
                Self::new(status, "too_large", "The request's body is too large.")
            }
            StatusCode::UNSUPPORTED_MEDIA_TYPE => Self::new(status, "invalid", cause),
            _ => Self::invalid(without_the_value(cause)),
        }
    }

    /// A wrong code leaves someone who was logging in a stranger.
    pub(super) fn of_login(mut self) -> Self {
        if self.code == "wrong_code" {
            self.status = StatusCode::UNAUTHORIZED;
        }
        self
    }

    pub(super) fn is_about_a_password(&self) -> bool {
        matches!(self.code, "wrong_password" | "locked_out" | "busy" | "unavailable")
    }

    /// Gives `response` this failure's status and headers.
    pub(super) fn stamp(&self, mut response: Response) -> Response {
        *response.status_mut() = self.status;
        if let Some(seconds) = self.retry_after {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
        if self.status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

/// Serde quotes a value of the wrong type, and that value may be a password.
fn without_the_value(cause: &str) -> String {
    match (cause.split_once("invalid type: "), cause.rsplit_once(", expected ")) {
        (Some((field, _)), Some((_, expected))) => format!("{field}expected {expected}"),
        _ => cause.to_owned(),
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let remedy = error.remedy();
        let (status, code) = match &error {
            Error::Denied(denial) if remedy == Remedy::LogIn => {
                (StatusCode::UNAUTHORIZED, denial.code)
            }
            Error::Denied(denial) => (StatusCode::FORBIDDEN, denial.code),
            Error::WrongLogin => (StatusCode::UNAUTHORIZED, "wrong_login"),
            Error::WrongPassword => (StatusCode::FORBIDDEN, "wrong_password"),
            Error::WrongCode => (StatusCode::FORBIDDEN, "wrong_code"),
            Error::LockedOut(_) | Error::TooManyCodes(_) => {
                (StatusCode::TOO_MANY_REQUESTS, "locked_out")
            }
            Error::Busy | Error::DatabaseBusy => (StatusCode::SERVICE_UNAVAILABLE, "busy"),
            Error::Invalid(_) | Error::InvalidPolicy(_) => (StatusCode::BAD_REQUEST, "invalid"),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, "not_found"),
            Error::Conflict(_) => (StatusCode::CONFLICT, "conflict"),
            Error::Expectation(_) => (StatusCode::CONFLICT, "expectation"),
            Error::Stale | Error::Outdated { .. } => (StatusCode::PRECONDITION_FAILED, "stale"),
            Error::Forbidden(_) => (StatusCode::FORBIDDEN, "forbidden"),
            Error::ForeignOrigin(_) => (StatusCode::FORBIDDEN, "cross_origin"),
            Error::Unavailable(_) => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
            Error::Store(_) | Error::Internal(_) => (StatusCode::INTERNAL_SERVER_ERROR, "internal"),
        };
        Self {
            status,
            code,
            message: error.public_message(),
            remedy,
            retry_after: error.retry_after(),
            current_version: match error {
                Error::Outdated { current, .. } => Some(current),
                _ => None,
            },
        }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Core(error) => error.into(),
            fault => Self::new(fault.status(), "gateway", fault.to_string()),
        }
    }
}

/// The body of every refusal.
#[derive(Serialize, JsonSchema)]
pub(super) struct ErrorReply {
    error: ErrorDetail,
}

#[derive(Serialize, JsonSchema)]
struct ErrorDetail {
    /// A stable name, for programs.
    code: &'static str,
    /// The cause, for people.
    message: String,
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let error = ErrorDetail { code: self.code, message: self.message.clone() };
        self.stamp(Json(ErrorReply { error }).into_response())
    }
}
