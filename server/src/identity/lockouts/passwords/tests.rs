//! The bounds, over more attempts than there is time to hash.

use std::net::{Ipv4Addr, Ipv6Addr};

use futures_util::FutureExt;

use super::*;
use crate::identity::lockouts::Familiarity;

const ROOM: IpAddr = IpAddr::V4(Ipv4Addr::new(10, 0, 0, 1));
const HOUR: i64 = 60 * 60;

fn table() -> WrongPasswords {
    WrongPasswords::new(&Safeguards::default(), Vec::new())
}

fn account(id: i64) -> LoginName {
    LoginName::Account(AccountId::for_test(id))
}

fn in_one_64(host: i64) -> IpAddr {
    Ipv6Addr::from_bits(0xfd00 << 112 | host as u128).into()
}

fn stranger(name: LoginName, address: IpAddr) -> Attempt {
    Attempt { name, address, familiarity: Familiarity::Stranger, unlocked: None }
}

/// Whether the password was checked. Only "right" is right, and only for an account.
fn tries(
    table: &WrongPasswords,
    name: LoginName,
    password: &str,
    from: IpAddr,
    second: i64,
) -> bool {
    let now = Steady::from_millis(second * 1000);
    table.sweep(now);
    let begun = table.begin(stranger(name, from), &Password::new(password), || now).now_or_never();
    let Ok(mut check) = begun.unwrap() else { return false };
    check.start(now);
    if password == "right" && matches!(name, LoginName::Account(_)) {
        check.succeed(now);
    }
    true
}

fn most_in_an_hour(times: &[i64]) -> usize {
    let from = |start: &i64| times.iter().filter(|at| (*start..start + HOUR).contains(at)).count();
    times.iter().map(from).max().unwrap()
}

#[test]
fn a_class_of_60_that_mistypes_in_every_lesson_of_a_day_is_never_refused() {
    for address_of in [|_| ROOM, in_one_64] {
        let table = table();
        for lesson in 0..10 {
            // Everyone makes both slips, and taps twice, before anyone gets in.
            for step in 0..5 {
                for pupil in 0..60 {
                    let (name, password) = match step {
                        0 | 1 => (LoginName::Unknown(lesson * 100 + pupil), "right"),
                        2 | 3 => (account(pupil), "rihgt"),
                        _ => (account(pupil), "right"),
                    };
                    let second = lesson * 45 * 60 + step;
                    assert!(
                        tries(&table, name, password, address_of(pupil), second),
                        "lesson {lesson}, step {step}, pupil {pupil}"
                    );
                }
            }
        }
    }
}

#[test]
fn slips_that_nobody_puts_right_drop_out_of_the_count_although_the_room_is_never_quiet() {
    let table = table();
    assert!((0..600).all(|minute| tries(
        &table,
        LoginName::Unknown(minute),
        "x",
        ROOM,
        minute * 60
    )));
}

#[test]
fn an_address_gets_at_most_155_guesses_in_any_hour_whoever_logs_in_between() {
    for pause in [2, 23, 60] {
        let (table, mut heard) = (table(), Vec::new());
        for second in (0..3 * HOUR).step_by(pause) {
            // The guesser's own password is the guess, as when a mistyped name is forgiven.
            let begun = table
                .begin(stranger(account(second + 1), ROOM), &Password::new("right"), || {
                    Steady::from_millis(second * 1000)
                })
                .now_or_never();
            if let Ok(mut check) = begun.unwrap() {
                check.start(Steady::from_millis(second * 1000));
                heard.push(second);
                drop(check);
                tries(&table, account(0), "right", ROOM, second);
            }
        }
        let most = most_in_an_hour(&heard);
        assert!(((HOUR as usize / pause).min(150)..=155).contains(&most), "{most} at {pause} s");
    }
}

#[test]
fn a_64_gets_at_most_455_guesses_in_an_hour_and_20_at_one_name() {
    for (names, bound) in [(i64::MAX, 455), (1, 20)] {
        let table = table();
        let guess =
            |at: &i64| tries(&table, account(at % names), &at.to_string(), in_one_64(*at), *at);
        assert_eq!((0..HOUR).step_by(2).filter(guess).count(), bound);
    }
}

#[test]
fn one_account_has_five_mistyped_names_forgiven_in_an_hour() {
    let table = table();
    let heard = (0..200).filter(|name| {
        tries(&table, account(0), "right", ROOM, 0);
        tries(&table, LoginName::Unknown(*name), "right", ROOM, 0)
    });
    assert_eq!(heard.count(), 150 + MAX_FORGIVEN_NAMES);
}

#[test]
fn a_check_that_is_given_up_counts_only_if_it_had_started() {
    let (table, now, password) = (table(), Steady::default(), Password::new("any"));
    let begin = || table.begin(stranger(account(1), ROOM), &password, || now).now_or_never();
    let mut five: Vec<_> = (0..5).map(|_| begin().unwrap().unwrap()).collect();
    assert!(begin().is_none(), "a sixth waits for their outcome");
    five.pop();
    five.push(begin().unwrap().unwrap());
    five.into_iter().for_each(|mut check| check.start(now));
    assert!(begin().unwrap().is_err());
}

#[test]
fn retrying_during_a_wait_leaves_nothing_more_to_store() {
    let table = table();
    assert_eq!((0..6).filter(|_| tries(&table, account(1), "wrong", ROOM, 0)).count(), 5);
    table.take_unsaved();
    assert!(!(1..60).any(|second| tries(&table, account(1), "wrong", ROOM, second)));
    assert!(!table.has_unsaved());
}

#[test]
fn failures_from_ever_more_networks_push_out_the_oldest_and_the_newest_still_count() {
    let from = |network: usize| IpAddr::from(Ipv4Addr::from_bits(network as u32));
    let stored = (0..MAX_NETWORKS).map(|network| LoginFailure {
        name: account(1),
        address: from(network),
        kind: FailureKind::Guess,
        at: Steady::from_millis(network as i64),
    });
    let table = WrongPasswords::new(&Safeguards::default(), stored.collect());
    let guesses = (0..10).filter(|_| tries(&table, account(1), "wrong", from(MAX_NETWORKS), 5));
    assert_eq!(guesses.count(), 5);
    assert_eq!(table.state.lock().networks.len(), MAX_NETWORKS);
    assert!(!table.state.lock().networks.contains_key(&from(0)));
}
