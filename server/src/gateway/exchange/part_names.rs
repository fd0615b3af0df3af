//! The names in a multipart part's `Content-Disposition`: read as clients really write them, and
//! written so that the device can read them in one way only.

use percent_encoding::percent_decode_str;

use crate::gateway::fault::{Fault, Result};

pub(super) struct PartNames {
    pub(super) field: String,
    pub(super) file: Option<String>,
}

impl PartNames {
    /// `understands_quoting` is whether the device respects quotes and `\"` in a file's name.
    pub(super) fn read(header: &[u8], understands_quoting: bool) -> Result<Self> {
        let header = text(header);
        let find = |wanted: &str| {
            parameters(&header).find(|(name, _)| name.eq_ignore_ascii_case(wanted)).map(|it| it.1)
        };
        let field = find("name").ok_or_else(|| Fault::unreadable("a part has no name"))?;
        // `filename*` wins, as in OctoPrint.
        let file = match find("filename*") {
            Some(value) => Some(extended(&value)?),
            None => find("filename"),
        };
        Ok(Self {
            // Arduino's parser takes whatever follows a second `=` for a file's name.
            field: unambiguous(field, false)?.replace('=', "%3D"),
            file: file.map(|name| unambiguous(name, understands_quoting)).transpose()?,
        })
    }

    /// The header's value.
    pub(super) fn written(&self) -> String {
        let file = self.file.as_ref().map(|name| name.replace('"', "\\\""));
        let file = file.map(|name| format!("; filename=\"{name}\"")).unwrap_or_default();
        format!("form-data; name=\"{}\"{file}", self.field)
    }
}

/// Older clients write Latin-1.
fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Into::into)
}

/// Some clients leave a quote in a name unescaped, as in `3" pipe`. Their quotes then do not pair
/// up, and the value runs to the end of the line.
fn parameters(header: &str) -> impl Iterator<Item = (&str, String)> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let pieces = header.split(move |each| {
        is_quoted ^= each == '"' && !is_escaped;
        is_escaped = each == '\\';
        each == ';' && !is_quoted
    });
    pieces.filter_map(|piece| piece.split_once('=')).map(|(name, value)| {
        let value = value.trim();
        let inner = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        (name.trim(), inner.unwrap_or(value).replace("\\\"", "\""))
    })
}

/// RFC 5987's `UTF-8''w%C3%BCrfel`.
fn extended(value: &str) -> Result<String> {
    let mut pieces = value.splitn(3, '\'');
    let (charset, bytes) =
        (pieces.next().unwrap_or_default(), percent_decode_str(pieces.nth(1).unwrap_or_default()));
    let name = match charset.to_ascii_lowercase().as_str() {
        "utf-8" => bytes.decode_utf8().ok().map(String::from),
        "iso-8859-1" => Some(bytes.map(char::from).collect()),
        _ => None,
    };
    name.ok_or_else(|| Fault::unreadable("a file's name is not UTF-8"))
}

fn unambiguous(name: String, understands_quoting: bool) -> Result<String> {
    let refuse = |what: &str| {
        Err(Fault::unreadable(format!(
            "the name of a file or a field has {what} in it. Rename the file and send it again"
        )))
    };
    if name.contains(|c: char| c.is_control() || c == '\\') {
        return refuse("a backslash or a control character");
    }
    // Moonraker reads the header as it would an email's, and decodes such a word to anything.
    if name.split_once("=?").is_some_and(|(_, rest)| rest.contains("?=")) {
        return refuse("\"=?\" and \"?=\"");
    }
    if understands_quoting {
        return Ok(name);
    }
    if looks_like_a_parameter(&name) {
        return refuse("\"name=\"");
    }
    // As browsers write it.
    Ok(name.replace('"', "%22"))
}

/// Whether a parser that ignores quotes would find another `name` or `filename` in it.
fn looks_like_a_parameter(name: &str) -> bool {
    let lower = name.to_lowercase();
    lower.match_indices("name").any(|(at, word)| {
        let (before, rest) = lower.split_at(at);
        let before = before.strip_suffix("file").unwrap_or(before);
        rest.strip_prefix(word).is_some_and(|after| after.trim_start().starts_with(['=', '*']))
            && !before.ends_with(|c: char| c.is_alphanumeric() || c == '_')
    })
}
