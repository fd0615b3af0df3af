//! Groups as a device's own interface sees them: a name that carries some permissions.
//!
//! In the policy that is a group and one *plain* rule, which allows something to the group on
//! every device with no condition. A group with any other rule is left to the policy file, since
//! such an interface could not show what a change to it would do.

use policy::{Document, Format, Level, Permissions};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::{
    Error, Identity, Proof, Result,
    accounts::describe,
    action::{ListUsers, ManagePolicy},
    name,
    review::taken_along,
};

const LONGEST_DESCRIPTION: usize = 500;
const PLAIN_KEYS: [&str; 5] = ["name", "effect", "group", "role", "permissions"];

pub(crate) struct Group {
    pub(crate) name: String,
    pub(crate) description: String,
    /// What its plain rules allow.
    pub(crate) gives: Permissions,
    /// It has no rule, or only one plain rule.
    pub(crate) is_simple: bool,
}

/// What is `None` stays as it is.
pub(crate) struct GroupChange<'a> {
    pub(crate) description: Option<&'a str>,
    pub(crate) gives: Option<Permissions>,
}

impl Identity {
    pub(crate) fn groups(&self, _: &Proof<ListUsers>) -> Result<Vec<Group>> {
        let document = &self.snapshot.load().document;
        let draft = Draft::of(document)?;
        Ok(document.groups().map(|name| draft.group(name, document)).collect())
    }

    pub(crate) async fn add_group(
        &self,
        proof: &Proof<ManagePolicy>,
        name: &str,
        wanted: GroupChange<'_>,
    ) -> Result<()> {
        let name = &name::for_label("A group's name", name)?;
        self.edit_group(proof, "group.add", name, |draft| {
            if draft.groups.insert(name.clone(), json!({})).is_some() {
                return Err(Error::Conflict(format!("There is already a group named {name:?}.")));
            }
            draft.change(name, &wanted)
        })
        .await
    }

    pub(crate) async fn change_group(
        &self,
        proof: &Proof<ManagePolicy>,
        name: &str,
        wanted: GroupChange<'_>,
    ) -> Result<()> {
        self.edit_group(proof, "group.change", name, |draft| draft.change(name, &wanted)).await
    }

    /// Its rule, its memberships and the expectations about it go with it.
    pub(crate) async fn remove_group(&self, proof: &Proof<ManagePolicy>, name: &str) -> Result<()> {
        self.edit_group(proof, "group.remove", name, |draft| {
            draft.groups.remove(name).ok_or_else(|| no_group(name))?;
            draft.expectations.retain(|it| text(it, "group") != Some(name));
            draft.take_rule(name).map(drop)
        })
        .await
    }

    async fn edit_group(
        &self,
        proof: &Proof<ManagePolicy>,
        action: &str,
        name: &str,
        edit: impl FnOnce(&mut Draft) -> Result<()>,
    ) -> Result<()> {
        self.change(proof, |change| {
            // As with a policy file: a rule can give anyone anything.
            self.check_unlimited(change)?;
            let mut draft = Draft::of(&change.before.document)?;
            edit(&mut draft)?;
            let accounts = (change.before.accounts())
                .map(|account| (account.name.clone(), account.access.clone()));
            let file = json!(draft).to_string();
            let document = Document::read_for(file.as_bytes(), Format::Json, accounts)?;
            change.tx.set_document(&document)?;
            for account in change.before.accounts() {
                if let Some(access) =
                    document.account(&account.name).filter(|access| **access != account.access)
                {
                    change.tx.set_access(account.id, access)?;
                    change.audit("user.access", &account.name, &describe(access))?;
                }
            }
            let gives = draft.group(name, &document).gives;
            let gone = taken_along(&change.before.document, &document);
            change.audit(action, name, format!("Gives: {gives}. {gone}").trim_end())
        })
        .await
    }
}

type Rule = Map<String, Value>;

/// The policy in the form of its file, without its accounts.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Draft {
    groups: Map<String, Value>,
    rules: Vec<Rule>,
    expectations: Vec<Map<String, Value>>,
    #[serde(flatten)]
    rest: Map<String, Value>,
}

