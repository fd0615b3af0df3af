//! The lists of rules, groups, roles and expectations.

use std::collections::BTreeMap;

use leptos::prelude::*;
use policy::{Level, analysis};

use super::{
    Bench, inputs,
    parts::{self, Paging, badge, button_link, live, paragraph},
};
use crate::wording::count;
use crate::{
    components::{Look, Tone},
    draft::{ACCOUNTS, Draft, EXPECTATIONS, GROUPS, Pairs, ROLES, RULES, singular, text, texts},
    wording,
};

struct Item {
    name: String,
    about: String,
    mark: Option<(String, Tone)>,
    is_built_in: bool,
}

/// What a section is for, and what to say while it is empty.
fn introduction(section: &str) -> (&'static str, &'static str) {
    match section {
        RULES => (
            "A rule adds to what people’s roles allow, or takes from it. A deny always wins.",
            "No rules yet, so everyone has just what their role gives. Add one to let a group print, or to close a device at night.",
        ),
        GROUPS => (
            "A group lets one rule reach many people.",
            "No groups yet. Add one for a class, or for those who have had the induction.",
        ),
        ROLES => ("Each account has one role, which holds on every device.", ""),
        _ => (
            "What must stay true. A change that breaks an expectation cannot be saved.",
            "No expectations yet. Add one such as “Students can never change settings”.",
        ),
    }
}

pub(super) fn list(bench: Bench, section: &'static str) -> AnyView {
    let (about, advice) = introduction(section);
    let title = wording::capitalised(section);
    let label =
        format!("Add {} {}", if section == EXPECTATIONS { "an" } else { "a" }, singular(section));
    let add = button_link("add", &label, format!("?view={section}&add=1"), Look::Primary);
    let items = items(bench, section);
    if items.is_empty() {
        return parts::card(&title, about, Some(add), vec![paragraph("empty", advice)]);
    }
    let search = inputs::search(&bench.address.read(), "q", "Search");
    let found = live(move || found(&items, &bench.draft.read(), &bench.address.read(), section));
    parts::card(
        &title,
        about,
        Some(add),
        vec![parts::filters(&[("view", section)], vec![search]), found],
    )
}

fn items(bench: Bench, section: &str) -> Vec<Item> {
    let draft = bench.draft.get();
    let sheet = &draft.edited.sheet;
    let mut items = Vec::new();
    for (name, entry) in sheet.entries(section) {
        let mut about = wording::entry(section, entry);
        if section == ROLES && !text(entry, "description").is_empty() {
            about = format!("{} {about}", wording::sentence(text(entry, "description")));
        }
        items.push(Item { name: name.into(), about, mark: None, is_built_in: false });
    }
    // What was just worked on comes first, rather than on some later page.
    let is_saved = |name: &str| draft.saved.sheet.get(section, name) == sheet.get(section, name);
    let (saved, mut items): (Vec<_>, _) = items.into_iter().partition(|item| is_saved(&item.name));
    items.extend(saved);
    if section == ROLES {
        items.extend(Level::ALL.iter().map(|level| Item {
            name: level.name().into(),
            about: wording::role(level.name(), level.permissions()),
            mark: None,
            is_built_in: true,
        }));
    }
    match section {
        RULES | EXPECTATIONS => judge(bench, &draft, section, &mut items),
        _ => tally(&draft, section, &mut items),
    }
    items
}

/// Marks the rules that do nothing, or says how each expectation fares.
fn judge(bench: Bench, draft: &Draft, section: &str, items: &mut [Item]) {
    let mut mark = |name: &str, word: &str, tone, why: Option<String>| {
        if let Some(item) = items.iter_mut().find(|item| item.name == name) {
            item.mark = Some((word.into(), tone));
            item.about.extend(why.map(|why| format!("\n{why}")));
        }
    };
    if section == RULES {
        for warning in analysis::warnings(draft.edited.document(), bench.moment()) {
            let why = format!("It makes no difference: {}.", warning.cause);
            mark(&warning.rule, "No effect", Tone::Caution, Some(why));
        }
        return;
    }
    for outcome in analysis::test(draft.edited.document(), bench.moment()) {
        let why = outcome.counterexample.map(|example| format!("But {example}."));
        let (word, tone) =
            if why.is_some() { ("Broken", Tone::Bad) } else { ("Holds", Tone::Good) };
        mark(&outcome.expectation, word, tone, why);
    }
}

/// Marks each group or role with the number of its accounts.
fn tally(draft: &Draft, section: &str, items: &mut [Item]) {
    let mut numbers = BTreeMap::new();
    for (_, account) in draft.edited.sheet.entries(ACCOUNTS) {
        let held =
            if section == GROUPS { texts(account, "groups") } else { vec![text(account, "role")] };
        held.into_iter().for_each(|name| *numbers.entry(name).or_insert(0) += 1);
    }
    for item in items {
        let number = numbers.get(item.name.as_str()).copied().unwrap_or(0);
        let thing = if section == GROUPS { "member" } else { "account" };
        item.mark = Some((count(number, thing), Tone::Plain));
    }
}

fn found(items: &[Item], draft: &Draft, address: &Pairs, section: &str) -> AnyView {
    let matches = parts::searcher(address, "q");
    let found: Vec<_> = items.iter().filter(|item| matches(&[&item.name, &item.about])).collect();
    if found.is_empty() {
        return paragraph("empty", "Nothing matches. Try fewer letters.");
    }
    let paging = Paging::new(address, "page", &wording::capitalised(section), found.len());
    let row = |item: &&Item| {
        let href = Pairs::of(&[("view", section), ("edit", &item.name)]).link(&[]);
        let (name, origin) = match item.is_built_in {
            true => (parts::plain(&item.name), Some(badge("Built in", Tone::Plain))),
            false => (parts::link(&item.name, href), parts::novelty(draft, section, &item.name)),
        };
        let mark = item.mark.as_ref().map(|(word, tone)| badge(word, *tone));
        parts::row(name, item.about.clone(), origin.into_iter().chain(mark).collect())
    };
    parts::all(vec![parts::rows(paging.of(&found).iter().map(row).collect()), paging.pager])
}
