//! A policy document in its JSON form, as named entries that can be changed one by one. It need
//! not be valid: only the engine says what is.

use std::collections::BTreeMap;

use policy::Document;
use serde_json::Value;

pub(crate) const ACCOUNTS: &str = "accounts";
pub(crate) const DEVICES: &str = "devices";
pub(crate) const EXPECTATIONS: &str = "expectations";
pub(crate) const GROUPS: &str = "groups";
pub(crate) const ROLES: &str = "roles";
pub(crate) const RULES: &str = "rules";
pub(crate) const TAGS: &str = "tags";

/// The sections that are written as lists. The others are tables.
pub(super) const LISTS: [&str; 3] = [TAGS, RULES, EXPECTATIONS];

/// What one entry of a section is called.
pub(crate) fn singular(section: &str) -> &str {
    section.strip_suffix('s').unwrap_or(section)
}

/// The text under `key`; empty if there is none.
pub(crate) fn text<'a>(entry: &'a Value, key: &str) -> &'a str {
    entry.get(key).and_then(Value::as_str).unwrap_or_default()
}

/// The list under `key`.
pub(crate) fn texts<'a>(entry: &'a Value, key: &str) -> Vec<&'a str> {
    let list = entry.get(key).and_then(Value::as_array);
    list.into_iter().flatten().filter_map(Value::as_str).collect()
}

/// Sets `key`, or leaves it out if `value` is empty, as the engine does when it writes.
pub(super) fn put(entry: &mut Value, key: &str, value: Value) {
    let Some(entry) = entry.as_object_mut() else { return };
    if value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty) {
        entry.remove(key);
    } else {
        entry.insert(key.into(), value);
    }
}

pub(super) fn blank() -> Value {
    Value::Object(serde_json::Map::new())
}

#[derive(Clone, Default)]
pub(crate) struct Sheet(BTreeMap<String, Section>);

#[derive(Clone, Default)]
struct Section {
    entries: BTreeMap<String, Value>,
    /// The names of a list's entries.
    order: Vec<String>,
}

impl Sheet {
    pub(super) fn of(document: &Document) -> Self {
        let mut sheet = Self::default();
        let Ok(Value::Object(sections)) = serde_json::from_str(&document.to_json()) else {
            return sheet;
        };
        for (section, entries) in sections {
            match entries {
                Value::Object(table) => {
                    for (name, entry) in table {
                        sheet.set(&section, &name, Some(entry));
                    }
                }
                Value::Array(list) => {
                    for entry in list {
                        let name = entry.as_str().unwrap_or(text(&entry, "name")).to_string();
                        sheet.set(&section, &name, Some(entry));
                    }
                }
                _ => {}
            }
        }
        sheet
    }

    pub(super) fn sections(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(crate) fn get(&self, section: &str, name: &str) -> Option<&Value> {
        self.0.get(section)?.entries.get(name)
    }

    /// A list's in its order, and a table's by name.
    pub(crate) fn entries(&self, section: &str) -> Vec<(&str, &Value)> {
        let Some(Section { entries, order }) = self.0.get(section) else { return Vec::new() };
        let listed = order.iter().filter_map(|name| entries.get_key_value(name));
        let tabled = entries.iter().filter(|_| order.is_empty());
        listed.chain(tabled).map(|(name, entry)| (name.as_str(), entry)).collect()
    }

    pub(crate) fn names(&self, section: &str) -> Vec<&str> {
        self.entries(section).into_iter().map(|(name, _)| name).collect()
    }

    /// Adds or replaces an entry, or with `None` removes it.
    pub(super) fn set(&mut self, section: &str, name: &str, entry: Option<Value>) {
        let Section { entries, order } = self.0.entry(section.into()).or_default();
        match entry {
            Some(entry) => {
                if entries.insert(name.into(), entry).is_none() && LISTS.contains(&section) {
                    order.push(name.into());
                }
            }
            None => {
                entries.remove(name);
                order.retain(|listed| listed != name);
            }
        }
    }

    /// Puts those of `first` that are in a list at its head, in that order.
    pub(super) fn arrange(&mut self, list: &str, first: &[String]) {
        let Some(Section { entries, order }) = self.0.get_mut(list) else { return };
        let mut left = entries.clone();
        let all = first.iter().chain(order.iter());
        *order = all.filter(|name| left.remove(*name).is_some()).cloned().collect();
    }

    /// The rules and expectations that name this role or group.
    pub(crate) fn dependants(&self, section: &str, name: &str) -> Vec<(&'static str, &str)> {
        let mut found = Vec::new();
        for list in [RULES, EXPECTATIONS] {
            for (statement, entry) in self.entries(list) {
                if references(section).iter().any(|key| text(entry, key) == name) {
                    found.push((list, statement));
                }
            }
        }
        found
    }

    /// The accounts that have this role, or are in this group.
    pub(crate) fn holders(&self, section: &str, name: &str) -> Vec<&str> {
        let holds = |account: &Value| match section {
            ROLES => text(account, "role") == name,
            GROUPS => texts(account, "groups").contains(&name),
            _ => false,
        };
        self.entries(ACCOUNTS).into_iter().filter(|it| holds(it.1)).map(|it| it.0).collect()
    }

    /// Each entry starts a line, so that the line of a problem tells [whose it is](Self::on_line).
    pub(super) fn to_json(&self) -> String {
        let section = |section: &str| {
            let is_list = LISTS.contains(&section);
            let line = |(name, entry): (&str, &Value)| match is_list {
                true => format!("\n{entry}"),
                false => format!("\n{}:{entry}", Value::from(name)),
            };
            let lines: Vec<_> = self.entries(section).into_iter().map(line).collect();
            let (open, close) = if is_list { ('[', ']') } else { ('{', '}') };
            format!("{}:{open}{}{close}", Value::from(section), lines.join(","))
        };
        format!("{{{}}}", self.sections().map(section).collect::<Vec<_>>().join(","))
    }

    /// The section and name of the entry on this line of [`to_json`](Self::to_json).
    pub(super) fn on_line(&self, line: usize) -> Option<(&str, &str)> {
        let mut all = (self.sections())
            .flat_map(|section| self.names(section).into_iter().map(move |name| (section, name)));
        all.nth(line.checked_sub(2)?)
    }
}

/// The keys by which a rule or an expectation names an entry of `section`.
pub(super) fn references(section: &str) -> &'static [&'static str] {
    match section {
        ROLES => &["role", "with_role"],
        GROUPS => &["group"],
        _ => &[],
    }
}
