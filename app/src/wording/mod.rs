//! Puts data into words.

mod audit;
mod entries;
mod rights;
mod time;
mod user_agent;

pub(crate) use audit::deed;
pub(crate) use entries::entry;
pub(crate) use rights::{permission, role, scope_of};
pub(crate) use time::{countdown, from_now};
pub(crate) use user_agent::user_agent;

/// `text` with a capital first letter.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

/// `text` with a capital first letter and a full stop.
pub fn sentence(text: &str) -> String {
    format!("{}{}", capitalised(text), if text.ends_with(['.', '?', '!']) { "" } else { "." })
}

/// Such as "1 key" or "2 keys".
pub fn count(number: impl std::fmt::Display, thing: &str) -> String {
    let number = number.to_string();
    format!("{number} {thing}{}", if number == "1" { "" } else { "s" })
}

/// Such as "1,000,000".
pub(crate) fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

/// How a kind's makers write its name.
pub(crate) fn kind(kind: &str) -> &str {
    match kind {
        "moonraker" => "Moonraker",
        "octoprint" => "OctoPrint",
        "esp3d" => "ESP3D",
        "thingino" => "Thingino",
        other => other,
    }
}
