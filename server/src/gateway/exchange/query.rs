//! Takes a caller's credentials out of a query or a form.

use url::form_urlencoded;

use crate::identity::Identity;

/// Where some dialect takes a key. Another kind of device may mean something else by these names.
const KEY_NAMES: [&str; 6] = ["apikey", "api_key", "key", "token", "access_token", "pwd"];

/// A final `*` in one of `names` stands for any ending.
pub(in crate::gateway) fn is_among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|it| it.strip_suffix('*').map_or(*it == name, |start| name.starts_with(start)))
}

/// Whether an argument has one of the `names` that carry credentials at this kind of device, or
/// carries a key of Postern's as another kind would take it.
pub(super) fn is_credential(identity: &Identity, names: &[&str], name: &str, value: &str) -> bool {
    is_among(name, names)
        || (KEY_NAMES.iter().any(|it| it.eq_ignore_ascii_case(name)) && identity.is_key(value))
}

/// A query or form without such arguments, and otherwise as it came.
pub(in crate::gateway) fn without_credentials(
    identity: &Identity,
    names: &[&str],
    encoded: &str,
) -> String {
    without(encoded, |name, value| is_credential(identity, names, name, value))
}

/// The same by the names alone.
pub(in crate::gateway) fn without_arguments(encoded: &str, names: &[&str]) -> String {
    without(encoded, |name, _| is_among(name, names))
}

fn without(encoded: &str, is_dropped: impl Fn(&str, &str) -> bool) -> String {
    if encoded.is_empty() {
        return String::new();
    }
    let is_kept = |pair: &&str| {
        !form_urlencoded::parse(pair.as_bytes()).any(|(name, value)| is_dropped(&name, &value))
    };
    encoded.split('&').filter(is_kept).collect::<Vec<_>>().join("&")
}
