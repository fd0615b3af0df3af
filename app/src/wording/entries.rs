//! The entries of a policy document.

use policy::{Permission, Permissions};
use serde_json::Value;

use crate::draft::{ACCOUNTS, DEVICES, EXPECTATIONS, GROUPS, ROLES, RULES, text, texts};

/// What an entry of `section` says, in a sentence or two.
pub(crate) fn entry(section: &str, entry: &Value) -> String {
    let among = |lead: &str, key: &str| match texts(entry, key).join(", ") {
        none if none.is_empty() => none,
        some => format!(", {lead} {some}"),
    };
    match section {
        RULES | EXPECTATIONS => format!("{} {}", claim(entry), conditions(entry)).trim().into(),
        ROLES => super::role("", permissions(entry)),
        GROUPS => text(entry, "description").into(),
        ACCOUNTS => {
            format!("Has the role {}{}.", text(entry, "role"), among("and is in", "groups"))
        }
        DEVICES => format!("{}{}.", super::kind(text(entry, "kind")), among("tagged", "tags")),
        _ => String::new(),
    }
}

fn permissions(entry: &Value) -> Permissions {
    texts(entry, "permissions").iter().filter_map(|it| it.parse::<Permission>().ok()).collect()
}

/// The first of `keys` that the entry has, with its text.
fn one_of<'a>(entry: &'a Value, keys: &[&'static str]) -> (&'static str, &'a str) {
    let key = keys.iter().find(|key| entry.get(key).is_some()).copied().unwrap_or_default();
    (key, text(entry, key))
}

fn claim(entry: &Value) -> String {
    let place = match one_of(entry, &["device", "tag"]) {
        ("device", name) => format!("On {name}"),
        ("tag", name) => format!("On devices tagged “{name}”"),
        _ => "Everywhere".into(),
    };
    let who = match one_of(entry, &["account", "group", "with_role", "anonymous"]) {
        ("account", name) => name.into(),
        ("group", name) => format!("people in “{name}”"),
        ("with_role", name) => format!("people with the role “{name}”"),
        ("anonymous", _) => "people who are not logged in".into(),
        _ => "people, logged in or not,".into(),
    };
    let (verb, is_positive) = match one_of(entry, &["effect", "can"]).1 {
        "allow" => ("may", true),
        "always" => ("can always", true),
        "deny" => ("may not", false),
        _ => ("can never", false),
    };
    let meanings: Vec<_> = permissions(entry).iter().map(Permission::meaning).collect();
    let what = match (text(entry, "role"), is_positive) {
        ("", true) => meanings.join("; and "),
        ("", false) => meanings.join("; nor "),
        (role, true) => format!("do all that the role “{role}” allows"),
        (role, false) => format!("do anything that the role “{role}” allows"),
    };
    format!("{place}, {who} {verb} {what}.")
}

fn conditions(entry: &Value) -> String {
    let mut parts = Vec::new();
    for (key, lead) in [
        ("networks", "from"),
        ("hours", "during"),
        ("except_networks", "not from"),
        ("except_hours", "not during"),
    ] {
        let listed = texts(entry, key).join(" or ").replace("internet", "the internet");
        parts.extend((!listed.is_empty()).then(|| format!("{lead} {listed}")));
    }
    let until = text(entry, "until");
    parts.extend((!until.is_empty()).then(|| format!("until {}", until.replace('T', " "))));
    if parts.is_empty() { String::new() } else { format!("This applies {}.", parts.join(", ")) }
}
