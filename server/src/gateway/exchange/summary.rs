//! What the audit log says of a request: the file and the command, and nothing that may be secret.

use policy::Need;
use serde_json::Value;

/// Arguments that name a thing.
const NAMING: &[&str] = &[
    "action",
    "dest",
    "device",
    "filename",
    "filenames",
    "namespace",
    "path",
    "print",
    "root",
    "select",
    "service",
    "source",
];
/// Arguments that hold commands. Only each one's first word is kept: the rest can be a password.
const COMMANDING: &[&str] = &["cmd", "command", "commands", "script"];
const MOST_PARTS: usize = 12;

#[derive(Clone, Default)]
pub(in crate::gateway) struct Summary {
    parts: Vec<String>,
    left_out: usize,
}

impl Summary {
    pub(in crate::gateway) fn of_form(encoded: &str) -> Self {
        let mut summary = Self::default();
        summary.add_form(encoded);
        summary
    }

    pub(super) fn add_form(&mut self, encoded: &str) {
        url::form_urlencoded::parse(encoded.as_bytes())
            .for_each(|(name, value)| self.add(&name, &value));
    }

    pub(in crate::gateway) fn add_json(&mut self, arguments: &Value) {
        for (name, value) in arguments.as_object().into_iter().flatten() {
            for item in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                match item {
                    Value::String(text) => self.add(name, text),
                    Value::Bool(flag) => self.add(name, &flag.to_string()),
                    _ => {}
                }
            }
        }
    }

    pub(in crate::gateway) fn add(&mut self, name: &str, value: &str) {
        // Moonraker drops a suffix such as `:json`.
        let name = name.rsplit_once(':').map_or(name, |(name, _)| name);
        if NAMING.contains(&name) {
            self.keep(&format!("{name}={value}"));
        } else if COMMANDING.contains(&name) {
            value.lines().filter_map(first_word).for_each(|word| self.keep(word));
        }
    }

    /// Repeats take no room, so that they cannot hide what follows.
    fn keep(&mut self, part: &str) {
        match self.parts.iter().any(|kept| kept == part) {
            true => {}
            false if self.parts.len() < MOST_PARTS => self.parts.push(part.to_owned()),
            false => self.left_out += 1,
        }
    }

    /// The request came from this control on the device's card.
    pub(in crate::gateway) fn add_control(&mut self, name: &str) {
        self.parts.insert(0, format!("control={name}"));
    }

    pub(in crate::gateway) fn describe(&self, need: Need) -> String {
        match (self.parts.join(" "), self.left_out) {
            (parts, _) if parts.is_empty() => format!("Used {need}."),
            (parts, 0) => format!("Used {need}: {parts}"),
            (parts, more) => format!("Used {need}: {parts} and {more} more"),
        }
    }
}

pub(in crate::gateway) fn without_line_number(line: &str) -> &str {
    let numbered = line.trim_start().strip_prefix(['N', 'n']);
    numbered
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        .map_or(line, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()))
}

fn first_word(line: &str) -> Option<&str> {
    let line = without_line_number(line).trim_start();
    if line.starts_with('[') {
        return line
            .split_inclusive(']')
            .next()
            .filter(|command| command.len() <= "[ESP000]".len());
    }
    line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .next()
        .filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_line_number_suffix_or_padding_hides_a_command_unmarked() {
        let told = |form: &str| Summary::of_form(form).describe(policy::Permission::System.into());
        let padded = format!("script:x={}N1+SAVE_CONFIG", "G4+P1%0A".repeat(20));
        assert_eq!(told(&padded), "Used system: G4 SAVE_CONFIG");
        let many: String = (0..15).map(|number| format!("M{number}%0A")).collect();
        assert!(told(&format!("script={many}")).ends_with("M11 and 3 more"));
    }
}
