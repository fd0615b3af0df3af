//! The devices' own authentication protocols. Each only translates to and from the identity core:
//! none has users, sessions or rules of its own, and none imports another.

pub(crate) mod esp3d;
pub(crate) mod moonraker;
pub(crate) mod octoprint;
pub(crate) mod thingino;

use axum::http::StatusCode;

use crate::identity::{Error, Remedy};

/// The status of a refusal, wherever a dialect has none of its own.
fn usual_status(error: &Error) -> StatusCode {
    match error {
        Error::Denied(_) if error.remedy() == Remedy::LogIn => StatusCode::UNAUTHORIZED,
        Error::WrongLogin => StatusCode::UNAUTHORIZED,
        Error::Denied(_)
        | Error::WrongPassword
        | Error::WrongCode
        | Error::Forbidden(_)
        | Error::ForeignOrigin(_) => StatusCode::FORBIDDEN,
        Error::LockedOut(_) | Error::TooManyCodes(_) => StatusCode::TOO_MANY_REQUESTS,
        Error::Invalid(_) | Error::InvalidPolicy(_) => StatusCode::BAD_REQUEST,
        Error::NotFound(_) => StatusCode::NOT_FOUND,
        Error::Conflict(_) | Error::Expectation(_) | Error::Stale | Error::Outdated { .. } => {
            StatusCode::CONFLICT
        }
        Error::Busy | Error::DatabaseBusy | Error::Unavailable(_) => {
            StatusCode::SERVICE_UNAVAILABLE
        }
        Error::Store(_) | Error::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}
