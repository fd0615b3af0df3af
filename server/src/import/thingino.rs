//! A Thingino camera's `/etc/shadow` and `/etc/thingino-api.key`.

use std::path::Path;

use super::{Result, locate, quoted, text};
use crate::identity::{Legacy, OldHash, Person, Program};

const KEY_FILE: &str = "thingino-api.key";

pub(super) fn read(path: &Path, key_file: Option<&Path>) -> Result<Legacy> {
    let file = locate(path, &["shadow", "etc/shadow"])?;
    let mut legacy = accounts(&text(&file)?.unwrap_or_default()).map_err(|line| {
        format!("{}, line {line}: this is not a line of a shadow file", file.display())
    })?;
    let beside = file.with_file_name(KEY_FILE);
    match (text(key_file.unwrap_or(&beside))?, key_file) {
        (Some(key), _) => legacy.shared_key = Some(key.split_whitespace().collect()),
        (None, Some(named)) => return Err(format!("there is no key file at {}", named.display())),
        (None, None) => {
            legacy.notes.push(format!("The camera's key is left out: there is no {KEY_FILE}."))
        }
    }
    Ok(legacy)
}

/// Fails with the number of a line.
fn accounts(shadow: &str) -> std::result::Result<Legacy, usize> {
    let mut legacy = Legacy::empty(Program::Thingino);
    for (number, line) in (1_usize..).zip(shadow.lines().map(str::trim)) {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let mut fields = line.split(':');
        let (name, hash) = fields.next().zip(fields.next()).ok_or(number)?;
        if matches!(OldHash::read(hash), Some(OldHash::ShaCrypt(_))) {
            legacy.people.push(Person::in_full_control(name, hash.to_owned()));
        } else if hash.starts_with('$') {
            legacy.notes.push(format!(
                "{} is left out: its password has a form that the camera's own login does not accept either.",
                quoted(name)
            ));
        }
    }
    Ok(legacy)
}
