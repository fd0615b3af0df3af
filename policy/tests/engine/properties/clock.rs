//! The model's calendar: the days around one leap day, counted on its fingers.

use std::fmt;

/// From Saturday 26 February 2028.
pub(super) const DATES: [&str; 9] = [
    "2028-02-26",
    "2028-02-27",
    "2028-02-28",
    "2028-02-29",
    "2028-03-01",
    "2028-03-02",
    "2028-03-03",
    "2028-03-04",
    "2028-03-05",
];
const FIRST_WEEKDAY: usize = 5;
/// The years from 1970 to 2027 include 14 leap years.
const DAYS_SINCE_1970: i64 = 58 * 365 + 14 + 31 + 25;
pub(super) const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// What the clock on the workshop's wall shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct WallClock {
    /// An index into [`DATES`].
    pub(super) day: usize,
    pub(super) second: i64,
    pub(super) minutes_ahead: i64,
}

impl WallClock {
    pub(super) fn at(unix: i64, minutes_ahead: i64) -> Self {
        let local = unix + minutes_ahead * 60 - DAYS_SINCE_1970 * 86_400;
        Self { day: (local / 86_400).try_into().unwrap(), second: local % 86_400, minutes_ahead }
    }

    pub(super) fn unix(self) -> i64 {
        (DAYS_SINCE_1970 + self.day as i64) * 86_400 + self.second - self.minutes_ahead * 60
    }
}

#[derive(Clone, Debug)]
pub(super) struct Window {
    /// The first and last of each run of weekdays. No run at all is every day.
    pub(super) days: Vec<(usize, usize)>,
    /// The first minute inside, and the first outside.
    pub(super) minutes: Option<(i64, i64)>,
}

impl Window {
    fn lists(&self, weekday: usize) -> bool {
        self.days.is_empty()
            || self.days.iter().any(|&(first, last)| {
                if first <= last {
                    first <= weekday && weekday <= last
                } else {
                    first <= weekday || weekday <= last
                }
            })
    }

    pub(super) fn holds(&self, clock: WallClock) -> bool {
        let today = (FIRST_WEEKDAY + clock.day) % 7;
        let (yesterday, minute) = ((today + 6) % 7, clock.second / 60);
        match self.minutes {
            None => self.lists(today),
            Some((start, end)) if start < end => {
                self.lists(today) && start <= minute && minute < end
            }
            Some((start, end)) => {
                (self.lists(today) && start <= minute) || (self.lists(yesterday) && minute < end)
            }
        }
    }
}

fn hours_and_minutes(minutes: i64) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = |&(first, last): &(usize, usize)| {
            if first == last {
                WEEKDAYS[first].to_string()
            } else {
                format!("{}-{}", WEEKDAYS[first], WEEKDAYS[last])
            }
        };
        f.write_str(&self.days.iter().map(run).collect::<Vec<_>>().join(","))?;
        match self.minutes {
            Some((start, end)) => {
                write!(f, " {}-{}", hours_and_minutes(start), hours_and_minutes(end))
            }
            None => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum End {
    Day(usize),
    /// Its offset is not written.
    Local(WallClock),
    Exact(WallClock),
}

impl End {
    pub(super) fn has_passed(self, clock: WallClock) -> bool {
        match self {
            Self::Day(day) => clock.day > day,
            Self::Local(end) => (clock.day, clock.second) >= (end.day, end.second),
            Self::Exact(end) => clock.unix() >= end.unix(),
        }
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let local = |at: &WallClock| {
            format!("{}T{}:{:02}", DATES[at.day], hours_and_minutes(at.second / 60), at.second % 60)
        };
        match self {
            Self::Day(day) => f.write_str(DATES[*day]),
            Self::Local(at) => f.write_str(&local(at)),
            Self::Exact(at) => {
                let sign = if at.minutes_ahead < 0 { '-' } else { '+' };
                write!(f, "{}{sign}{}", local(at), hours_and_minutes(at.minutes_ahead.abs()))
            }
        }
    }
}
