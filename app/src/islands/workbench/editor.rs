//! The form of one rule, group, role or expectation.

use std::collections::BTreeSet;

use leptos::prelude::*;
use policy::Level;

use super::{
    Bench, conditions, groups,
    inputs::{self, Options, choice, input},
    parts::{self, block, button_link, paragraph},
};
use crate::{
    components::{AccountName, Look},
    draft::{
        DEVICES, EXPECTATIONS, GROUPS, Pairs, ROLES, RULES, TAGS, Version, fields_of, singular,
        texts,
    },
    erase::Erase,
};

/// `name` is empty for a new one.
pub(super) fn editor(bench: Bench, section: &'static str, name: &str) -> AnyView {
    let (edited, thing) = (bench.draft.read().edited.clone(), singular(section));
    let (entry, typed) = (edited.sheet.get(section, name), bench.typed("edit"));
    if !name.is_empty() && entry.is_none() && typed.is_none() {
        return missing(section, name);
    }
    let fields = typed.unwrap_or_else(|| {
        let mut fields = Pairs::of(&[("name", name)]);
        fields.0.extend(entry.map(fields_of).unwrap_or_default().0);
        fields
    });
    let hint = match section {
        RULES => "People see it when the rule allows or stops them.",
        EXPECTATIONS => "Such as “Students can never change settings”.",
        _ => "",
    };
    let mut body = vec![
        parts::refusal(bench, &["edit"]),
        input("text", "name", "Name", hint, fields.get("name")),
    ];
    if [RULES, EXPECTATIONS].contains(&section) {
        body.extend(statement(&edited, section, &fields));
        body.push(conditions::conditions(bench, section, &fields));
    } else {
        body.push(input(
            "text",
            "description",
            "Description",
            "Optional.",
            fields.get("description"),
        ));
        body.extend((section == ROLES).then(|| inputs::permissions(&fields)));
    }
    let (title, label) = match entry {
        None => (format!("New {thing}"), "Add to draft"),
        Some(_) => (format!("The {thing} “{name}”"), "Update draft"),
    };
    let is_a_group = section == GROUPS && entry.is_some();
    let back = if is_a_group { "All groups" } else { "Cancel" };
    let mut buttons = vec![
        parts::submit("apply", label, Look::Primary),
        button_link("cancel", back, format!("?view={section}"), Look::Plain),
    ];
    let removal = Pairs::of(&[("view", section), ("remove", name)]).link(&[]);
    buttons.extend(entry.map(|_| button_link("remove", "Remove…", removal, Look::Quiet)));
    body.push(block("buttons", buttons));
    let form = parts::post(&[("form", "edit"), ("section", section), ("was", name)], body);
    let card = parts::card(&title, "", None, vec![form]);
    match is_a_group {
        true => block("split mirrored", vec![card, groups::members(bench, name)]),
        false => block("editor", vec![card]),
    }
}

pub(super) fn missing(section: &str, name: &str) -> AnyView {
    let text = format!(
        "There is no {} named “{name}”. It may have been renamed or removed.",
        singular(section)
    );
    let back =
        button_link("back", &format!("All {section}"), format!("?view={section}"), Look::Plain);
    parts::all(vec![paragraph("empty", text), back])
}

/// Who, what and where.
fn statement(edited: &Version, section: &str, fields: &Pairs) -> Vec<AnyView> {
    let sheet = &edited.sheet;
    let roles: Vec<_> = edited.document().roles().map(|(name, _)| name).collect();

    let mut who = Options::default().one("", "Choose…");
    who = who.each("group:", "The group ", &sheet.names(GROUPS)).one("account", "One person");
    if section == EXPECTATIONS {
        who = who.each("with_role:", "Those with the role ", &roles);
        who = who.one("anonymous", "People who are not logged in");
    }
    let who = who.one("everyone", "Everyone, logged in or not").select(fields, "who", "Who");
    let (rules, value) = (edited.rules.clone(), fields.get("account").to_string());
    let who = block("stack", vec![who, view! { <AccountName rules value /> }.erase()]);

    let (key, legend, [first, second]) = match section {
        RULES => ("effect", "Effect", [("allow", "Allow"), ("deny", "Deny")]),
        _ => ("can", "They", [("never", "Can never"), ("always", "Can always")]),
    };
    let is_second = fields.get(key) == second.0;
    let radios = [(first, !is_second), (second, is_second)]
        .map(|((value, label), ticked)| choice("radio", key, value, label, ticked));
    let effect = inputs::fieldset("", legend, "", vec![block("chips", radios.into())]);

    let giving: Vec<_> = roles.into_iter().filter(|role| *role != Level::Guest.name()).collect();
    let what = Options::default().one("permissions", "The permissions ticked below");
    let what = what.each("role:", "All of the role ", &giving).select(fields, "what", "What");
    let what = block("stack", vec![what, inputs::permissions(fields)]);

    let carried = sheet.entries(DEVICES).into_iter().flat_map(|(_, device)| texts(device, "tags"));
    let tags: BTreeSet<_> = carried.chain(sheet.names(TAGS)).collect();
    let place = (Options::default().one("", "Every device, and Postern itself"))
        .each("tag:", "Devices tagged ", &Vec::from_iter(tags))
        .each("device:", "Only ", &sheet.names(DEVICES))
        .select(fields, "where", "Where");
    vec![who, effect, what, place]
}
