//! A request as a person types it.

use alloc::{format, string::ToString};
use core::str::FromStr;

use serde_json::Value;

use super::{
    Request,
    arguments::{LONGEST_FORM, parse_json},
    unreadable::{Cause, Unreadable, within},
};

/// Reads `GET /path?query` or `rpc method`, each with optional JSON after it, or `[ESP444]RESTART`,
/// `gcode G28` or `channel telnet`.
impl FromStr for Request {
    type Err = Unreadable;

    fn from_str(text: &str) -> Result<Self, Unreadable> {
        within("the request", text, LONGEST_FORM)?;
        let text = text.trim();
        if text.starts_with("[ESP") {
            return Self::console(text);
        }
        let (word, rest) = first_word(text);
        match word.to_ascii_uppercase().as_str() {
            _ if rest.is_empty() => Err(Cause::Form.into()),
            "GCODE" => Self::console(rest),
            "CHANNEL" => Self::channel(rest),
            "RPC" => match first_word(rest) {
                (method, "") => Self::rpc(method, &Value::Null),
                (method, params) => Self::rpc(method, &parse_json(params)?),
            },
            method if rest.starts_with('/') => http(method, rest),
            _ => Err(Cause::Form.into()),
        }
    }
}

pub(super) fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}

/// `rest` is what follows the method.
pub(super) fn target_and_body(rest: &str) -> (&str, &str) {
    let body_at = rest.match_indices(char::is_whitespace).map(|(at, _)| at).find(|at| {
        let after = rest.get(*at..).and_then(|after| after.get(1..)).unwrap_or_default();
        after.starts_with('{') || (after.starts_with('[') && !after.starts_with("[ESP"))
    });
    body_at.and_then(|at| rest.split_at_checked(at)).unwrap_or((rest, ""))
}

fn http(method: &str, rest: &str) -> Result<Request, Unreadable> {
    let (target, body) = target_and_body(rest);
    // People type `?script=G1 X10` as a browser's address bar lets them.
    let target = match target.trim_end().split_once('?') {
        Some((path, query)) => format!("{path}?{}", query.replace(' ', "%20")),
        None => target.trim_end().to_string(),
    };
    let request = Request::http(method, &target)?;
    if body.is_empty() { Ok(request) } else { request.with_json(&parse_json(body)?) }
}
