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
pub(in crate::gateway) struct Summary(Vec<String>);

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
        let room = MOST_PARTS.saturating_sub(self.0.len());
        if NAMING.contains(&name) && room > 0 {
            self.0.push(format!("{name}={value}"));
        } else if COMMANDING.contains(&name) {
            self.0.extend(value.lines().filter_map(first_word).take(room).map(str::to_owned));
        }
    }

    /// The request came from this control on the device's card.
    pub(in crate::gateway) fn add_control(&mut self, name: &str) {
        self.0.insert(0, format!("control={name}"));
    }

    pub(in crate::gateway) fn describe(&self, need: Need) -> String {
        if self.0.is_empty() {
            format!("Used {need}.")
        } else {
            format!("Used {need}: {}", self.0.join(" "))
        }
    }
}

fn first_word(line: &str) -> Option<&str> {
    let line = line.trim_start();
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
