//! ESP3D's answers and refusals.

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use policy::{EspCommand, Unreadable};
use serde_json::json;

use crate::identity::{Error, Remedy};

pub(super) const NOT_LOGGED_IN: &str = "Wrong authentication!";
const LEVEL_TOO_LOW: &str = "Wrong authentication level";
pub(super) const NO_DEVICE: &str = "Allowed, but no device is behind this address.";

/// As a response, it is what a route other than `/command` and `/login` says.
pub(crate) struct Failure {
    pub(super) status: StatusCode,
    pub(super) message: String,
    pub(super) retry_after: Option<u64>,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), retry_after: None }
    }

    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// A command that was allowed and did not work. A board gives that the status 200.
    pub(super) fn of_command(message: impl Into<String>) -> Self {
        Self::new(StatusCode::OK, message)
    }

    /// The same for what the core would not do, unless that was for want of a right.
    pub(super) fn of_change(error: Error) -> Self {
        match error {
            Error::Invalid(cause) => Self::of_command(format!("Invalid parameter: {cause}")),
            Error::NotFound(cause) | Error::Conflict(cause) | Error::Forbidden(cause) => {
                Self::of_command(format!("Set value failed: {cause}"))
            }
            other => other.into(),
        }
    }

    /// Says 403 for 401, to a client that would otherwise ask someone who has logged in to log in.
    pub(crate) fn for_good(self) -> Self {
        if self.message != LEVEL_TOO_LOW {
            return self;
        }
        Self { status: StatusCode::FORBIDDEN, ..self }
    }

    /// `body` with this failure's status and headers.
    pub(super) fn stamp(&self, body: impl IntoResponse) -> Response {
        let retry = self.retry_after.map(|seconds| [(header::RETRY_AFTER, seconds)]);
        (self.status, retry, body).into_response()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Denied(_) | Error::WrongPassword => StatusCode::UNAUTHORIZED,
            other => crate::dialects::usual_status(other),
        };
        let message = match (&error, error.remedy()) {
            (_, Remedy::ChangePassword) => format!(
                "{LEVEL_TOO_LOW}: change your password first, with [ESP550] as an administrator or else [ESP555]."
            ),
            (_, Remedy::AddSecondFactor) => format!("{LEVEL_TOO_LOW}: {error}"),
            (_, Remedy::ConfirmPassword) => {
                format!("{LEVEL_TOO_LOW}: give your current password again, with pwd=.")
            }
            (Error::Denied(denial), _) if denial.code == "session_needed" => {
                format!("{LEVEL_TOO_LOW}: a key cannot do that.")
            }
            _ if status == StatusCode::UNAUTHORIZED => LEVEL_TOO_LOW.into(),
            _ => error.public_message(),
        };
        Self { status, message, retry_after: error.retry_after() }
    }
}

impl From<Unreadable> for Failure {
    fn from(cause: Unreadable) -> Self {
        Self::invalid(format!("Invalid command: {cause}"))
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let is_bare = self.status == StatusCode::UNAUTHORIZED && self.message == LEVEL_TOO_LOW;
        let text = if is_bare { NOT_LOGGED_IN } else { &self.message };
        self.stamp(text.to_owned())
    }
}

/// How a line wants to be answered.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Plain,
    /// With the command's number, if that can be read.
    Json(Option<u16>),
    /// A board has written the answer.
    Verbatim,
}

impl Form {
    pub(super) fn of(command: &EspCommand) -> Self {
        if command.json() { Self::Json(Some(command.number())) } else { Self::Plain }
    }

    /// The best guess for a line that cannot be read.
    pub(super) fn guess(line: &str) -> Self {
        let (head, parameters) = line.split_once(']').unwrap_or_default();
        let is_json = |word| matches!(word, "json" | "json=yes" | "json=true" | "json=1");
        match head.strip_prefix("[ESP") {
            Some(number) if parameters.split(' ').any(is_json) => Self::Json(number.parse().ok()),
            _ => Self::Plain,
        }
    }
}

/// What a command that worked has to say.
pub(super) struct Data {
    pub(super) plain: String,
    pub(super) json: String,
}

impl Data {
    pub(super) fn text(text: &str) -> Self {
        Self { plain: text.to_owned(), json: json!(text).to_string() }
    }
}

/// The answer to one line.
pub(crate) struct Reply {
    pub(super) form: Form,
    pub(super) result: Result<Data, Failure>,
}

impl Reply {
    pub(crate) fn failed(form: Form, failure: impl Into<Failure>) -> Self {
        Self { form, result: Err(failure.into()) }
    }

    pub(super) fn of_board(text: String) -> Self {
        Self { form: Form::Verbatim, result: Ok(Data { plain: text, json: String::new() }) }
    }

    /// With its line ending. The members are written in the board's order, for clients that match
    /// on the text.
    pub(crate) fn text(&self) -> String {
        let failed;
        let (status, data) = match &self.result {
            Ok(data) => ("ok", data),
            Err(failure) => {
                failed = Data::text(&failure.message);
                ("error", &failed)
            }
        };
        let number = match self.form {
            Form::Plain => return format!("{}\n", data.plain),
            Form::Verbatim => return data.plain.clone(),
            Form::Json(number) => number,
        };
        let number = number.map(|number| number.to_string()).unwrap_or_default();
        format!("{{\"cmd\":\"{number}\",\"status\":\"{status}\",\"data\":{}}}\n", data.json)
    }
}
