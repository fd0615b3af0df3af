//! A rule or an expectation, between its entry and the fields of its form.

use serde_json::Value;

use super::{
    ACCOUNTS, Pairs, RULES, Sheet, Window,
    sheet::{blank, put},
    text, texts,
};

const HOURS: [&str; 2] = ["hours", "except_hours"];
const NETWORKS: [&str; 2] = ["networks", "except_networks"];

/// The fields that would make `entry` again.
pub(crate) fn fields_of(entry: &Value) -> Pairs {
    let mut fields = Pairs::default();
    for key in ["name", "effect", "can", "account", "until", "description"] {
        fields.push(key, text(entry, key));
    }
    let choices: [(_, &[_]); 3] = [
        ("who", &["everyone", "anonymous", "account", "group", "with_role"]),
        ("what", &["permissions", "role"]),
        ("where", &["device", "tag"]),
    ];
    for (field, keys) in choices {
        for key in keys.iter().filter(|key| entry.get(key).is_some()) {
            match text(entry, key) {
                name if name.is_empty() || *key == "account" => fields.push(field, key),
                name => fields.push(field, &format!("{key}:{name}")),
            }
        }
    }
    for key in ["permissions"].into_iter().chain(NETWORKS) {
        texts(entry, key).into_iter().for_each(|each| fields.push(key, each));
    }
    for key in HOURS {
        for (index, hours) in texts(entry, key).into_iter().enumerate() {
            Window::read(hours).add_to(&mut fields, key, index);
        }
    }
    fields
}

/// The entry that a form describes. Whether it is valid is left to the engine.
pub(super) fn entry_of(fields: &Pairs, section: &str, sheet: &Sheet) -> Result<Value, String> {
    let was = sheet.get(section, fields.get("was")).cloned().unwrap_or_default();
    let mut entry = blank();
    for key in ["name", if section == RULES { "effect" } else { "can" }, "until"] {
        put(&mut entry, key, fields.get(key).trim().into());
    }
    for field in ["who", "what", "where"] {
        if let Some((key, name)) = fields.get(field).split_once(':') {
            put(&mut entry, key, name.into());
        }
    }
    match fields.get("who") {
        "" => return Err("Choose whom it is about.".into()),
        "account" => put(&mut entry, "account", account(fields.get("account"), sheet)?.into()),
        key @ ("everyone" | "anonymous") => put(&mut entry, key, true.into()),
        _ => {}
    }
    if entry.get("role").is_none() {
        if fields.all("permissions").is_empty() {
            return Err("Tick at least one permission.".into());
        }
        put(&mut entry, "permissions", fields.all("permissions").into());
    }
    for key in NETWORKS {
        let mut networks = Vec::new();
        for network in fields.all(key).into_iter().flat_map(|it| it.split([',', ';', ' '])) {
            if !network.is_empty() && !networks.contains(&network) {
                networks.push(network);
            }
        }
        put(&mut entry, key, networks.into());
    }
    for key in HOURS {
        // Hours that were not touched keep their spelling, and so do not count as a change.
        let spell = |window: Window| {
            let same = texts(&was, key).into_iter().find(|text| Window::read(text) == window);
            same.map_or_else(|| window.write(), |text| Ok(text.into()))
        };
        let hours: Result<Vec<_>, _> = Window::all_in(fields, key).into_iter().map(spell).collect();
        put(&mut entry, key, hours?.into());
    }
    Ok(entry)
}

/// A phone writes `Sam ` for `sam`.
fn account<'a>(typed: &'a str, sheet: &'a Sheet) -> Result<&'a str, String> {
    let (typed, folded) = (typed.trim(), typed.trim().to_lowercase());
    if typed.is_empty() {
        return Err("Type the person’s username.".into());
    }
    if sheet.get(ACCOUNTS, typed).is_some() {
        return Ok(typed);
    }
    Ok(sheet.names(ACCOUNTS).into_iter().find(|it| it.to_lowercase() == folded).unwrap_or(typed))
}
