//! Exact sets of (date, address, minute of the week).
//!
//! A region is a step function over the seconds since the analysis began. Each step holds a step
//! function over addresses, and each of those holds one over the minutes of the week. Equal
//! neighbours are merged, so a set has one form and its size follows the rules, not the calendar.

use alloc::{sync::Arc, vec::Vec};
use core::net::{IpAddr, Ipv6Addr};

use crate::{
    Moment, Network,
    calendar::{Hours, Until},
};

pub(super) const DAY: u128 = 24 * 60;
pub(super) const WEEK: u128 = 7 * DAY;
/// IPv4 lies on the address axis where IPv6 maps it, so both spellings are one point.
pub(super) const FIRST_V4: u128 = 0xffff << 32;
pub(super) const LAST_V4: u128 = FIRST_V4 | 0xffff_ffff;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Region {
    Empty,
    Full,
    /// Where each step starts, and what it holds on the next axis. The first starts at 0.
    Steps(Arc<[(u128, Region)]>),
}

impl Region {
    /// `inner` from `first` to `last`, both included, and nothing elsewhere.
    pub(super) fn span(first: u128, last: u128, inner: Self) -> Self {
        let before = (first > 0).then_some((0, Self::Empty));
        let after = last.checked_add(1).map(|next| (next, Self::Empty));
        Self::of_steps(before.into_iter().chain([(first, inner)]).chain(after).collect())
    }

    /// `inner` all along this axis.
    pub(super) fn throughout(inner: Self) -> Self {
        Self::span(0, u128::MAX, inner)
    }

    fn of_steps(mut steps: Vec<(u128, Self)>) -> Self {
        steps.dedup_by(|later, earlier| later.1 == earlier.1);
        match steps.as_slice() {
            [(_, only @ (Self::Empty | Self::Full))] => only.clone(),
            _ => Self::Steps(steps.into()),
        }
    }

    /// Some addresses at some hours until an end. The first two are sets on their own axes.
    pub(super) fn of(addresses: &Self, hours: Self, until: Option<&Until>, from: Moment) -> Self {
        let inner = addresses.and(&Self::throughout(hours));
        match until.map_or(Some(u128::MAX), |end| end.seconds_left(from).checked_sub(1)) {
            Some(last) => Self::span(0, last, inner),
            None => Self::Empty,
        }
    }

    /// A set on the address axis.
    pub(super) fn of_network(network: &Network) -> Self {
        let (first, last) = network.ends();
        let range = Self::span(point(first), point(last), Self::Full);
        if first.is_ipv4() { range } else { range.without(&Self::ipv4()) }
    }

    pub(super) fn ipv4() -> Self {
        Self::span(FIRST_V4, LAST_V4, Self::Full)
    }

    /// A set on the axis of minutes. Its last step runs to the end of the axis, like any other's.
    pub(super) fn of_hours(hours: &[Hours]) -> Self {
        let mut parts = Vec::new();
        for (first, length) in hours.iter().flat_map(Hours::windows) {
            let end = first + length;
            parts.push(Self::span(first, if end < WEEK { end - 1 } else { u128::MAX }, Self::Full));
            if end > WEEK {
                parts.push(Self::span(0, end - WEEK - 1, Self::Full));
            }
        }
        Self::any(&parts)
    }

