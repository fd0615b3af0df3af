//! From a parsed file to a valid [`Document`].

mod expectation;

use alloc::{
    collections::{BTreeMap, BTreeSet},
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::{fmt::Display, str::FromStr};

use super::{
    Account, Audience, Conditions, Device, Document, Effect, Grant, Group, Place, Role, Rule,
};
use crate::{
    Level, Permissions, Problems,
    gather::Gather,
    source::{Entry, Fields, Node, Reader},
};

pub(super) const LONGEST_NAME: usize = 100;

const RULE_KEYS: &[&str] = &[
    "name",
    "effect",
    "role",
    "permissions",
    "account",
    "group",
    "everyone",
    "device",
    "tag",
    "networks",
    "hours",
    "until",
];

pub(super) fn document(
    root: &Node,
    existing: Option<BTreeMap<String, Account>>,
    kept_devices: BTreeMap<String, Device>,
) -> Result<Document, Problems> {
    let mut draft = Draft::default();
    let sections = ["roles", "groups", "tags", "devices", "accounts", "rules", "expectations"];
    let top = draft.reader.fields(root, &sections);
    // In this order, each part refers only to those before it.
    draft.each_named(top.get("roles"), Draft::role);
    draft.each_named(top.get("groups"), Draft::group);
    draft.each_named(top.get("devices"), Draft::device);
    draft.keep_devices(top, kept_devices);
    for tag in draft.reader.list(top.get("tags")) {
        let tag = draft.name(Some(tag));
        draft.tags.extend(tag.clone());
        draft.document.tags.extend(tag);
    }
    draft.accounts(top, existing);
    for node in draft.reader.list(top.get("rules")) {
        draft.rule(node);
    }
    for node in draft.reader.list(top.get("expectations")) {
        draft.expectation(node);
    }
    draft.reader.finish(draft.document)
}

#[derive(Default)]
struct Draft {
    reader: Reader,
    document: Document,
    tags: BTreeSet<String>,
    rule_names: BTreeSet<String>,
    expectation_names: BTreeSet<String>,
}

impl Draft {
    fn each_named(&mut self, table: Option<&Node>, read: fn(&mut Self, &Entry)) {
        for entry in self.reader.entries(table) {
            self.check_name(entry.node.line, &entry.key);
            read(self, entry);
        }
    }

    fn check_name(&mut self, line: usize, name: &str) {
        let fault = if name.is_empty() {
            "a name cannot be empty".to_string()
        } else if name.chars().count() > LONGEST_NAME {
            format!("a name cannot be longer than {LONGEST_NAME} characters")
        } else if name.trim() != name || name.contains(char::is_control) {
            format!("the name {name:?} has a space at one end, or a control character")
        } else {
            return;
        };
        self.reader.report(line, fault);
    }

    fn name(&mut self, node: Option<&Node>) -> Option<String> {
        let name = self.reader.text(node)?;
        self.check_name(node?.line, name);
        Some(name.to_string())
    }

    fn description(&mut self, fields: Fields<'_>) -> String {
        self.reader.text(fields.get("description")).unwrap_or_default().to_string()
    }

    fn role(&mut self, entry: &Entry) {
        if Level::named(&entry.key.to_ascii_lowercase()).is_some() {
            let message = format!("the role {:?} is built in; choose another name", entry.key);
            self.reader.report(entry.node.line, message);
        }
        let fields = self.reader.fields(&entry.node, &["description", "permissions"]);
        let listed = self.reader.required(fields, "permissions");
        let permissions = self.reader.parsed_list::<Permissions>(listed).into_iter().collect();
        let role = Role { description: self.description(fields), permissions };
        self.document.roles.insert(entry.key.clone(), role);
    }

    fn group(&mut self, entry: &Entry) {
        let fields = self.reader.fields(&entry.node, &["description"]);
        let group = Group { description: self.description(fields) };
        self.document.groups.insert(entry.key.clone(), group);
    }

    fn device(&mut self, entry: &Entry) {
        let fields = self.reader.fields(&entry.node, &["kind", "tags"]);
        let kind = self.reader.required(fields, "kind");
        let kind = self.name(kind).unwrap_or_default();
        let tags = self.reader.list(fields.get("tags"));
        let tags: BTreeSet<_> = tags.iter().filter_map(|tag| self.name(Some(tag))).gather();
        self.tags.extend(tags.iter().cloned());
        self.document.devices.insert(entry.key.clone(), Device { kind, tags });
    }

    fn keep_devices(&mut self, top: Fields<'_>, kept: BTreeMap<String, Device>) {
        for (name, device) in kept {
            let listed =
                self.document.devices.entry(name.clone()).or_insert_with(|| device.clone());
            self.tags.extend(listed.tags.iter().cloned());
            if listed.kind != device.kind {
                let message = format!(
                    "the device {name:?} is of the kind {:?}, which a policy cannot change",
                    device.kind
                );
                self.reader.report(top.get("devices").map_or(1, |devices| devices.line), message);
            }
        }
    }

    fn accounts(&mut self, top: Fields<'_>, existing: Option<BTreeMap<String, Account>>) {
        for entry in self.reader.entries(top.get("accounts")) {
            match &existing {
                Some(existing) if !existing.contains_key(&entry.key) => {
                    let known = existing.keys().map(String::as_str);
                    self.reader.report_unknown(entry.node.line, "account", &entry.key, known);
                }
                _ => self.check_name(entry.node.line, &entry.key),
            }
            self.account(entry);
        }
        for (name, mut account) in existing.unwrap_or_default() {
            if self.document.accounts.contains_key(&name) {
                continue;
            }
            if !self.has_role(&account.role) {
                let message = format!(
                    "the account {name:?} has the role {:?}: declare that role, or give the account another",
                    account.role
                );
                self.reader.report(top.get("roles").map_or(1, |roles| roles.line), message);
            }
            let is_declared = |group: &String| self.document.groups.contains_key(group);
            account.groups = account.groups.into_iter().filter(is_declared).gather();
            self.document.accounts.insert(name, account);
        }
    }

    fn account(&mut self, entry: &Entry) {
        let fields = self.reader.fields(&entry.node, &["role", "groups"]);
        let role = self.reader.required(fields, "role");
        let role = role.and_then(|role| self.role_name(role)).unwrap_or_default();
        let groups = (self.reader.list(fields.get("groups")).iter())
            .filter_map(|group| reference(&mut self.reader, group, "group", &self.document.groups))
            .gather();
        self.document.accounts.insert(entry.key.clone(), Account { role, groups });
    }

    fn has_role(&self, name: &str) -> bool {
        Level::named(name).is_some() || self.document.roles.contains_key(name)
    }

    fn role_name(&mut self, node: &Node) -> Option<String> {
        let name = self.reader.text(Some(node))?;
        if !self.has_role(name) {
            let known = self.document.roles().map(|(name, _)| name);
            self.reader.report_unknown(node.line, "role", name, known);
        }
        Some(name.to_string())
    }

    fn rule(&mut self, node: &Node) {
        let fields = self.reader.fields(node, RULE_KEYS);
        let (name, effect) = (self.rule_name(fields), self.effect(fields));
        let (grant, audience, place) =
            (self.grant(fields, "rule"), self.audience(fields), self.place(fields, "rule"));
        let conditions = Conditions {
            networks: self.filled_list(fields, "networks"),
            hours: self.filled_list(fields, "hours"),
            until: self.reader.parsed(fields.get("until")),
        };
        let (Some(name), Some(effect), Some(grant), Some(audience)) =
            (name, effect, grant, audience)
        else {
            return;
        };
        let rule = Rule { name, effect, grant, audience, place, conditions };
        if let Grant::Permissions(listed) = rule.grant
            && let Some(beyond) = (listed - rule.reach()).first()
        {
            let why = match rule.place {
                Some(_) => "is about Postern itself, so it cannot be limited to a device or tag",
                None => "cannot be allowed to everyone",
            };
            let line = fields.get("permissions").map_or(node.line, |listed| listed.line);
            self.reader.report(line, format!("{beyond} {why}"));
        }
        self.document.rules.push(rule);
    }

    fn rule_name(&mut self, fields: Fields<'_>) -> Option<String> {
        let node = self.reader.required(fields, "name")?;
        let name = self.name(Some(node))?;
        if !self.rule_names.insert(name.clone()) {
            self.reader.report(node.line, format!("there is already a rule named {name:?}"));
        }
        Some(name)
    }

    fn effect(&mut self, fields: Fields<'_>) -> Option<Effect> {
        let node = self.reader.required(fields, "effect")?;
        match self.reader.text(Some(node))? {
            "allow" => Some(Effect::Allow),
            "deny" => Some(Effect::Deny),
            other => {
                self.reader.report_unknown(node.line, "effect", other, ["allow", "deny"]);
                None
            }
        }
    }

    fn grant(&mut self, fields: Fields<'_>, noun: &str) -> Option<Grant> {
        match self.one_of(fields, &["role", "permissions"], noun) {
            Some(("role", node)) => {
                let role = self.role_name(node)?;
                // It reads like "deny guests", but would leave them all that they have.
                if role == Level::Guest.name() {
                    let advice = match noun {
                        "rule" => "name the role or permissions to give or take away",
                        _ => "to speak of those who have it, write with_role",
                    };
                    let message = format!(
                        "the role \"guest\" holds nothing, so this {noun} would do nothing; {advice}"
                    );
                    self.reader.report(node.line, message);
                }
                Some(Grant::Role(role))
            }
            Some(_) => {
                let listed = self.filled_list::<Permissions>(fields, "permissions");
                Some(Grant::Permissions(listed.into_iter().collect()))
            }
            None => {
                let what = format!("what the {noun} is about: role or permissions");
                self.reader.report_missing(fields, &what);
                None
            }
        }
    }

    fn audience(&mut self, fields: Fields<'_>) -> Option<Audience> {
        let chosen = self.one_of(fields, &["account", "group", "everyone"], "rule");
        let (reader, document) = (&mut self.reader, &self.document);
        match chosen {
            Some(("account", node)) => {
                reference(reader, node, "account", &document.accounts).map(Audience::Account)
            }
            Some(("group", node)) => {
                reference(reader, node, "group", &document.groups).map(Audience::Group)
            }
            Some((_, node)) => {
                if !reader.flag(Some(node))? {
                    reader
                        .report(node.line, "everyone can only be true; name an account or a group");
                }
                Some(Audience::Everyone(true))
            }
            None => {
                reader.report_missing(
                    fields,
                    "whom the rule is for: account, group or everyone = true",
                );
                None
            }
        }
    }

    fn place(&mut self, fields: Fields<'_>, noun: &str) -> Option<Place> {
        let (key, node) = self.one_of(fields, &["device", "tag"], noun)?;
        if key == "device" {
            return reference(&mut self.reader, node, "device", &self.document.devices)
                .map(Place::Device);
        }
        let tag = self.reader.text(Some(node))?;
        if !self.tags.contains(tag) {
            self.reader.report_unknown(node.line, "tag", tag, self.tags.iter().map(String::as_str));
        }
        Some(Place::Tag(tag.to_string()))
    }

    /// The one of `keys` that is there, if any.
    fn one_of<'n>(
        &mut self,
        fields: Fields<'n>,
        keys: &[&'static str],
        noun: &str,
    ) -> Option<(&'static str, &'n Node)> {
        let mut present = keys.iter().filter_map(|key| Some((*key, fields.get(key)?)));
        let first = present.next()?;
        if let Some((other, node)) = present.next() {
            let (article, key) = (if noun == "rule" { "a" } else { "an" }, first.0);
            let message =
                format!("{article} {noun} cannot have both {key} and {other}; write two {noun}s");
            self.reader.report(node.line, message);
        }
        Some(first)
    }

    /// An empty list could mean "none" or "any", so it is refused.
    fn filled_list<T: FromStr<Err: Display>>(&mut self, fields: Fields<'_>, key: &str) -> Vec<T> {
        let node = fields.get(key);
        if let Some(node) = node.filter(|node| node.is_empty_list()) {
            self.reader.report(node.line, format!("the list of {key} is empty"));
        }
        self.reader.parsed_list(node)
    }
}

fn reference<T>(
    reader: &mut Reader,
    node: &Node,
    kind: &'static str,
    declared: &BTreeMap<String, T>,
) -> Option<String> {
    let name = reader.text(Some(node))?;
    if !declared.contains_key(name) {
        reader.report_unknown(node.line, kind, name, declared.keys().map(String::as_str));
    }
    Some(name.to_string())
}
