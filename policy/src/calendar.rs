//! Dates and weekly hours, as the workshop's wall clock shows them.

use alloc::{
    format,
    string::{String, ToString},
};
use core::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use time::{Date, Month, OffsetDateTime, UtcOffset};
use toml::value::{Datetime, Offset};

const DAY_MINUTES: i64 = 24 * 60;
const WEEK_MINUTES: i64 = 7 * DAY_MINUTES;
const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A date and time, with the workshop's offset from UTC at that time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Moment {
    unix: i64,
    utc_offset: i32,
}

impl Moment {
    /// `unix` seconds after 1970 began, in a place `utc_offset` seconds ahead of UTC.
    pub const fn new(unix: i64, utc_offset: i32) -> Self {
        Self { unix, utc_offset }
    }

    /// `unix` seconds after 1970 began, in a place that keeps UTC.
    pub const fn utc(unix: i64) -> Self {
        Self::new(unix, 0)
    }

    /// Seconds since 1970 began.
    pub const fn unix(self) -> i64 {
        self.unix
    }

    /// Seconds ahead of UTC.
    pub const fn utc_offset(self) -> i32 {
        self.utc_offset
    }

    pub(crate) fn local(self) -> i64 {
        self.unix.saturating_add(self.utc_offset.into())
    }

    /// This many seconds later, on a clock with the same offset.
    pub(crate) fn after(self, seconds: u128) -> Self {
        Self { unix: self.unix.saturating_add(seconds.try_into().unwrap_or(i64::MAX)), ..self }
    }

    pub(crate) fn second_of_week(self) -> u128 {
        (self.minute_of_week() * 60 + self.local().rem_euclid(60)).unsigned_abs().into()
    }

    /// Minutes since Monday began. 1970 began on a Thursday.
    fn minute_of_week(self) -> i64 {
        (self.local().div_euclid(60) + 3 * DAY_MINUTES).rem_euclid(WEEK_MINUTES)
    }
}

/// The local date and time, as `2027-01-31 18:00`.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(at) = OffsetDateTime::from_unix_timestamp(self.local()) else {
            return f.write_str("a date beyond the calendar");
        };
        let (year, month, day) = (at.year(), u8::from(at.month()), at.day());
        write!(f, "{year:04}-{month:02}-{day:02} {:02}:{:02}", at.hour(), at.minute())
    }
}

/// A weekly window, such as `Mon-Fri 09:00-17:00`. One that ends before it starts runs past
/// midnight, and belongs to the day on which it starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub(crate) struct Hours {
    text: String,
    /// Bit 0 is Monday.
    #[serde(skip)]
    days: u8,
    #[serde(skip)]
    start: i64,
    #[serde(skip)]
    length: i64,
}

impl Hours {
    /// For each of its days, the minute of the week at which it opens, and for how many.
    pub(crate) fn windows(&self) -> impl Iterator<Item = (u128, u128)> {
        let minutes = |count: i64| u128::from(count.unsigned_abs());
        (0..7)
            .filter(|day| self.days & (1 << day) != 0)
            .map(move |day| (minutes(day * DAY_MINUTES + self.start), minutes(self.length)))
    }

    pub(crate) fn contains(&self, moment: Moment) -> bool {
        let since_start = (moment.minute_of_week() - self.start).rem_euclid(WEEK_MINUTES);
        self.days & (1 << (since_start / DAY_MINUTES)) != 0
            && since_start % DAY_MINUTES < self.length
    }
}

impl FromStr for Hours {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let explain = |cause: String| {
            format!("{text:?} is not weekly hours such as \"Mon-Fri 09:00-17:00\": {cause}")
        };
        // Word processors turn a hyphen into an en dash.
        let plain = text.replace('\u{2013}', "-").to_ascii_lowercase();
        let (days, times) =
            plain.split_at(plain.find(|c: char| c.is_ascii_digit()).unwrap_or(plain.len()));
        let (days, times) = (days.trim(), times.trim());
        if days.is_empty() && times.is_empty() {
            return Err(explain("it is empty".into()));
        }
        let days = if days.is_empty() { 0x7f } else { read_days(days).map_err(explain)? };
        let (start, length) =
            if times.is_empty() { (0, DAY_MINUTES) } else { read_times(times).map_err(explain)? };
        Ok(Self { text: text.trim().to_string(), days, start, length })
    }
}