    /// The union. Halving keeps a long list from taking quadratic time.
    pub(super) fn any(parts: &[Self]) -> Self {
        match parts {
            [] => Self::Empty,
            [only] => only.clone(),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                Self::any(left).or(&Self::any(right))
            }
        }
    }

    pub(super) fn or(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours || theirs)
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours && theirs)
    }

    pub(super) fn without(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours && !theirs)
    }

    pub(super) fn inverse(&self) -> Self {
        Self::Full.without(self)
    }

    fn combine(&self, other: &Self, keep: fn(bool, bool) -> bool) -> Self {
        // What a constant on one side makes of the other side's outside and inside.
        let shortcut = |outside, inside, varying: &Self| match (outside, inside, varying) {
            (false, false, _) | (true, false, Self::Full) => Some(Self::Empty),
            (true, true, _) | (true, false, Self::Empty) => Some(Self::Full),
            (false, true, _) => Some(varying.clone()),
            (true, false, Self::Steps(_)) => None,
        };
        let (ours, theirs) = (matches!(self, Self::Full), matches!(other, Self::Full));
        let known = match (self, other) {
            (Self::Steps(_), Self::Steps(_)) => None,
            (Self::Steps(_), _) => shortcut(keep(false, theirs), keep(true, theirs), self),
            _ => shortcut(keep(ours, false), keep(ours, true), other),
        };
        known.unwrap_or_else(|| {
            let (mut steps, mut next) = (Vec::new(), Some(0));
            while let Some(first) = next {
                let ((ours, our_last), (theirs, their_last)) = (self.at(first), other.at(first));
                steps.push((first, ours.combine(theirs, keep)));
                next = our_last.min(their_last).checked_add(1);
            }
            Self::of_steps(steps)
        })
    }

    /// What the step around `key` holds, and its last key.
    fn at(&self, key: u128) -> (&Self, u128) {
        let Self::Steps(steps) = self else { return (self, u128::MAX) };
        let (reached, later) = steps.split_at(steps.partition_point(|step| step.0 <= key));
        (
            reached.last().map_or(self, |step| &step.1),
            later.first().map_or(u128::MAX, |it| it.0 - 1),
        )
    }

    /// The first key, last key and content of each step that holds anything.
    pub(super) fn spans(&self) -> Vec<(u128, u128, &Self)> {
        let (mut spans, mut next) = (Vec::new(), Some(0));
        while let Some(first) = next {
            let (inner, last) = self.at(first);
            if !matches!(inner, Self::Empty) {
                spans.push((first, last, inner));
            }
            next = last.checked_add(1);
        }
        spans
    }

    pub(super) fn holds(&self, from: Moment, address: IpAddr, moment: Moment) -> bool {
        u128::try_from(moment.local().saturating_sub(from.local())).is_ok_and(|second| {
            let hours = self.at(second).0.at(point(address)).0;
            *hours.at(moment.second_of_week() / 60).0 == Self::Full
        })
    }

    /// Whether no request can fall in it. Saturdays that end on Thursday never come.
    pub(super) fn is_empty(&self, from: Moment) -> bool {
        self.occurring(from) == Self::Empty
    }

    /// The same requests, without the steps whose hours do not come before their end.
    pub(super) fn occurring(&self, from: Moment) -> Self {
        let Self::Steps(dates) = self else { return self.clone() };
        let prune = |(first, addresses): &(u128, Self)| {
            let (Self::Steps(steps), last) = self.at(*first) else {
                return (*first, addresses.clone());
            };
            let steps = steps.iter().map(|(address, hours)| {
                let comes = hours.next_second(from, *first).is_some_and(|second| second <= last);
                (*address, if comes { hours.clone() } else { Self::Empty })
            });
            (*first, Self::of_steps(steps.collect()))
        };
        Self::of_steps(dates.iter().map(prune).collect())
    }

    /// For a set of minutes: the first second in it, from `earliest` on.
    fn next_second(&self, from: Moment, earliest: u128) -> Option<u128> {
        let minute = (from.second_of_week() + earliest) / 60;
        let (inner, last) = self.at(minute % WEEK);
        let wait = match (self, inner) {
            (_, Self::Full) => return Some(earliest),
            (Self::Empty, _) => return None,
            _ if last < WEEK => last + 1,
            _ => WEEK + self.spans().first()?.0,
        } - minute % WEEK;
        Some((minute + wait) * 60 - from.second_of_week())
    }

    /// One request in it, from an address that looks like somebody's if there is one.
    pub(super) fn example(&self, from: Moment) -> Option<(IpAddr, Moment)> {
        const STRANGER: u128 = FIRST_V4 | u32::from_be_bytes([203, 0, 113, 9]) as u128;
        let occurring = self.occurring(from);
        let (earliest, _, addresses) = *occurring.spans().first()?;
        let choices = [
            addresses.and(&Self::span(STRANGER, STRANGER, Self::Full)),
            addresses.and(&Self::ipv4()),
            addresses.clone(),
        ];
        let choice = choices.iter().find(|choice| **choice != Self::Empty)?;
        let (first, last, hours) = *choice.spans().first()?;
        let second = hours.next_second(from, earliest)?;
        Some((address(if first < last { first + 1 } else { first }), from.after(second)))
    }
}

fn point(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
        IpAddr::V6(v6) => v6.to_bits(),
    }
}

pub(super) fn address(point: u128) -> IpAddr {
    Ipv6Addr::from_bits(point).to_canonical()
}
