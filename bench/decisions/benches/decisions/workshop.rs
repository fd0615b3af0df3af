//! A generated policy of any size, in one shape.

use serde_json::{Map, Value, json};

use crate::table::LEVELS;

pub struct Size {
    pub accounts: usize,
    pub groups: usize,
    pub devices: usize,
    pub tags: usize,
    pub rules: usize,
}

pub const SMALL: Size = Size { accounts: 9, groups: 3, devices: 4, tags: 2, rules: 10 };
pub const LARGE: Size =
    Size { accounts: 10_000, groups: 200, devices: 200, tags: 20, rules: 10_000 };

/// The same on every run.
pub fn pick(seed: usize, among: usize) -> usize {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as usize % among
}

/// Account `n` has the level `n % 3` and two groups, and a device has one tag. Of ten rules, five
/// are for an account, five for a group; one denies, and three have a condition. Of a hundred, one
/// is for everyone instead.
pub fn document(size: &Size) -> String {
    let named = |letter: char, count: usize, each: &dyn Fn(usize) -> Value| -> Map<_, _> {
        (0..count).map(|n| (format!("{letter}{n}"), each(n))).collect()
    };
    let account = |n| {
        let first = pick(n, size.groups);
        let groups = [first, (first + 1 + pick(n + 7, size.groups - 1)) % size.groups]
            .map(|it| format!("g{it}"));
        json!({ "role": LEVELS[n % 3], "groups": groups })
    };
    let rule = |n: usize| {
        let mut rule = json!({ "name": format!("r{n}"), "effect": "allow", "role": (["viewer", "user"][pick(n, 2)]) });
        match n % 2 {
            _ if n.is_multiple_of(100) => rule["everyone"] = json!(true),
            0 => rule["account"] = json!(format!("a{}", pick(3 * n, size.accounts))),
            _ => rule["group"] = json!(format!("g{}", pick(3 * n, size.groups))),
        }
        match n % 5 {
            4 => rule["tag"] = json!(format!("t{}", pick(5 * n, size.tags))),
            _ => rule["device"] = json!(format!("d{}", pick(5 * n, size.devices))),
        }
        match n % 10 {
            3 => rule["effect"] = json!("deny"),
            5 => rule["hours"] = json!("Mon-Fri 08:00-18:00"),
            6 => rule["networks"] = json!("192.168.1.0/24"),
            7 => rule["until"] = json!("2030-01-01"),
            _ => {}
        }
        rule
    };
    json!({
        "groups": named('g', size.groups, &|_| json!({})),
        "devices": named('d', size.devices, &|n| json!({ "kind": "esp3d", "tags": [format!("t{}", n % size.tags)] })),
        "accounts": named('a', size.accounts, &account),
        "rules": Vec::from_iter((0..size.rules).map(rule)),
    })
    .to_string()
}
