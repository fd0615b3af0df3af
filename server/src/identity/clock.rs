//! Time, on a board that may not know the date.
//!
//! Sessions, keys and lockouts run on a steady timeline. While Postern runs it follows the
//! monotonic clock, so setting the date does nothing to it. Across a restart it resumes from a
//! stored [`Mark`], plus the downtime that the date shows. It never goes back.
//!
//! A board with no clock battery learns the date only after it has started. That first jump
//! forward reveals downtime that was missed, which is then charged to the credentials from before
//! the start, and to no others.

use std::{
    sync::Arc,
    time::{Duration, Instant, UNIX_EPOCH},
};

use jiff::{Timestamp, tz::TimeZone};
use parking_lot::Mutex;
use policy::{Context, Moment, Steady};

use crate::store::Mark;

/// The start of 2025. A clock that reads earlier has not been set.
pub(super) const EARLIEST_REAL_DATE_MS: i64 = 1_735_689_600_000;
/// A smaller difference between the clocks is drift, not a jump.
const JUMP_MS: i64 = 5_000;
/// For this long after the start, a jump forward is taken to be the clock being put right.
const SETTLING: Duration = Duration::from_secs(60 * 60);

pub(crate) trait TimeSource: Send + Sync {
    /// The time since this source was made.
    fn elapsed(&self) -> Duration;
    fn unix_ms(&self) -> i64;
}

pub(crate) struct SystemTime(Instant);

impl SystemTime {
    pub(crate) fn starting_now() -> Arc<dyn TimeSource> {
        Arc::new(Self(Instant::now()))
    }
}

impl TimeSource for SystemTime {
    fn elapsed(&self) -> Duration {
        self.0.elapsed()
    }

    fn unix_ms(&self) -> i64 {
        UNIX_EPOCH.elapsed().ok().and_then(|since| since.as_millis().try_into().ok()).unwrap_or(0)
    }
}

pub(super) struct Clock {
    source: Arc<dyn TimeSource>,
    zone: TimeZone,
    /// Everything from an earlier run is before this point, and nothing from this run.
    pub(super) started: Steady,
    state: Mutex<State>,
}

struct State {
    /// The date at the timeline's origin, going by the last reading of a set clock.
    origin_unix_ms: Option<i64>,
    /// The latest origin for which downtime has been charged.
    charged_to: Option<i64>,
    has_been_set: bool,
    /// The last jump, or the start.
    jumped: Steady,
}

/// The date has jumped.
pub(super) struct Jump {
    /// The downtime that it reveals; often none.
    pub(super) missed_ms: i64,
    origin_unix_ms: i64,
}

/// One reading of both clocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Now {
    pub(crate) steady: Steady,
    pub(crate) moment: Moment,
}

impl Now {
    pub(super) fn context(self) -> Context {
        Context::new(self.steady, self.moment)
    }

    /// The date of a point on the timeline, in seconds since 1970.
    pub(crate) fn date_of(self, point: Steady) -> i64 {
        self.moment.unix() + point.as_millis().saturating_sub(self.steady.as_millis()) / 1000
    }
}

impl Clock {
    pub(super) fn resume(mark: Mark, source: Arc<dyn TimeSource>, zone: TimeZone) -> Self {
        let date = real_date(&*source);
        let downtime = date.zip(mark.unix_ms).map_or(0, |(now, then)| (now - then).max(0));
        let started = Steady::from_millis(mark.steady.as_millis() + downtime + 1);
        let marked_origin = mark.unix_ms.map(|then| then - mark.steady.as_millis());
        let state = State {
            origin_unix_ms: date.map(|now| now - started.as_millis()).or(marked_origin),
            charged_to: marked_origin,
            has_been_set: date.is_some(),
            jumped: started,
        };
        Self { source, zone, started, state: Mutex::new(state) }
    }

    pub(super) fn steady(&self) -> Steady {
        self.started + self.source.elapsed()
    }

    pub(super) fn now(&self) -> Now {
        let mark = self.mark();
        let unix = mark.unix_ms.unwrap_or_else(|| self.source.unix_ms()) / 1000;
        let offset = Timestamp::from_second(unix).map_or(0, |at| self.zone.to_offset(at).seconds());
        Now { steady: mark.steady, moment: Moment::new(unix, offset) }
    }

    /// While the clock is unset, the date is reckoned from the last one that was known.
    pub(super) fn mark(&self) -> Mark {
        let steady = self.steady();
        let reckoned =
            || self.state.lock().origin_unix_ms.map(|origin| origin + steady.as_millis());
        Mark { steady, unix_ms: real_date(&*self.source).or_else(reckoned) }
    }

    /// A jump that has not been [`accept`](Self::accept)ed yet.
    pub(super) fn jump(&self) -> Option<Jump> {
        let origin = real_date(&*self.source)? - self.steady().as_millis();
        let state = self.state.lock();
        if state.has_been_set
            && state.origin_unix_ms.is_some_and(|known| (origin - known).abs() < JUMP_MS)
        {
            return None;
        }
        let is_settling = !state.has_been_set || self.source.elapsed() < SETTLING;
        let missed = state.charged_to.filter(|_| is_settling).map_or(0, |charged| origin - charged);
        Some(Jump { missed_ms: missed.max(0), origin_unix_ms: origin })
    }

    pub(super) fn accept(&self, jump: &Jump) {
        let mut state = self.state.lock();
        state.origin_unix_ms = Some(jump.origin_unix_ms);
        state.charged_to = state.charged_to.map(|charged| charged + jump.missed_ms);
        state.has_been_set = true;
        state.jumped = self.steady();
    }

    /// Whether the date can be believed: it has been set, and has not jumped for a while.
    pub(super) fn has_settled(&self) -> bool {
        let state = self.state.lock();
        state.has_been_set && self.steady() >= state.jumped + SETTLING
    }
}

fn real_date(source: &dyn TimeSource) -> Option<i64> {
    Some(source.unix_ms()).filter(|date| *date >= EARLIEST_REAL_DATE_MS)
}
