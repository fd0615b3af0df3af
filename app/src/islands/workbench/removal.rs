//! Asking before an entry is removed, with what goes with it.

use leptos::prelude::*;
use policy::Level;

use super::{
    Bench, editor,
    inputs::Options,
    parts::{self, badge, block, button_link, paragraph},
};
use crate::{
    components::{Look, Tone},
    draft::{EXPECTATIONS, Pairs, ROLES, RULES, singular},
    wording,
};

pub(super) fn removal(bench: Bench, section: &'static str, name: &str) -> AnyView {
    let edited = bench.draft.read().edited.clone();
    let sheet = &edited.sheet;
    let Some(entry) = sheet.get(section, name) else { return editor::missing(section, name) };
    let holders: Vec<_> = sheet.holders(section, name).into_iter().map(String::from).collect();
    let dependants = sheet.dependants(section, name);

    let mut body = vec![parts::refusal(bench, &["remove"])];
    if !holders.is_empty() {
        let (names, fold) = parts::some_of(&holders, "people");
        let lead =
            if section == ROLES { "These people have it" } else { "These people will leave it" };
        body.push(paragraph("", format!("{lead}: {names}.")));
        body.extend(fold);
    }
    if section == ROLES && !holders.is_empty() {
        let others: Vec<_> =
            edited.document().roles().map(|it| it.0).filter(|it| *it != name).collect();
        let least = Pairs::of(&[("successor", Level::Guest.name())]);
        body.push(Options::default().each("", "", &others).select(
            &least,
            "successor",
            "Their new role",
        ));
    }
    if !dependants.is_empty() {
        let row = |(list, name): &(&str, &str)| {
            let about =
                sheet.get(list, name).map(|it| wording::entry(list, it)).unwrap_or_default();
            let kind = badge(&wording::capitalised(singular(list)), Tone::Plain);
            parts::row(parts::plain(name), about, vec![kind])
        };
        body.push(paragraph("", "These depend on it, and will be removed with it:"));
        body.push(parts::rows(dependants.iter().map(row).collect()));
    }
    if holders.is_empty() && dependants.is_empty() {
        body.push(paragraph(
            "",
            match section {
                RULES => "Before you save, the review will show who gains or loses by it.",
                EXPECTATIONS => "Changes will no longer be tested against it.",
                _ => "Nothing depends on it.",
            },
        ));
    }
    let back = Pairs::of(&[("view", section), ("edit", name)]).link(&[]);
    body.push(block(
        "buttons",
        vec![
            parts::submit("remove", "Remove", Look::Danger),
            button_link("keep", "Keep it", back, Look::Plain),
        ],
    ));
    let form = parts::post(&[("form", "remove"), ("section", section), ("name", name)], body);
    let title = format!("Remove the {} “{name}”?", singular(section));
    block("editor", vec![parts::card(&title, &wording::entry(section, entry), None, vec![form])])
}
