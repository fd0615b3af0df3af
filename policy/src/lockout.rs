//! How long wrong passwords keep a caller waiting.
//!
//! The first few failures are free. The last free one starts a wait, and each failure after a wait
//! doubles it, up to a ceiling. An attempt during a wait is refused unheard and is not counted, so
//! a client that keeps retrying cannot lengthen it. A quiet spell after the wait clears the count.

use core::time::Duration;

use crate::Steady;

/// The wrong passwords counted against one caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Failures {
    count: u32,
    last: Steady,
}

/// The terms of a lockout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lockout {
    /// The number of failures that starts the first wait. Zero counts as one.
    pub attempts: u32,
    /// The length of the first wait.
    pub first_wait: Duration,
    /// No wait is longer than this.
    pub longest_wait: Duration,
    /// The quiet spell that clears the count.
    pub forget_after: Duration,
}

impl Default for Lockout {
    fn default() -> Self {
        Self {
            attempts: 5,
            first_wait: Duration::from_secs(60),
            longest_wait: Duration::from_secs(60 * 60),
            forget_after: Duration::from_secs(60 * 60),
        }
    }
}

impl Lockout {
    /// How much longer the caller must wait, or `None` if they may try now.
    pub fn wait(&self, failures: Failures, now: Steady) -> Option<Duration> {
        failures.count.checked_sub(self.attempts.max(1))?;
        Some(self.opens_at(failures).since(now)).filter(|left| !left.is_zero())
    }

    /// The count after one more wrong password. Leave out an attempt that [`wait`](Self::wait)
    /// refused.
    #[must_use]
    pub fn record(&self, failures: Failures, now: Steady) -> Failures {
        let before = if self.is_forgotten(failures, now) { 0 } else { failures.count };
        Failures { count: before.saturating_add(1), last: now }
    }

    /// Whether the count no longer matters, and need not be kept.
    pub fn is_forgotten(&self, failures: Failures, now: Steady) -> bool {
        failures.count == 0 || now >= self.opens_at(failures) + self.forget_after
    }

    fn opens_at(&self, failures: Failures) -> Steady {
        let wait =
            failures.count.checked_sub(self.attempts.max(1)).map_or(Duration::ZERO, |doublings| {
                self.first_wait
                    .saturating_mul(2u32.saturating_pow(doublings))
                    .min(self.longest_wait)
            });
        failures.last + wait
    }
}
