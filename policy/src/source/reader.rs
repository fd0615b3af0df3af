//! Takes typed values out of a tree, noting each problem and carrying on.

use alloc::{format, vec::Vec};
use core::{fmt::Display, slice, str::FromStr};

use super::{Entry, Node, Problem, Problems, Unknown, tree::Value};

/// Past this many, more problems help nobody, and finding their near misses takes time.
const MOST_PROBLEMS: usize = 25;

/// The problems found so far in one file.
#[derive(Debug, Default)]
pub struct Reader {
    problems: Vec<Problem>,
}

/// A table whose keys have been checked.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'n> {
    /// The line on which the table starts.
    pub line: usize,
    entries: &'n [Entry],
    /// Nothing was reported about the table itself.
    sound: bool,
}

impl<'n> Fields<'n> {
    /// The value under `key`.
    pub fn get(&self, key: &str) -> Option<&'n Node> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }
}

impl Reader {
    /// Notes a problem.
    pub fn report(&mut self, line: usize, message: impl Display) {
        if self.problems.len() < MOST_PROBLEMS {
            let place = self.problems.partition_point(|earlier| earlier.line <= line);
            self.problems.insert(place, Problem::new(line, message));
        }
    }

    /// Notes that `name` is not one of the `known` names.
    pub fn report_unknown<'a>(
        &mut self,
        line: usize,
        kind: &'static str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        if self.problems.len() < MOST_PROBLEMS {
            self.report(line, Unknown::new(kind, name, known));
        }
    }

    /// Notes that a table lacks something, unless a misspelt key has already explained that.
    pub fn report_missing(&mut self, fields: Fields<'_>, what: &str) {
        if fields.sound {
            self.report(fields.line, format!("missing {what}"));
        }
    }

    /// `value` if there was no problem.
    pub fn finish<T>(self, value: T) -> Result<T, Problems> {
        if self.problems.is_empty() { Ok(value) } else { Err(Problems(self.problems)) }
    }

    /// A table that may have only the `known` keys.
    pub fn fields<'n>(&mut self, node: &'n Node, known: &[&str]) -> Fields<'n> {
        let before = self.problems.len();
        let entries = self.entries(Some(node));
        for entry in entries.iter().filter(|entry| !known.contains(&entry.key.as_str())) {
            self.report_unknown(entry.node.line, "key", &entry.key, known.iter().copied());
        }
        Fields { line: node.line, entries, sound: self.problems.len() == before }
    }

    /// The value under a key that must be there.
    pub fn required<'n>(&mut self, fields: Fields<'n>, key: &str) -> Option<&'n Node> {
        let node = fields.get(key);
        if node.is_none() {
            self.report_missing(fields, &format!("key {key:?}"));
        }
        node
    }

    /// A table with any keys; empty if absent.
    pub fn entries<'n>(&mut self, node: Option<&'n Node>) -> &'n [Entry] {
        self.take(node, "a table", |value| match value {
            Value::Table(entries) => Some(entries.as_slice()),
            _ => None,
        })
        .unwrap_or_default()
    }

    /// A list; empty if absent. A lone text counts as a list of one.
    pub fn list<'n>(&mut self, node: Option<&'n Node>) -> &'n [Node] {
        self.take(node, "a list", |value| match value {
            Value::List(items) => Some(items.as_slice()),
            Value::Text(_) => node.map(slice::from_ref),
            _ => None,
        })
        .unwrap_or_default()
    }

    /// A text.
    pub fn text<'n>(&mut self, node: Option<&'n Node>) -> Option<&'n str> {
        self.take(node, "text in quotes", |value| match value {
            Value::Text(text) => Some(text.as_str()),
            _ => None,
        })
    }

    /// `true` or `false`.
    pub fn flag(&mut self, node: Option<&Node>) -> Option<bool> {
        self.take(node, "true or false", |value| match value {
            Value::Flag(flag) => Some(*flag),
            _ => None,
        })
    }

    /// A whole number from `least` to `most`.
    pub fn number(&mut self, node: Option<&Node>, least: u32, most: u32) -> Option<u32> {
        let number = self.take(node, "a whole number", |value| match value {
            Value::Integer(number) => Some(*number),
            _ => None,
        })?;
        let fitting = u32::try_from(number).ok().filter(|number| (least..=most).contains(number));
        if fitting.is_none() {
            self.report(node?.line, format!("{number} is not from {least} to {most}"));
        }
        fitting
    }

    /// A text, parsed.
    pub fn parsed<T: FromStr<Err: Display>>(&mut self, node: Option<&Node>) -> Option<T> {
        let line = node?.line;
        self.text(node)?.parse().map_err(|error| self.report(line, error)).ok()
    }

    /// A list of texts, each parsed.
    pub fn parsed_list<T: FromStr<Err: Display>>(&mut self, node: Option<&Node>) -> Vec<T> {
        self.list(node).iter().filter_map(|item| self.parsed(Some(item))).collect()
    }

    fn take<'n, T>(
        &mut self,
        node: Option<&'n Node>,
        expected: &str,
        pick: impl FnOnce(&'n Value) -> Option<T>,
    ) -> Option<T> {
        let node = node?;
        let picked = pick(&node.value);
        if picked.is_none() {
            let found = match node.value {
                Value::Flag(_) => "true or false",
                Value::Integer(_) => "a number",
                Value::Text(_) => "text",
                Value::List(_) => "a list",
                Value::Table(_) => "a table",
                Value::Other(found) => found,
            };
            self.report(node.line, format!("expected {expected}, found {found}"));
        }
        picked
    }
}
