//! When sessions, tokens and passwords run out.

use core::{ops::Add, time::Duration};

use serde::{Deserialize, Serialize};

/// A point on a timeline that never runs backwards, in milliseconds from any origin.
///
/// Timeouts use this rather than the date, which can jump on a board with no clock battery.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Steady(i64);

impl Steady {
    /// The point this many milliseconds after the origin.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    /// Milliseconds after the origin.
    pub const fn as_millis(self) -> i64 {
        self.0
    }

    /// The time from `earlier` to this point; zero if `earlier` is later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(u64::try_from(self.0.saturating_sub(earlier.0)).unwrap_or(0))
    }
}

impl Add<Duration> for Steady {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(i64::try_from(duration.as_millis()).unwrap_or(i64::MAX)))
    }
}

/// The limit that ends a credential.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timeout {
    /// The session went unused for too long.
    Idle,
    /// The session reached its greatest age, used or not.
    Absolute,
    /// The key or token reached its expiry.
    Expiry,
}

/// When a credential ends, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deadline {
    /// The first moment at which it no longer works.
    pub at: Steady,
    /// The limit that ends it.
    pub cause: Timeout,
}

impl Deadline {
    /// The end of a key or token.
    pub const fn expiry(at: Steady) -> Self {
        Self { at, cause: Timeout::Expiry }
    }

    /// Whether the credential has ended.
    pub fn has_passed(self, now: Steady) -> bool {
        now >= self.at
    }
}

/// What is remembered of a session in order to time it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SessionTimes {
    /// When the person logged in.
    pub started: Steady,
    /// When they last did something. Background polling does not count.
    pub last_active: Steady,
    /// When they last typed their password.
    pub password_typed: Steady,
    /// Whether they asked to be remembered.
    pub remembered: bool,
}

impl SessionTimes {
    /// A session that begins now, with a password.
    pub const fn starting(now: Steady, remembered: bool) -> Self {
        Self { started: now, last_active: now, password_typed: now, remembered }
    }
}

/// Where a session stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SessionState {
    /// Nothing to tell the person yet.
    Active,
    /// It is time to warn the person.
    Ending {
        /// The time that remains.
        left: Duration,
        /// The limit that is near. Activity puts off only [`Timeout::Idle`].
        cause: Timeout,
    },
    /// It is over.
    Ended(Timeout),
}

/// The limits on sessions and passwords.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct Timeouts {
    /// A session ends after this long unused.
    pub idle: Duration,
    /// A session ends this long after login.
    pub absolute: Duration,
    /// A remembered session has no idle limit, and ends this long after login.
    pub remembered: Duration,
    /// How long a typed password counts as recent.
    pub fresh: Duration,
    /// How long before the end of a session the person is warned, but never for more than half
    /// of the limit that ends it.
    pub warning: Duration,
    /// The age at which a password must be changed, if any.
    pub password_age: Option<Duration>,
}

impl Default for Timeouts {
    fn default() -> Self {
        const MINUTE: Duration = Duration::from_secs(60);
        Self {
            idle: 30 * MINUTE,
            absolute: 12 * 60 * MINUTE,
            remembered: 30 * 24 * 60 * MINUTE,
            fresh: 5 * MINUTE,
            warning: 2 * MINUTE,
            password_age: None,
        }
    }
}

impl Timeouts {
    /// When the session ends if nothing more happens in it.
    pub fn session_deadline(&self, session: &SessionTimes) -> Deadline {
        self.nearest_limit(session).0
    }

    /// Whether the session is live, nearly over or over.
    pub fn session_state(&self, session: &SessionTimes, now: Steady) -> SessionState {
        let (deadline, limit) = self.nearest_limit(session);
        let left = deadline.at.since(now);
        if deadline.has_passed(now) {
            SessionState::Ended(deadline.cause)
        } else if left <= self.warning.min(limit / 2) {
            SessionState::Ending { left, cause: deadline.cause }
        } else {
            SessionState::Active
        }
    }

    /// Whether a password that was set at `set` is too old to keep.
    pub fn password_is_too_old(&self, set: Steady, now: Steady) -> bool {
        self.password_age.is_some_and(|age| now >= set + age)
    }

    fn nearest_limit(&self, session: &SessionTimes) -> (Deadline, Duration) {
        let life = if session.remembered { self.remembered } else { self.absolute };
        let absolute = Deadline { at: session.started + life, cause: Timeout::Absolute };
        let idle = Deadline { at: session.last_active + self.idle, cause: Timeout::Idle };
        if !session.remembered && idle.at < absolute.at {
            (idle, self.idle)
        } else {
            (absolute, life)
        }
    }
}
