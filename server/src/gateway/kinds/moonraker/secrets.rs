//! Takes secrets out of answers that the web interfaces cannot do without. A secret is known by its
//! name or its place in a URL. The shape of the answer is kept.

use axum::http::uri::Authority;
use serde_json::Value;

const MASK: &str = "********";

/// Anywhere in a name, whatever its case and punctuation.
const SECRET_PARTS: [&str; 8] =
    ["password", "passwd", "passphrase", "secret", "token", "credential", "apikey", "accesscode"];
/// As a name's last word.
const SECRET_ENDINGS: [&str; 4] = ["key", "psk", "pwd", "auth"];
/// A URL of any other scheme, such as a notifier's, can be a token from end to end.
const PLAIN_SCHEMES: [&str; 6] = ["http", "https", "ws", "wss", "rtsp", "rtsps"];
/// A webhook's path has a segment at least this long.
const SHORTEST_TOKEN: usize = 24;
/// Moonraker's warning about an option that it does not know goes on to quote the value.
const UNPARSED: &str = "Unparsed config option '";

pub(super) fn hide(answer: &mut Value) {
    walk(answer, "", "", &|section, name, _| {
        is_secret(name) || (name == "command" && section.starts_with("gcode_shell_command"))
    });
}

/// Moonraker's configuration also loses its URLs, account names and templates. They are free text,
/// and no web interface reads them from here.
pub(super) fn hide_in_config(answer: &mut Value) {
    walk(answer, "", "", &|_, name, text| {
        let name = name.to_lowercase();
        is_secret(&name)
            || ["url", "user", "username", "bind_dn", "template", "payload"]
                .iter()
                .any(|ending| name.ends_with(ending))
            || text.contains('{')
    });
}

/// A database item's `value`, whose name is the last part of its `key`.
pub(super) fn hide_in_item(answer: &mut Value) {
    let name = match answer.get("key") {
        Some(Value::Array(parts)) => parts.last().and_then(Value::as_str),
        key => key.and_then(Value::as_str).and_then(|key| key.rsplit('.').next()),
    };
    let name = name.unwrap_or_default().to_owned();
    if let Some(value) = answer.get_mut("value") {
        walk(value, "", &name, &|_, name, _| is_secret(name));
    }
}

/// `is_hidden` is given the name of the enclosing object, the value's own name, and its text.
fn walk(
    value: &mut Value,
    section: &str,
    name: &str,
    is_hidden: &dyn Fn(&str, &str, &str) -> bool,
) {
    match value {
        Value::Object(members) => {
            members.iter_mut().for_each(|(inner, value)| walk(value, name, inner, is_hidden));
        }
        Value::Array(items) => items.iter_mut().for_each(|it| walk(it, section, name, is_hidden)),
        Value::String(text) if !text.is_empty() && is_hidden(section, name, text) => {
            *text = MASK.into()
        }
        Value::String(text) => hide_in_text(text),
        Value::Number(_) if is_hidden(section, name, "") => *value = MASK.into(),
        _ => {}
    }
}

fn is_secret(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let letters = name.replace(|c: char| !c.is_ascii_alphabetic(), "");
    let last_word = name.rsplit(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
    SECRET_PARTS.iter().any(|part| letters.contains(part))
        || name == "pass"
        // Alone, it is what the web interfaces call a column or a setting.
        || (SECRET_ENDINGS.contains(&last_word) && name != "key")
}

fn hide_in_text(text: &mut String) {
    if let Some((option, rest)) = text.strip_prefix(UNPARSED).and_then(|it| it.split_once(": ")) {
        let place = rest.rsplit_once("' detected in").map_or("", |(_, place)| place);
        *text = format!("{UNPARSED}{option}: {MASK}' detected in{place}");
    }
    if text.contains("://") {
        let is_break = |c: char| c.is_whitespace() || "\"<>".contains(c);
        let words = text.split_inclusive(is_break).map(|piece| {
            let word = piece.trim_end_matches(is_break);
            hide_in_url(word) + piece.strip_prefix(word).unwrap_or_default()
        });
        *text = words.collect();
    }
    if text.contains('=') {
        *text = text.split('\n').map(hide_assignment).collect::<Vec<_>>().join("\n");
    }
}

/// It works on the text, since what is not quite a URL can have a password in it all the same.
fn hide_in_url(word: &str) -> String {
    let Some((lead, rest)) = word.split_once("://") else { return word.into() };
    let scheme = lead.rsplit(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
    if !PLAIN_SCHEMES.contains(&scheme.to_ascii_lowercase().as_str()) {
        return format!("{lead}://{MASK}");
    }
    // A password may have a slash in it, but then what comes before that is no host and port.
    let authority = rest.split(['/', '?']).next().unwrap_or_default();
    let has_login = authority.parse::<Authority>().map_or(true, |it| {
        it.host() != authority && (it.port().is_none() || authority.contains('@'))
    });
    let rest = rest.rsplit_once('@').filter(|_| has_login).map_or(rest, |(_, after)| after);
    let (place, query) = rest.split_once('?').map_or((rest, None), |(a, b)| (a, Some(b)));
    let is_token = |segment: &str| {
        segment.len() >= SHORTEST_TOKEN
            && segment.contains(|c: char| c.is_ascii_digit())
            && !segment.contains(['.', '['])
    };
    let place: Vec<_> = place.split('/').map(|it| if is_token(it) { MASK } else { it }).collect();
    let pairs = query.into_iter().flat_map(|query| query.split('&')).map(|pair| {
        match pair.split_once('=') {
            Some((name, _)) if is_secret(name) || name.eq_ignore_ascii_case("key") => {
                format!("{name}={MASK}")
            }
            _ => pair.into(),
        }
    });
    let query = query.map(|_| format!("?{}", pairs.collect::<Vec<_>>().join("&")));
    format!("{lead}://{}{}", place.join("/"), query.unwrap_or_default())
}

/// `PASSWORD=…` in a command or a macro. Where the value ends is not known, so the line ends there.
fn hide_assignment(line: &str) -> String {
    let mut kept = String::new();
    let mut pieces = line.split_inclusive('=').peekable();
    while let Some(piece) = pieces.next() {
        kept += piece;
        let before = piece.strip_suffix('=').unwrap_or_default().trim_end();
        let name = before.rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '_').next();
        let is_masked = |value: &&str| *value == MASK || value.starts_with(&format!("{MASK}&"));
        if name.is_some_and(is_secret) && !pieces.peek().is_some_and(is_masked) {
            return kept + MASK;
        }
    }
    kept
}
