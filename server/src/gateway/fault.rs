//! Why a request did not get through a door.

use axum::http::StatusCode;
use policy::Unreadable;

use crate::identity::{self, Remedy};

pub(crate) type Result<T> = std::result::Result<T, Fault>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error(transparent)]
    Core(#[from] identity::Error),
    /// It can be read in more than one way, or not at all.
    #[error("Postern does not pass this request on: {0}.")]
    Unreadable(String),
    #[error("Postern does not pass this request on: {0}.")]
    TooLarge(String),
    /// The device did not do its part. The text has no address and no secret in it.
    #[error("The device {0}.")]
    Device(String),
    /// The same, as a whole sentence.
    #[error("{0}")]
    Reported(String),
    #[error("The device answered {0} instead of opening a websocket.")]
    NotUpgraded(StatusCode),
    #[error("The device did not answer in time.")]
    Slow,
}

impl From<Unreadable> for Fault {
    fn from(cause: Unreadable) -> Self {
        Self::Unreadable(cause.to_string())
    }
}

impl Fault {
    pub(super) fn unreadable(cause: impl Into<String>) -> Self {
        Self::Unreadable(cause.into())
    }

    pub(super) fn refused_credential() -> Self {
        Self::Device(
            "did not accept Postern's credential. An administrator must set it again".into(),
        )
    }

    pub(super) fn remedy(&self) -> Remedy {
        if let Self::Core(error) = self { error.remedy() } else { Remedy::None }
    }

    /// For a fault that is not the core's, which each dialect has its own statuses for.
    pub(crate) fn status(&self) -> StatusCode {
        match self {
            Self::Core(_) => StatusCode::FORBIDDEN,
            Self::Unreadable(_) => StatusCode::BAD_REQUEST,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Device(_) | Self::Reported(_) | Self::NotUpgraded(_) => StatusCode::BAD_GATEWAY,
            Self::Slow => StatusCode::GATEWAY_TIMEOUT,
        }
    }
}
