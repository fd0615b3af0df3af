//! The names of accounts and keys.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::{Error, Result};

const LONGEST: usize = 64;

/// The form in which two names are the same: `Pi ` is `pi`.
pub(crate) fn fold(typed: &str) -> String {
    // Nothing longer can be a name, so the rest need not be read.
    let bounded: String = typed.trim().chars().take(LONGEST * 4).collect();
    bounded.nfkc().take(LONGEST * 4).collect::<String>().to_lowercase()
}

/// The name for a new account. It has no colon, which Basic and `pwd=` use to end a name, and
/// cannot look like a device's reserved names, which start with an underscore.
pub(crate) fn for_account(typed: &str) -> Result<String> {
    let name = for_label("A name", typed)?;
    let is_allowed = |c: char| c.is_alphanumeric() || is_combining_mark(c) || ".-_@+' ".contains(c);
    if let Some(c) = name.chars().find(|c| !is_allowed(*c)) {
        return Err(Error::Invalid(format!(
            "A name cannot contain {c:?}. Use letters, digits, spaces and . - _ @ + '"
        )));
    }
    if !name.starts_with(char::is_alphanumeric) || name.contains("  ") {
        return Err(Error::Invalid(
            "A name must start with a letter or a digit, and have no double space.".into(),
        ));
    }
    Ok(name)
}

/// One line of free text.
pub(super) fn for_label(what: &str, typed: &str) -> Result<String> {
    let label: String = typed.trim().nfc().take(LONGEST + 1).collect();
    if label.is_empty() || label.chars().count() > LONGEST {
        return Err(Error::Invalid(format!("{what} needs 1 to {LONGEST} characters.")));
    }
    if label.contains(is_disruptive) {
        return Err(Error::Invalid(format!(
            "{what} cannot contain line breaks or control characters."
        )));
    }
    Ok(label)
}

/// Text from a stranger, made short and safe to keep and show.
pub(crate) fn tamed(text: &str, longest: usize) -> String {
    text.chars()
        .take(longest)
        .map(|c| if is_disruptive(c) { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

/// Control characters, and those that break a line or reverse the text around them.
fn is_disruptive(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
