//! The pickers for a statement's hours, networks and end date.

use std::{
    collections::BTreeSet,
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
};

use leptos::prelude::*;

use super::{
    Bench,
    inputs::{choice, fieldset, input},
    parts::{block, folded},
};
use crate::draft::{DAYS, EXPECTATIONS, Pairs, RULES, Window, texts};

/// Empty windows on offer. Whoever needs more gets as many again on the next edit.
const SPARE_WINDOWS: usize = 3;
const MOST_NETWORKS_OFFERED: usize = 6;

pub(super) fn conditions(bench: Bench, section: &str, fields: &Pairs) -> AnyView {
    let mut folds = vec![
        hours(fields, "hours", "Only at certain hours"),
        networks(bench, section, fields, "networks", "Only from certain networks"),
        until(fields.get("until")),
    ];
    if section == EXPECTATIONS {
        folds.push(hours(fields, "except_hours", "Except at certain hours"));
        folds.push(networks(
            bench,
            section,
            fields,
            "except_networks",
            "Except from certain networks",
        ));
    }
    fieldset("conditions", "When", "Always, unless you limit it here.", folds)
}

fn hours(fields: &Pairs, key: &str, summary: &str) -> AnyView {
    let filled = Window::all_in(fields, key);
    let picker = |index: usize| {
        let (stem, blank) = (format!("{key}-{index}"), Window::default());
        let window = filled.get(index).unwrap_or(&blank);
        let day = |(day, ticked)| choice("checkbox", &format!("{stem}-day"), day, day, ticked);
        let time = |end, label, value| input("time", &format!("{stem}-{end}"), label, "", value);
        let body = vec![
            block("chips", DAYS.into_iter().zip(window.days).map(day).collect()),
            block("times", vec![time("from", "From", &window.from), time("to", "To", &window.to)]),
        ];
        let hint = "With no day ticked it is every day, and with no times all day.";
        fieldset(
            "window",
            &format!("Hours {}", index + 1),
            if index == 0 { hint } else { "" },
            body,
        )
    };
    let shown = filled.len().max(1);
    let spare = (shown..filled.len() + SPARE_WINDOWS).rev().fold(None, |inner, index| {
        Some(folded("Add other hours", false, [picker(index)].into_iter().chain(inner).collect()))
    });
    folded(summary, !filled.is_empty(), (0..shown).map(picker).chain(spare).collect())
}

fn networks(bench: Bench, section: &str, fields: &Pairs, key: &str, summary: &str) -> AnyView {
    let (draft, chosen) = (bench.draft.get(), fields.all(key));
    let own = around(bench.session.viewer.read().address);
    let rules = draft.edited.sheet.entries(RULES);
    let in_use: BTreeSet<_> = rules.iter().flat_map(|(_, rule)| texts(rule, "networks")).collect();
    let suggested = (in_use.into_iter().take(MOST_NETWORKS_OFFERED))
        .chain([own.as_str()])
        .chain((section == EXPECTATIONS).then_some("internet"));
    let mut offered = Vec::new();
    for network in chosen.iter().copied().chain(suggested) {
        if !offered.contains(&network) {
            offered.push(network);
        }
    }
    let tick = |network: &str| {
        let label = match network {
            "internet" => "The internet".into(),
            _ if network == own => format!("{network}, where you are now"),
            _ => network.into(),
        };
        choice("checkbox", key, network, &label, chosen.contains(&network))
    };
    let hint = "Addresses or ranges, such as 192.168.1.20, 10.0.0.0/8.";
    let body = vec![
        block("", offered.into_iter().map(tick).collect()),
        input("text", key, "Other networks", hint, ""),
    ];
    folded(summary, !chosen.is_empty(), body)
}

/// The range that a small network around `address` usually has.
fn around(address: IpAddr) -> String {
    match address.to_canonical() {
        IpAddr::V4(address) => format!("{}/24", Ipv4Addr::from_bits(address.to_bits() >> 8 << 8)),
        IpAddr::V6(address) => {
            format!("{}/64", Ipv6Addr::from_bits(address.to_bits() >> 64 << 64))
        }
    }
}

fn until(until: &str) -> AnyView {
    // A date picker would lose the time that a file gave.
    let kind = if until.len() > "2027-06-30".len() { "text" } else { "date" };
    let field = input(kind, "until", "Last day", "", until);
    folded("Only until a date", !until.is_empty(), vec![field])
}
