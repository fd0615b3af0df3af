//! Why the core said no. Each interface puts these in its own shape.

use std::time::Duration;

use policy::{Problems, Reason, Unknown};

use crate::{data_dir, store};

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{}", .0.message)]
    Denied(Denial),
    /// Also for an unknown or disabled account.
    #[error("Wrong name or password.")]
    WrongLogin,
    #[error("That is not your current password.")]
    WrongPassword,
    #[error("Too many wrong passwords. Try again in {}.", in_words(*.0))]
    LockedOut(Duration),
    #[error(
        "That code is wrong, or has been used. Wait for the app's next one, or use a recovery code."
    )]
    WrongCode,
    #[error("Too many wrong codes. Use a recovery code, or try again in {}.", in_words(*.0))]
    TooManyCodes(Duration),
    #[error("Postern is busy checking other passwords. Try again in a moment.")]
    Busy,
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    InvalidPolicy(#[from] Problems),
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    Conflict(String),
    /// The policy is no longer the one that the caller's change was based on.
    #[error(
        "The policy has changed since you read it, so nothing was saved. Read it again, and repeat your change."
    )]
    Stale,
    /// The change would break one of the policy's expectations.
    #[error("{0}")]
    Expectation(String),
    /// An edit was made from a version other than `current`.
    #[error("Someone else changed this in the meantime, so your change was not saved.{changes}")]
    Outdated { changes: String, current: String },
    /// The caller holds the permission, but may not use it in this way.
    #[error("{0}")]
    Forbidden(String),
    #[error(transparent)]
    Store(store::Error),
    #[error(
        "Postern is busy with a long change, such as restoring a backup, so nothing was changed. Try again in a moment."
    )]
    DatabaseBusy,
    /// A page from another site asked for a change. It holds Postern's own origin.
    #[error(
        "This request came from a page that is not at {0}, so it was refused. If that is not the address you use, Postern is behind a proxy that is missing from trusted_proxies."
    )]
    ForeignOrigin(String),
    /// Something that Postern depends on, such as the directory, does not answer.
    #[error("{0}")]
    Unavailable(String),
    /// For the log and the command line, not for the network.
    #[error("{0}")]
    Internal(String),
}

/// A decision to deny, detached from the policy that made it.
#[derive(Clone, Debug)]
pub(crate) struct Denial {
    pub(crate) code: &'static str,
    pub(crate) message: String,
    pub(crate) remedy: Remedy,
}

/// What the person can do about a denial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Remedy {
    LogIn,
    ChangePassword,
    AddSecondFactor,
    ConfirmPassword,
    None,
}

impl Denial {
    pub(super) fn new(reason: Reason<'_>, has_account: bool) -> Self {
        let remedy = match reason {
            Reason::TimedOut(_) => Remedy::LogIn,
            _ if !has_account => Remedy::LogIn,
            Reason::PasswordChangePending => Remedy::ChangePassword,
            Reason::SecondFactorPending => Remedy::AddSecondFactor,
            Reason::PasswordNeeded => Remedy::ConfirmPassword,
            _ => Remedy::None,
        };
        // A stranger is not told the names of rules.
        let shown = if has_account || matches!(reason, Reason::TimedOut(_)) {
            reason
        } else {
            Reason::LoginNeeded
        };
        Self { code: shown.code(), message: shown.to_string(), remedy }
    }
}

impl Error {
    /// The message for someone on the network, who is not told of files and SQL. Those go to the log.
    pub(crate) fn public_message(&self) -> String {
        match self {
            Self::Store(store::Error::Unwritable(_)) => {
                tracing::error!("{self}");
                "Postern's disk is full or cannot be written to, so nothing was changed. An administrator must make room.".into()
            }
            Self::Store(_) | Self::Internal(_) => {
                tracing::error!("{self}");
                "Postern could not do that, and has changed nothing. Its log has the cause.".into()
            }
            other => other.to_string(),
        }
    }

    pub(crate) fn is_disk_full(&self) -> bool {
        matches!(self, Self::Store(store::Error::Unwritable(_)))
    }

    /// How long the caller should wait before trying again, in whole seconds.
    pub(crate) fn retry_after(&self) -> Option<u64> {
        match self {
            Self::LockedOut(wait) | Self::TooManyCodes(wait) => {
                Some(wait.as_secs() + u64::from(wait.subsec_nanos() > 0))
            }
            Self::Busy => Some(1),
            Self::DatabaseBusy => Some(5),
            _ => None,
        }
    }

    pub(crate) fn remedy(&self) -> Remedy {
        match self {
            Self::Denied(denial) => denial.remedy,
            _ => Remedy::None,
        }
    }
}

impl From<Unknown> for Error {
    fn from(unknown: Unknown) -> Self {
        Self::Invalid(unknown.to_string())
    }
}

impl From<data_dir::Error> for Error {
    fn from(error: data_dir::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<store::Error> for Error {
    fn from(error: store::Error) -> Self {
        match error {
            store::Error::Busy => Self::DatabaseBusy,
            other => Self::Store(other),
        }
    }
}

fn in_words(wait: Duration) -> String {
    match wait.as_millis().div_ceil(1000) {
        0 | 1 => "a second".into(),
        seconds @ 2..=90 => format!("{seconds} seconds"),
        seconds => format!("{} minutes", seconds.div_ceil(60)),
    }
}
