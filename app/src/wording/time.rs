//! Spans of time.

use std::time::Duration;

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// A time that is `ahead` seconds from now, such as `in 3 days` or `5 minutes ago`.
pub(crate) fn from_now(ahead: i64) -> String {
    let seconds = ahead.unsigned_abs();
    let rounded = |unit: u64| (seconds + unit / 2) / unit;
    let (count, unit) = if seconds < MINUTE {
        // A few seconds ahead can be the past, by the rounding of two clocks.
        return if ahead > 5 { "in under a minute" } else { "just now" }.into();
    } else if rounded(MINUTE) < 60 {
        (rounded(MINUTE), "minute")
    } else if rounded(HOUR) < 24 {
        (rounded(HOUR), "hour")
    } else if rounded(DAY) < 365 {
        (rounded(DAY), "day")
    } else {
        (rounded(365 * DAY), "year")
    };
    let span = super::count(count, unit);
    if ahead > 0 { format!("in {span}") } else { format!("{span} ago") }
}

/// Minutes and seconds, rounded up so that `0:00` means over.
pub(crate) fn countdown(left: Duration) -> String {
    let seconds = left.as_secs().saturating_add((left.subsec_nanos() > 0).into());
    format!("{}:{:02}", seconds / MINUTE, seconds % MINUTE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_said_in_the_largest_unit_that_fits() {
        for (ahead, said) in [
            (-59, "just now"),
            (30, "in under a minute"),
            (-60, "1 minute ago"),
            (3599, "in 1 hour"),
            (30 * 86_400 - 1, "in 30 days"),
            (-2 * 365 * 86_400, "2 years ago"),
        ] {
            assert_eq!(from_now(ahead), said);
        }
        assert!(from_now(i64::MIN).ends_with("years ago"));
    }

    #[test]
    fn the_countdown_shows_zero_only_when_it_is_over() {
        assert_eq!(countdown(Duration::from_millis(119_001)), "2:00");
        assert_eq!(countdown(Duration::from_millis(1)), "0:01");
        assert_eq!(countdown(Duration::ZERO), "0:00");
    }
}