fn read_days(text: &str) -> Result<u8, String> {
    let day = |name: &str| {
        let name = name.trim();
        (DAYS.iter().position(|day| name.len() >= 3 && day.starts_with(name)))
            .ok_or_else(|| format!("{name:?} is not a day"))
    };
    let mut days = 0;
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last) = (day(first)?, day(last)?);
        for step in 0..=(last + 7 - first) % 7 {
            days |= 1 << ((first + step) % 7);
        }
    }
    Ok(days)
}

fn read_times(text: &str) -> Result<(i64, i64), String> {
    let minute = |time: &str| {
        let numbers = (time.trim().split_once(':'))
            .filter(|(_, minute)| minute.len() == 2)
            .map(|(hour, minute)| (hour.parse::<u8>(), minute.parse::<u8>()));
        match numbers {
            Some((Ok(hour @ 0..24), Ok(minute @ 0..60)) | (Ok(hour @ 24), Ok(minute @ 0))) => {
                Ok(i64::from(hour) * 60 + i64::from(minute))
            }
            _ => Err(format!("{:?} is not a time from 00:00 to 24:00", time.trim())),
        }
    };
    let (start, end) = text.split_once('-').ok_or("it needs a start and an end")?;
    let end_is_padded = end.trim().len() >= "05:00".len();
    match (minute(start)?, minute(end)?) {
        (DAY_MINUTES, _) => Err("it cannot start at 24:00".into()),
        (start, end) if start == end => Err("it starts when it ends".into()),
        (start, end) if start < end => Ok((start, end - start)),
        // Someone who writes 9:00-5:00 rarely means twenty hours.
        (start, end @ 60..) if !end_is_padded && start < end + DAY_MINUTES / 2 => {
            let (hour, minute) = (end / 60, end % 60);
            Err(format!(
                "its end can be read two ways: write {}:{minute:02} for the afternoon, or {hour:02}:{minute:02} for the next morning",
                hour + 12
            ))
        }
        (start, end) => Ok((start, end + DAY_MINUTES - start)),
    }
}

/// The end of a rule. A date alone includes that whole day; with no offset, the time is local.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub(crate) struct Until {
    text: String,
    #[serde(skip)]
    ends: i64,
    #[serde(skip)]
    is_local: bool,
}

impl Until {
    pub(crate) fn has_passed(&self, moment: Moment) -> bool {
        self.ends <= if self.is_local { moment.local() } else { moment.unix }
    }

    /// How long it is from `moment` to the end, which is zero once that has passed.
    pub(crate) fn seconds_left(&self, moment: Moment) -> u128 {
        let now = if self.is_local { moment.local() } else { moment.unix };
        self.ends.saturating_sub(now).try_into().unwrap_or(0)
    }

    /// Makes the end count as passed at every moment.
    pub(crate) fn seal(&mut self) {
        self.ends = i64::MIN;
    }

    fn read(text: &str) -> Option<Self> {
        let written: Datetime = text.parse().ok()?;
        let date = written.date?;
        let month = Month::try_from(date.month).ok()?;
        let date = Date::from_calendar_date(date.year.into(), month, date.day).ok()?;
        let midnight = date.midnight().assume_offset(UtcOffset::UTC).unix_timestamp();
        let into_day = written.time.map_or(DAY_MINUTES * 60, |time| {
            let minutes = i64::from(time.hour) * 60 + i64::from(time.minute);
            minutes * 60 + i64::from(time.second.unwrap_or(0))
        });
        let ahead = match written.offset {
            Some(Offset::Custom { minutes }) => i64::from(minutes) * 60,
            _ => 0,
        };
        Some(Self {
            text: text.to_string(),
            ends: midnight + into_day - ahead,
            is_local: written.offset.is_none(),
        })
    }
}

impl FromStr for Until {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::read(text.trim()).ok_or_else(|| {
            format!("{text:?} is not a date such as 2027-01-31, or a time such as 2027-01-31T18:00")
        })
    }
}
