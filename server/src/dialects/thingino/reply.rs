//! Thingino's answers and refusals.

use axum::{
    body::{Body, to_bytes},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use policy::{Unreadable, source::read_json};
use serde_json::{Map, Value, json};

use super::has_token;
use crate::{
    http::{self, Site},
    identity::{Error, Remedy},
};

pub(crate) const LOGIN_PAGE: &str = "/login.html";
pub(super) const BODY_BYTES: usize = 64 << 10;

const LOGIN_NEEDED: &str = "Authentication required. Use session cookie or X-API-Key header";

/// How a script words a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// `{"error":"…"}`
    Text,
    /// `{"error":{"code":400,"message":"…"}}`, as the login and settings scripts do.
    Object,
}

pub(crate) struct Failure {
    status: StatusCode,
    message: String,
    remedy: Remedy,
    retry_after: Option<u64>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), remedy: Remedy::None, retry_after: None }
    }

    pub(crate) fn login_needed() -> Self {
        Self::new(StatusCode::UNAUTHORIZED, LOGIN_NEEDED)
    }

    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn wrong_method() -> Self {
        Self::new(StatusCode::METHOD_NOT_ALLOWED, "Method not allowed")
    }

    pub(super) fn no_camera() -> Self {
        Self::new(StatusCode::NOT_FOUND, "Allowed, but no device is behind this address.")
    }

    pub(super) fn wants_a_login(&self) -> bool {
        self.remedy == Remedy::LogIn
    }

    /// A browser is sent to the page on which the person can put it right.
    pub(crate) fn answer(self, request: &Parts, site: &Site, style: Style) -> Response {
        // Some HTTP libraries ask for HTML by default.
        let is_a_program =
            request.headers.contains_key("x-api-key") || has_token(&request.uri.to_string());
        match (self.remedy, http::accepts_html(&request.headers) && !is_a_program) {
            (Remedy::LogIn, true) => redirect(&site.path(LOGIN_PAGE)),
            (Remedy::ChangePassword, true) => redirect(&site.path("/-/password")),
            // On a camera this comes from the check that all scripts share.
            (Remedy::AddSecondFactor, true) => redirect(&site.path("/-/second-factor")),
            (Remedy::LogIn, false) => self.in_json(Style::Text),
            _ => self.in_json(style),
        }
    }

    pub(crate) fn in_json(self, style: Style) -> Response {
        let error = match style {
            Style::Text => json!(self.message),
            Style::Object => json!({ "code": self.status.as_u16(), "message": self.message }),
        };
        let retry = self.retry_after.map(|seconds| [(header::RETRY_AFTER, seconds)]);
        (self.status, retry, json_reply(&json!({ "error": error }))).into_response()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let remedy = error.remedy();
        let status = crate::dialects::usual_status(&error);
        let message = match (&error, remedy) {
            (Error::WrongLogin, _) => "Invalid credentials".into(),
            (_, Remedy::LogIn) => LOGIN_NEEDED.into(),
            (_, Remedy::ConfirmPassword) => "That needs a recent login. Log in again first.".into(),
            _ => error.public_message(),
        };
        Self { status, message, remedy, retry_after: error.retry_after() }
    }
}

impl From<Unreadable> for Failure {
    fn from(cause: Unreadable) -> Self {
        Self::invalid(format!("Invalid request: {cause}"))
    }
}

pub(crate) fn json_reply(body: &Value) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], format!("{body}\n")).into_response()
}

pub(crate) fn redirect(location: &str) -> Response {
    (StatusCode::FOUND, [(header::LOCATION, location)]).into_response()
}

/// Whatever the content type: the camera's own pages do not always send one.
pub(super) async fn read_object(body: Body) -> Result<Map<String, Value>, Failure> {
    let bytes = to_bytes(body, BODY_BYTES).await.map_err(|_| {
        let message = format!("The body is cut short, or longer than {BODY_BYTES} bytes");
        Failure::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    })?;
    // Parsed as any value, since an error about a type would quote what may be a password.
    match read_json(&bytes) {
        Ok(Value::Object(fields)) => Ok(fields),
        _ if bytes.is_empty() => Ok(Map::new()),
        Ok(_) => Err(Failure::invalid("The body must be a JSON object")),
        Err(error) => Err(Failure::invalid(format!("Invalid JSON: {error}"))),
    }
}
