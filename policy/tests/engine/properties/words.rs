//! Reads a condition's words as a person would, to check that they say what is true.

use std::net::IpAddr;

use super::{
    clock::{DATES, End, WEEKDAYS, WallClock, Window},
    model::Range,
};

pub(super) fn hold(words: &str, address: IpAddr, clock: WallClock) -> bool {
    let case = |case: &str| case.split(", ").all(|part| part_holds(part, address, clock));
    match (words, words.strip_prefix("except ")) {
        ("always" | "never", _) => words == "always",
        (_, Some(exceptions)) => !exceptions.split("; and except ").any(case),
        (_, None) => words.split("; or ").any(case),
    }
}

fn part_holds(part: &str, address: IpAddr, clock: WallClock) -> bool {
    let in_hours = |hours: &str| hours.split(" and ").any(|it| window(it).holds(clock));
    match part.split_once(' ') {
        Some(("from", addresses)) => is_among(addresses, address.to_canonical()),
        Some(("until", date)) => !end(date).has_passed(clock),
        Some(("after", date)) => end(date).has_passed(clock),
        Some(("outside", hours)) => !in_hours(hours),
        _ => in_hours(part),
    }
}

fn is_among(words: &str, address: IpAddr) -> bool {
    if let Some(others) = words.strip_prefix("anywhere but ") {
        return !is_among(others, address);
    }
    if let Some((around, holes)) = words.split_once(" but not ") {
        return is_among(around, address) && !is_among(holes, address);
    }
    let ip = |text: &str| text.parse::<IpAddr>().unwrap();
    words.split(" or ").any(|range| match (range.split_once(" to "), range.split_once('/')) {
        (Some((first, last)), _) => (ip(first)..=ip(last)).contains(&address),
        (_, Some((first, length))) => {
            Range { first: ip(first), length: length.parse().unwrap() }.holds(address)
        }
        _ if range == "any IPv4 address" => address.is_ipv4(),
        _ if range == "any IPv6 address" => address.is_ipv6(),
        _ => ip(range) == address,
    })
}

fn seconds(time: &str) -> i64 {
    time.split(':').zip([3600, 60, 1]).map(|(it, unit)| it.parse::<i64>().unwrap() * unit).sum()
}

fn window(words: &str) -> Window {
    let (days, times) = words.split_once(' ').unwrap_or((words, ""));
    let day = |name| WEEKDAYS.iter().position(|day| *day == name).unwrap();
    let runs = days.split(',').filter(|run| *run != "daily");
    let runs = runs.map(|run| run.split_once('-').unwrap_or((run, run)));
    Window {
        days: runs.map(|(first, last)| (day(first), day(last))).collect(),
        minutes: times.split_once('-').map(|(start, end)| (seconds(start) / 60, seconds(end) / 60)),
    }
}

fn end(words: &str) -> End {
    let (date, time) = words.split_once(' ').unwrap_or((words, ""));
    // An end with an offset can fall on the next day here.
    let day = DATES.iter().chain(&["2028-03-06"]).position(|day| *day == date).unwrap();
    match time {
        "" => End::Day(day),
        _ => End::Local(WallClock { day, second: seconds(time), minutes_ahead: 0 }),
    }
}
