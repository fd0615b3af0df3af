//! Random workshops and requests. Names, times and addresses come from small pools, so that rules
//! overlap and requests land on their edges.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use proptest::{
    array::{uniform2, uniform3},
    bool::weighted,
    collection::vec,
    option,
    prelude::*,
    sample::select,
};

use super::{
    clock::{DATES, End, WallClock, Window},
    model::{
        ACCOUNTS, Asked, Audience, Caller, Credential, DEVICES, GROUPS, Grant, Limits, Name,
        PERMISSIONS, Place, ROLES, Range, Request, Rule, TAGS, Workshop,
    },
};

const MINUTES: &[i64] = &[0, 1, 6 * 60, 9 * 60 + 30, 17 * 60, 23 * 60 + 59];

/// From `least` to `most` picks of `names`, in the order of `names`.
fn some_of(names: &'static [Name], least: usize, most: usize) -> impl Strategy<Value = Vec<Name>> {
    vec(select(names), least..=most).prop_map(move |picked| {
        names.iter().copied().filter(|name| picked.contains(name)).collect()
    })
}

pub(super) fn clock() -> impl Strategy<Value = WallClock> {
    let offsets = select([0, 60, -480, 345, -210, 840].as_slice());
    (0..DATES.len(), select(MINUTES), -1..=1i64, offsets).prop_map(
        |(day, minute, nudge, minutes_ahead)| WallClock {
            day,
            second: (minute * 60 + nudge).rem_euclid(86_400),
            minutes_ahead,
        },
    )
}

fn window() -> impl Strategy<Value = Window> {
    (vec((0..7usize, 0..7usize), 0..=2), select(MINUTES), select(MINUTES), weighted(0.2)).prop_map(
        |(days, start, end, all_day)| Window {
            minutes: (days.is_empty() || !all_day)
                .then_some((start, if end == start { 24 * 60 } else { end })),
            days,
        },
    )
}

fn end() -> impl Strategy<Value = End> {
    prop_oneof![
        (0..DATES.len()).prop_map(End::Day),
        clock().prop_map(End::Local),
        clock().prop_map(End::Exact),
    ]
}

fn v4(host: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 168, 1, host)
}

fn v6(host: u8) -> Ipv6Addr {
    Ipv6Addr::new(0xfd00, 0, 0, 0, 0, 0, 0, host.into())
}

fn range() -> impl Strategy<Value = Range> {
    (0..8u8, 0..=3usize, weighted(0.7)).prop_map(|(host, free_bits, is_v4)| {
        let host = host >> free_bits << free_bits;
        if is_v4 {
            Range { first: v4(host).into(), length: 32 - free_bits }
        } else {
            Range { first: v6(host).into(), length: 128 - free_bits }
        }
    })
}

pub(super) fn address() -> impl Strategy<Value = IpAddr> {
    (0..9u8, 0..3).prop_map(|(host, form)| match form {
        0 => v4(host).into(),
        1 => v4(host).to_ipv6_mapped().into(),
        _ => v6(host).into(),
    })
}

pub(super) fn rule(denies: impl Strategy<Value = bool>) -> impl Strategy<Value = Rule> {
    let grant = prop_oneof![
        select(&ROLES[1..]).prop_map(Grant::Role),
        some_of(&PERMISSIONS, 1, 5).prop_map(Grant::Listed),
    ];
    let audience = prop_oneof![
        Just(Audience::Everyone),
        select(GROUPS.as_slice()).prop_map(Audience::Group),
        select(ACCOUNTS.as_slice()).prop_map(Audience::Account),
    ];
    let place = prop_oneof![
        Just(Place::Anywhere),
        select(TAGS.as_slice()).prop_map(Place::Tag),
        select(DEVICES.as_slice()).prop_map(Place::Device),
    ];
    let conditions = (
        option::weighted(0.3, vec(range(), 1..=2)),
        option::weighted(0.3, vec(window(), 1..=2)),
        option::weighted(0.3, end()),
    );
    (denies, grant, audience, place, conditions).prop_map(
        |(denies, grant, audience, place, (networks, hours, until))| {
            let mut rule = Rule {
                name: "added".into(),
                denies,
                grant: grant.clone(),
                audience,
                place,
                networks: networks.unwrap_or_default(),
                hours: hours.unwrap_or_default(),
                until,
            };
            // A document that lists a permission beyond a rule's reach is refused.
            if let Grant::Listed(mut listed) = grant {
                listed.retain(|permission| rule.can_speak_of(permission));
                rule.grant = Grant::Listed(if listed.is_empty() { vec!["status"] } else { listed });
            }
            rule
        },
    )
}

pub(super) fn workshop() -> impl Strategy<Value = Workshop> {
    (
        uniform2(some_of(&PERMISSIONS, 0, 8)),
        vec(any::<char>(), 0..8),
        uniform3(some_of(&TAGS, 0, 3)),
        uniform3((select(ROLES.as_slice()), some_of(&GROUPS, 0, 3))),
        vec(rule(weighted(0.3)), 0..16),
    )
        .prop_map(|(custom_roles, description, tags, accounts, mut rules)| {
            for (index, rule) in rules.iter_mut().enumerate() {
                rule.name = format!("rule {index}");
            }
            let description = description.into_iter().collect();
            Workshop { custom_roles, description, tags, accounts, rules }
        })
}

pub(super) fn limits() -> impl Strategy<Value = Limits> {
    (
        option::weighted(0.3, some_of(&PERMISSIONS, 0, 20)),
        option::weighted(0.2, some_of(&DEVICES, 0, 4)),
    )
        .prop_map(|(permissions, devices)| Limits { permissions, devices })
}

fn credential() -> impl Strategy<Value = Credential> {
    prop_oneof![
        Just(Credential::None),
        option::of(10..30i64).prop_map(|expires| Credential::Key { expires }),
        (0..4i64, 0..8i64, 0..8i64, any::<bool>()).prop_map(
            |(started, active, typed, remembered)| Credential::Session {
                started,
                last_active: started + active,
                password_typed: started + typed,
                remembered,
            }
        ),
    ]
}

fn request() -> impl Strategy<Value = Request> {
    let caller = prop_oneof![
        1 => Just(Caller::Anonymous),
        1 => select(ROLES.as_slice()).prop_map(Caller::Role),
        6 => select(ACCOUNTS.as_slice()).prop_map(Caller::Account),
    ];
    let asked = prop_oneof![
        1 => Just(Asked::Nothing),
        1 => Just(Asked::Identity),
        1 => Just(Asked::Login),
        17 => some_of(&PERMISSIONS, 1, 3).prop_map(Asked::Permissions),
    ];
    (
        (caller, credential(), limits(), weighted(0.05), weighted(0.03)),
        option::weighted(0.8, select(DEVICES.as_slice())),
        (option::weighted(0.85, address()), clock(), 0..22i64),
        (asked, weighted(0.05), weighted(0.1)),
    )
        .prop_map(
            |(
                (caller, credential, scope, must_change_password, lacks_second_factor),
                device,
                (address, clock, now),
                (asked, in_a_session, fresh),
            )| Request {
                caller,
                credential,
                scope,
                must_change_password,
                lacks_second_factor,
                device,
                address,
                clock,
                now,
                asked,
                in_a_session,
                fresh,
            },
        )
}

pub(super) fn requests() -> impl Strategy<Value = Vec<Request>> {
    vec(request(), 1..60)
}