impl Draft {
    pub(super) fn of(document: &Document) -> Result<Self> {
        let mut draft: Self = serde_json::from_str(&document.to_json())
            .map_err(|cause| Error::Internal(format!("the policy cannot be edited ({cause})")))?;
        draft.rest.remove("accounts");
        Ok(draft)
    }

    pub(super) fn has_group(&self, name: &str) -> bool {
        self.groups.contains_key(name)
    }

    pub(super) fn add_group(&mut self, name: &str) {
        self.groups.insert(name.to_owned(), json!({}));
    }

    /// Adds a rule for a `group` or an `account`, on one device or on all.
    pub(super) fn allow(
        &mut self,
        (kind, who): (&str, &str),
        gives: Permissions,
        device: Option<&str>,
    ) {
        if gives.is_empty() {
            return;
        }
        let stem = name::tamed(&format!("{who} on {}", device.unwrap_or("every device")), 56);
        let (mut name, mut number) = (stem.trim().to_owned(), 1);
        while self.rules.iter().any(|rule| text(rule, "name") == Some(&name)) {
            number += 1;
            name = format!("{} {number}", stem.trim());
        }
        let grant = match Level::ALL.iter().find(|level| level.permissions() == gives) {
            Some(level) => ("role", json!(level.name())),
            None => ("permissions", json!(gives)),
        };
        let members =
            [("name", json!(name)), ("effect", json!("allow")), (kind, json!(who)), grant];
        let members = members.into_iter().chain(device.map(|name| ("device", json!(name))));
        self.rules.push(members.map(|(key, value)| (key.to_owned(), value)).collect());
    }

    fn group(&self, name: &str, document: &Document) -> Group {
        let allowed = |rule: &Rule| match (text(rule, "role"), rule.get("permissions")) {
            (Some(role), _) => document.role(role).ok(),
            (None, listed) => Permissions::deserialize(listed?).ok(),
        };
        let description =
            self.groups.get(name).and_then(|group| group.get("description")?.as_str());
        Group {
            name: name.to_owned(),
            description: description.unwrap_or_default().to_owned(),
            gives: self.rules_of(name).filter(|rule| is_plain(rule)).filter_map(allowed).collect(),
            is_simple: self.is_simple(name),
        }
    }

    fn rules_of(&self, group: &str) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| text(rule, "group") == Some(group))
    }

    fn is_simple(&self, group: &str) -> bool {
        self.rules_of(group).count() <= 1 && self.rules_of(group).all(is_plain)
    }

    fn change(&mut self, name: &str, wanted: &GroupChange<'_>) -> Result<()> {
        let group = self.groups.get_mut(name).ok_or_else(|| no_group(name))?;
        if let Some(description) = wanted.description {
            if description.chars().count() > LONGEST_DESCRIPTION {
                return Err(Error::Invalid(format!(
                    "A group's description can have {LONGEST_DESCRIPTION} characters."
                )));
            }
            *group = json!({ "description": description });
        }
        let Some(gives) = wanted.gives else { return Ok(()) };
        let rule_name = self.take_rule(name)?.and_then(|mut old| old.remove("name"));
        if !gives.is_empty() {
            self.rules.push(Rule::from_iter([
                ("name".into(), rule_name.unwrap_or_else(|| json!(format!("Group {name}")))),
                ("effect".into(), json!("allow")),
                ("group".into(), json!(name)),
                ("permissions".into(), json!(gives)),
            ]));
        }
        Ok(())
    }

    fn take_rule(&mut self, group: &str) -> Result<Option<Rule>> {
        if !self.is_simple(group) {
            return Err(Error::Forbidden(format!(
                "The group {group:?} has rules that only Postern's policy can show. Change it there."
            )));
        }
        let place = self.rules.iter().position(|rule| text(rule, "group") == Some(group));
        Ok(place.map(|place| self.rules.remove(place)))
    }
}

fn is_plain(rule: &Rule) -> bool {
    text(rule, "effect") == Some("allow")
        && rule.keys().all(|key| PLAIN_KEYS.contains(&key.as_str()))
}

fn text<'r>(rule: &'r Rule, key: &str) -> Option<&'r str> {
    rule.get(key)?.as_str()
}

fn no_group(name: &str) -> Error {
    Error::NotFound(format!("There is no group named {:?}.", name::tamed(name, 100)))
}
