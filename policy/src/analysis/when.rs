//! A region in words.
//!
//! The words are a list of cases, each with some addresses, hours and dates. Wherever naming what is
//! left out is shorter than naming what is in, they do that.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt;

use super::{
    When,
    region::{DAY, FIRST_V4, LAST_V4, Region, WEEK, address},
};
use crate::Moment;

const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
/// A stretch of addresses that takes more ranges than this is given by its ends.
const MOST_RANGES: usize = 3;

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (inside, outside) =
            (cases(&self.region, self.from), cases(&self.region.inverse(), self.from));
        if inside.is_empty() || outside.is_empty() {
            return f.write_str(if inside.is_empty() { "never" } else { "always" });
        }
        let exceptions = format!("except {}", outside.join("; and except "));
        f.write_str(&shorter(inside.join("; or "), exceptions))
    }
}

fn shorter(preferred: String, other: String) -> String {
    if other.len() < preferred.len() { other } else { preferred }
}

struct Case<'r> {
    first: u128,
    last: u128,
    addresses: Region,
    hours: &'r Region,
}

fn cases(region: &Region, from: Moment) -> Vec<String> {
    let region = region.occurring(from);
    let mut cases: Vec<Case<'_>> = Vec::new();
    for (first, last, by_address) in region.spans() {
        let mut these: Vec<Case<'_>> = Vec::new();
        for (lowest, highest, hours) in by_address.spans() {
            let addresses = Region::span(lowest, highest, Region::Full);
            match these.iter_mut().find(|case| case.hours == hours) {
                Some(case) => case.addresses = case.addresses.or(&addresses),
                None => these.push(Case { first, last, addresses, hours }),
            }
        }
        for case in these {
            let goes_on = |earlier: &&mut Case<'_>| {
                first.checked_sub(1) == Some(earlier.last)
                    && earlier.hours == case.hours
                    && earlier.addresses == case.addresses
            };
            match cases.iter_mut().find(goes_on) {
                Some(earlier) => earlier.last = last,
                None => cases.push(case),
            }
        }
    }
    cases.iter().map(|case| case.words(from)).collect()
}

impl Case<'_> {
    fn words(&self, from: Moment) -> String {
        let mut parts = Vec::new();
        if self.addresses != Region::Full {
            parts.push(format!("from {}", addresses(&self.addresses)));
        }
        if *self.hours != Region::Full {
            let outside = format!("outside {}", hours(&self.hours.inverse()));
            parts.push(shorter(hours(self.hours), outside));
        }
        if self.first > 0 {
            parts.push(format!("after {}", end(from.after(self.first))));
        }
        if let Some(next) = self.last.checked_add(1) {
            parts.push(format!("until {}", end(from.after(next))));
        }
        parts.join(", ")
    }
}

/// As a rule's `until` is written: a date alone stands for the end of that day.
fn end(moment: Moment) -> String {
    match (moment.local().rem_euclid(86_400), moment.local().rem_euclid(60)) {
        (0, _) => {
            let eve = Moment::utc(moment.local() - 1).to_string();
            eve.trim_end_matches(" 23:59").into()
        }
        (_, 0) => moment.to_string(),
        (_, second) => format!("{moment}:{second:02}"),
    }
}

fn addresses(set: &Region) -> String {
    let mut words = shorter(ranges(set), format!("anywhere but {}", ranges(&set.inverse())));
    // A network with a few holes.
    if let (Some((first, ..)), Some((_, last, _))) = (set.spans().first(), set.spans().last()) {
        let free = u128::MAX.checked_shr((first ^ last).leading_zeros()).unwrap_or(0);
        let around = Region::span(first & !free, first | free, Region::Full);
        if around != *set && around != Region::Full {
            let holes = ranges(&around.without(set));
            words = shorter(words, format!("{} but not {holes}", ranges(&around)));
        }
    }
    words
}

fn ranges(set: &Region) -> String {
    let ipv4 = set.and(&Region::ipv4());
    let mut ipv6 = set.without(&Region::ipv4());
    // An IPv6 range leaves out the IPv4 addresses in its midst without saying so.
    if ipv6.spans().iter().any(|(_, last, _)| *last == FIRST_V4 - 1) {
        ipv6 = ipv6.or(&Region::ipv4());
    }
    let spans = ipv4.spans().into_iter().chain(ipv6.spans());
    spans.map(|(first, last, _)| range(first, last)).collect::<Vec<_>>().join(" or ")
}

fn range(first: u128, last: u128) -> String {
    match (first, last) {
        (FIRST_V4, LAST_V4) => return "any IPv4 address".into(),
        (0, u128::MAX) => return "any IPv6 address".into(),
        _ => {}
    }
    let (mut blocks, mut start) = (Vec::new(), first);
    while blocks.len() < MOST_RANGES {
        let room = (last - start).saturating_add(1).ilog2();
        let free_bits = start.trailing_zeros().min(room);
        let length = if address(start).is_ipv4() { 32 } else { 128 } - free_bits;
        blocks.push(match free_bits {
            0 => address(start).to_string(),
            _ => format!("{}/{length}", address(start)),
        });
        let end = start | ((1 << free_bits) - 1);
        if end == last {
            return blocks.join(" or ");
        }
        start = end + 1;
    }
    format!("{} to {}", address(first), address(last))
}

/// As a rule's `hours` are written: a window past midnight belongs to the day on which it starts.
fn hours(set: &Region) -> String {
    let spans = set.spans();
    let mut runs: Vec<_> =
        spans.iter().map(|(first, last, _)| (*first, *last.min(&(WEEK - 1)) + 1)).collect();
    if let [(0, monday), .., (_, sunday @ WEEK)] = runs.as_mut_slice() {
        *sunday += *monday;
        runs.remove(0);
    }
    // The start and end on the clock, and the days, with Monday as bit 0.
    let mut windows: Vec<((u128, u128), u8)> = Vec::new();
    for (mut start, end) in runs {
        let is_long = end - start >= DAY;
        while start < end {
            let stop = if is_long { end.min((start / DAY + 1) * DAY) } else { end };
            let (times, day) = ((start % DAY, (stop - 1) % DAY + 1), 1 << (start / DAY % 7));
            match windows.iter_mut().find(|window| window.0 == times) {
                Some(window) => window.1 |= day,
                None => windows.push((times, day)),
            }
            start = stop;
        }
    }
    let clock = |minute: u128| format!("{:02}:{:02}", minute as u16 / 60, minute as u16 % 60);
    let words = windows.iter().map(|((start, end), on)| match (start, end) {
        (0, &DAY) => days(*on),
        _ => format!("{} {}-{}", days(*on), clock(*start), clock(*end)),
    });
    words.collect::<Vec<_>>().join(" and ")
}

fn days(set: u8) -> String {
    if set == 0x7f {
        return "daily".into();
    }
    let mut words = String::new();
    for (day, name) in DAYS.iter().enumerate().filter(|(day, _)| set >> day & 1 == 1) {
        let (follows, leads) = (set << 1 >> day & 1 == 1, set >> day & 2 == 2);
        let joint = match (follows, leads) {
            (true, true) => continue,
            (true, false) => "-",
            _ if words.is_empty() => "",
            _ => ",",
        };
        words.extend([joint, name]);
    }
    words
}
