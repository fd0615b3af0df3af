//! A group's members, and those who could join it.

use leptos::prelude::*;

use super::{
    Bench, inputs,
    parts::{self, EDIT, Paging, live, paragraph},
};
use crate::{
    components::{Control, Look},
    draft::{ACCOUNTS, GROUPS, text, texts},
    erase::Erase,
};

const PER_PAGE: usize = 10;

pub(super) fn members(bench: Bench, group: &str) -> AnyView {
    let search = inputs::search(&bench.address.read(), "q", "Find a person");
    let list = |are_members| {
        let group = group.to_string();
        live(move || people(bench, &group, are_members))
    };
    let body = vec![
        parts::filters(&[("view", GROUPS), ("edit", group)], vec![search]),
        parts::refusal(bench, &["join", "leave"]),
        list(true),
        list(false),
    ];
    parts::card("Members", "", None, body)
}

fn people(bench: Bench, group: &str, are_members: bool) -> AnyView {
    let (draft, address) = (bench.draft.get(), bench.address.get());
    let (title, form, verb, none) = match are_members {
        true => ("In the group", "leave", "Remove", "Nobody yet. Add people from the list below."),
        false => ("Others", "join", "Add", "Everyone is in it."),
    };
    let mut people = draft.edited.sheet.entries(ACCOUNTS);
    people.retain(|(_, account)| texts(account, "groups").contains(&group) == are_members);
    let none = if people.is_empty() { none } else { "Nobody matches." };
    let matches = parts::searcher(&address, "q");
    people.retain(|(name, _)| matches(&[name]));
    let paging = Paging::by(PER_PAGE, &address, form, title, people.len());
    let rows = paging.of(&people).iter().enumerate().map(|(index, (name, account))| {
        let whom = format!(" {name}");
        let button = view! {
            <Control id=format!("{form}-{index}") need=EDIT look=Look::Quiet>
                {verb}
                <span class="unseen">{whom}</span>
            </Control>
        };
        let fields = [("form", form), ("group", group), ("name", name)];
        let form = parts::post(&fields, vec![button.erase()]);
        parts::row(parts::plain(name), text(account, "role").into(), vec![form])
    });
    let list =
        if people.is_empty() { paragraph("hint", none) } else { parts::rows(rows.collect()) };
    view! { <section class="people" aria-label=title><h3>{title}</h3>{list}{paging.pager}</section> }
        .erase()
}
