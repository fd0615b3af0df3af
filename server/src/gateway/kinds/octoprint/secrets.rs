//! Finding secrets among settings. OctoPrint does not mark them, so they are known by their names.

use serde_json::Value;

/// Not a plain row of stars, which G-code scripts have in their comments.
const MASK: &str = "***hidden***";

/// Anywhere in a name.
const WORDS: &[&str] = &[
    "accesscode",
    "apikey",
    "authorization",
    "credential",
    "passphrase",
    "passwd",
    "password",
    "secret",
    "token",
    "webhook",
];
/// At its end.
const ENDINGS: &[&str] = &["key", "pass", "pwd"];
/// A member called just `key` is more often a label. One this long is not.
const SHORTEST_BARE_KEY: usize = 16;

fn is_secret(name: &str, value: &Value) -> bool {
    let name = name.to_ascii_lowercase().replace(['_', '-', ' '], "");
    match value {
        // An unquoted password, but not `token_lifetime`.
        Value::Number(_) => WORDS.iter().any(|word| name.ends_with(word)),
        Value::String(text) if name == "key" => text.len() >= SHORTEST_BARE_KEY,
        _ => {
            WORDS.iter().any(|word| name.contains(word))
                || ENDINGS.iter().any(|ending| name.ends_with(ending))
        }
    }
}

/// Masks what has a secret's name, and the logins and secret arguments in URLs.
pub(super) fn mask(value: &mut Value) {
    match value {
        Value::String(text) if text.contains(['/', '?']) => {
            *text = without_secret_arguments(&without_logins(text));
        }
        Value::Array(items) => items.iter_mut().for_each(mask),
        Value::Object(members) => {
            for (name, member) in members {
                match member {
                    _ if !is_secret(name, member) => mask(member),
                    Value::Number(_) => *member = MASK.into(),
                    _ => replace_texts(member, MASK),
                }
            }
        }
        _ => {}
    }
}

pub(super) fn has_mask(value: &Value) -> bool {
    value.to_string().contains(MASK)
}

/// Keeps the shape, which the web interface binds to. An empty text stays empty.
pub(super) fn replace_texts(value: &mut Value, with: &str) {
    match value {
        Value::String(text) if !text.is_empty() => *text = with.into(),
        Value::Array(items) => items.iter_mut().for_each(|item| replace_texts(item, with)),
        Value::Object(members) => members.values_mut().for_each(|each| replace_texts(each, with)),
        _ => {}
    }
}

/// A URL can be anywhere in a text, such as a shell command.
fn without_logins(text: &str) -> String {
    let mut pieces = text.split("://");
    let before = pieces.next().map(str::to_owned);
    let urls = pieces.map(|url| {
        let authority = url.split(['/', ' ', '\n']).next().unwrap_or_default();
        match authority.rfind('@').and_then(|at| url.get(at..)) {
            Some(rest) => format!("{MASK}{rest}"),
            None => url.to_owned(),
        }
    });
    Vec::from_iter(before.into_iter().chain(urls)).join("://")
}

fn without_secret_arguments(text: &str) -> String {
    let (mut kept, mut is_argument) = (String::new(), false);
    for piece in text.split_inclusive(['?', '&']) {
        match piece.split_once('=') {
            Some((name, value)) if is_argument && is_secret(name, &value.into()) => {
                let end = value.find(['&', ' ', '"', '\'', '\n']).and_then(|at| value.get(at..));
                kept += &format!("{name}={MASK}{}", end.unwrap_or_default());
            }
            _ => kept += piece,
        }
        is_argument = true;
    }
    kept
}

/// Takes out the settings that come back masked, so that the device keeps them. That cannot be done
/// for part of a text or a list, each of which replaces the whole: the error names that setting.
pub(super) fn leave_out_masked(value: &mut Value) -> Result<(), String> {
    let Value::Object(members) = value else { return Ok(()) };
    members.retain(|_, member| member != MASK);
    members.iter_mut().try_for_each(|(name, member)| match member {
        Value::Object(_) => leave_out_masked(member).map_err(|inner| format!("{name}.{inner}")),
        _ if has_mask(member) => Err(name.clone()),
        _ => Ok(()),
    })
}
