//! Which named parts two documents write differently.

use alloc::{collections::BTreeMap, string::String, vec::Vec};

use serde::Serialize;

use super::{Edit, Part, Verb};
use crate::Document;

pub(super) fn between(before: &Document, after: &Document) -> Vec<Edit> {
    let mut edits = Vec::new();
    for ((part, was), (_, is)) in parts(before).into_iter().zip(parts(after)) {
        let mut note = |verb, name: &str| edits.push(Edit { verb, part, name: name.into() });
        for (name, text) in &is {
            match was.get(name) {
                None => note(Verb::Added, name),
                Some(old) if old != text => note(Verb::Changed, name),
                Some(_) => {}
            }
        }
        was.keys().filter(|name| !is.contains_key(*name)).for_each(|it| note(Verb::Removed, it));
    }
    edits
}

fn parts(document: &Document) -> [(Part, BTreeMap<&str, String>); 6] {
    [
        (Part::Rule, texts(document.rules.iter().map(|it| (&it.name, it)))),
        (Part::Expectation, texts(document.expectations.iter().map(|it| (&it.name, it)))),
        (Part::Role, texts(document.roles.iter())),
        (Part::Group, texts(document.groups.iter())),
        (Part::Device, texts(document.devices.iter())),
        (Part::Account, texts(document.accounts.iter())),
    ]
}

/// Parts are compared as written, so a rule that is [kept ended](Document::keep_ended) is the same.
fn texts<'d, T: Serialize + 'd>(
    parts: impl Iterator<Item = (&'d String, &'d T)>,
) -> BTreeMap<&'d str, String> {
    let mut texts = BTreeMap::new();
    for (name, part) in parts {
        texts.insert(name.as_str(), serde_json::to_string(part).unwrap_or_default());
    }
    texts
}
