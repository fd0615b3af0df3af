//! Dates in the workshop's time zone.

mod reading;

use jiff::{Span, Timestamp, civil::Date, tz::TimeZone};
pub(crate) use reading::{DateOrder, read_day};

/// `at` is in seconds since 1970, and `format` is as for `strftime`.
pub(crate) fn local(at: i64, zone: &TimeZone, format: &str) -> String {
    (Timestamp::from_second(at).map(|at| zone.to_datetime(at).strftime(format).to_string()))
        .unwrap_or_default()
}

/// When the day that is `later` days after `day` begins, in seconds since 1970.
pub(crate) fn start_of(day: Date, later: i8, zone: &TimeZone) -> Option<i64> {
    let day = day.checked_add(Span::new().days(later)).ok()?;
    Some(zone.to_timestamp(day.into()).ok()?.as_second())
}
