//! What holds for every request, tried on generated ones.

use std::cell::Cell;

use policy::{EspCommand, Profile, Request};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
};

use super::{
    built_in, classify,
    vectors::{VECTORS, rows},
};
use crate::properties::for_all;

const NOISE: &[&str] = &[
    "/", "//", "/.", "/..", ".", "%", "%2e", "%2F", "%25", "%00", "%0A", "\\", "\n", "\0", " ",
    ";", "?", "&", "=", "#", "+", "*", "{", "}", "\"", "[ESP", "]", "(", ")", "ſ", "é", ":json",
    "E9",
];

fn pieces(from: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    vec(select(from), 0..most).prop_map(|pieces| pieces.concat())
}

/// Tries `check` on the listed requests with noise put into them. It says whether it could compare.
fn for_noisy_requests(check: impl Fn(&Profile, &str) -> Result<bool, TestCaseError>) {
    for (kind, file) in VECTORS {
        let (profile, compared) = (built_in(kind), Cell::new(0));
        let noise = vec((any::<Index>(), select(NOISE)), 0..3);
        for_all(1500, (select(rows(file)), noise), |((request, _), noise)| {
            let mut typed = request.trim_start_matches("forward-auth ").to_string();
            for (at, piece) in noise {
                let places: Vec<_> =
                    typed.char_indices().map(|(at, _)| at).chain([typed.len()]).collect();
                typed.insert_str(*at.get(&places), piece);
            }
            compared.set(compared.get() + usize::from(check(&profile, &typed)?));
            Ok(())
        });
        assert!(compared.get() > 100, "{kind}: only {} were compared", compared.get());
    }
}

#[test]
fn what_is_forwarded_is_normal_and_needs_the_same() {
    for_noisy_requests(|profile, typed| {
        let Some((method, target)) = typed.split_once(' ') else { return Ok(false) };
        let Ok(request) = Request::http(method, target) else { return Ok(false) };
        let again = Request::http(method, &request.target().unwrap()).unwrap();
        prop_assert_eq!(again.target(), request.target());
        let Ok(need) = profile.classify(&request) else { return Ok(false) };
        prop_assert_eq!(profile.classify(&again), Ok(need));
        Ok(true)
    });
}

#[test]
fn an_unseen_body_needs_all_that_a_seen_one_does() {
    for_noisy_requests(|profile, typed| {
        let (Ok(seen), Ok(request)) = (classify(profile, typed), typed.parse::<Request>()) else {
            return Ok(false);
        };
        let (Some(target), Some(method)) = (request.target(), typed.split_whitespace().next())
        else {
            return Ok(false);
        };
        let head = Request::http(&method.to_uppercase(), &target).unwrap().with_unseen_body();
        let Ok(unseen) = profile.classify(&head) else { return Ok(false) };
        prop_assert_eq!(unseen.and(seen), unseen);
        Ok(true)
    });
}

/// The firmware's way to read a label: the first place where its letters occur.
fn searched_value(line: &str, label: &str) -> Option<String> {
    let (_, rest) = line.split_once(&format!("{label}="))?;
    let rest = rest.replace("\\ ", "\0");
    Some(rest.split(' ').next().unwrap().replace('\0', " "))
}

fn searched_flag(line: &str, flag: &str) -> bool {
    match searched_value(line, flag).filter(|value| !value.is_empty()) {
        Some(value) => ["YES", "TRUE", "1"].contains(&value.to_uppercase().as_str()),
        None => format!("{line} ").contains(&format!("{flag} ")),
    }
}

#[test]
fn the_firmwares_search_finds_in_a_rebuilt_line_what_was_classified() {
    const PARTS: &[&str] = &[
        " ", " ", " ", " ", "\\", "\\ ", "=", "x", "1", "no", "json", "pwd=", "RESET", "RESTART",
        "P=", "V=", "176", "130",
    ];
    let (profile, compared) = (built_in("esp3d"), Cell::new(0));
    for_all(5000, (select(&[401, 444][..]), pieces(PARTS, 9)), |(number, parameters)| {
        let typed = format!("[ESP{number}]{parameters}");
        let Ok(command) = typed.parse::<EspCommand>() else { return Ok(()) };
        let line = command.line();
        prop_assert_eq!(line.parse::<EspCommand>().unwrap().line(), line.as_str());
        let need = |line| profile.classify(&Request::console(line).unwrap());
        prop_assert_eq!(need(&line), need(&typed));
        prop_assert_eq!(searched_value(&line, "pwd"), None);
        prop_assert_eq!(searched_flag(&line, "json"), command.json());
        for (flag, label) in [("RESET", "P"), ("RESTART", "V")] {
            if number == 444 {
                prop_assert_eq!(searched_flag(&line, flag), command.flag(flag));
            } else {
                let searched = searched_value(&line, label);
                prop_assert_eq!(searched.as_deref(), command.value(label));
            }
        }
        compared.set(compared.get() + 1);
        Ok(())
    });
    assert!(compared.get() > 1000);
}
