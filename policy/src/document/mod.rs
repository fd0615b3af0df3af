//! The policy as people write it: roles, groups, devices, accounts, rules and expectations.

mod expectation;
mod part;
mod read;
mod rule;

use alloc::{
    collections::{BTreeMap, BTreeSet},
    format,
    string::{String, ToString},
    vec::Vec,
};

use serde::Serialize;

pub(crate) use expectation::{Addresses, Claim, Expectation, Subjects};
pub(crate) use rule::{Audience, Conditions, Effect, Grant, Place, Rule};

use crate::{Format, Level, Moment, Permissions, Problems, Unknown, source};

/// A valid policy document: every name that it refers to is declared in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Document {
    /// Tags that rules may name though no device has them.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    tags: BTreeSet<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) roles: BTreeMap<String, Role>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) groups: BTreeMap<String, Group>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) devices: BTreeMap<String, Device>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) accounts: BTreeMap<String, Account>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) rules: Vec<Rule>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) expectations: Vec<Expectation>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Role {
    #[serde(skip_serializing_if = "String::is_empty")]
    description: String,
    permissions: Permissions,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Group {
    #[serde(skip_serializing_if = "String::is_empty")]
    description: String,
}

/// What the policy knows of a device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Device {
    /// The name of its profile.
    pub kind: String,
    /// The labels by which rules can name several devices at once.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub tags: BTreeSet<String>,
}

/// What the policy knows of an account.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Account {
    /// Its base role, which holds on every device.
    pub role: String,
    /// The groups that it is in.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub groups: BTreeSet<String>,
}

impl Device {
    /// A device of this kind, with these tags.
    pub fn new(kind: impl Into<String>, tags: impl IntoIterator<Item = String>) -> Self {
        Self { kind: kind.into(), tags: tags.into_iter().collect() }
    }
}

impl Account {
    /// An account with this base role, in these groups.
    pub fn new(role: impl Into<String>, groups: impl IntoIterator<Item = String>) -> Self {
        Self { role: role.into(), groups: groups.into_iter().collect() }
    }
}

impl Document {
    /// Reads and validates a file, in UTF-8 or UTF-16.
    pub fn read(bytes: &[u8], format: Format) -> Result<Self, Problems> {
        read::document(&source::parse(bytes, format)?, None, BTreeMap::new())
    }

    /// Reads a file that is about `accounts`, which exist elsewhere. The file may change the role
    /// and groups of any of them but cannot add one. Those that it leaves out keep their role, and
    /// those of their groups that it declares. A blank file is refused.
    pub fn read_for(
        bytes: &[u8],
        format: Format,
        accounts: impl IntoIterator<Item = (String, Account)>,
    ) -> Result<Self, Problems> {
        Self::read_over(bytes, format, accounts, [])
    }

    /// As [`read_for`](Self::read_for), with `devices` that exist elsewhere too. The file may
    /// change their tags but not their kind. Those that it leaves out stay as they are.
    pub fn read_over(
        bytes: &[u8],
        format: Format,
        accounts: impl IntoIterator<Item = (String, Account)>,
        devices: impl IntoIterator<Item = (String, Device)>,
    ) -> Result<Self, Problems> {
        let root = source::parse(bytes, format)?;
        // A failed export leaves a blank file, and applying that would lift every deny. JSON's `{}`
        // has to be written on purpose.
        if format == Format::Toml && root.is_empty_table() {
            return Err(Problems::one(
                1,
                "the file is empty; to remove every rule, write rules = []",
            ));
        }
        read::document(&root, Some(accounts.into_iter().collect()), devices.into_iter().collect())
    }

    /// The document as JSON, on one line.
    pub fn to_json(&self) -> String {
        // Only tables with text keys, lists and text: serialising cannot fail.
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The document as TOML.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).unwrap_or_default()
    }

    /// Every role: the levels, then the document's own by name.
    pub fn roles(&self) -> impl Iterator<Item = (&str, Permissions)> {
        let levels = Level::ALL.iter().map(|level| (level.name(), level.permissions()));
        levels.chain(self.roles.iter().map(|(name, role)| (name.as_str(), role.permissions)))
    }

    /// What a role holds.
    pub fn role(&self, name: &str) -> Result<Permissions, Unknown> {
        (Level::named(name).map(Level::permissions))
            .or_else(|| Some(self.roles.get(name)?.permissions))
            .ok_or_else(|| Unknown::new("role", name, self.roles().map(|(name, _)| name)))
    }

    /// What a rule or an expectation is about.
    pub(crate) fn granted(&self, grant: &Grant) -> Permissions {
        match grant {
            Grant::Role(role) => self.role(role).unwrap_or_default(),
            Grant::Permissions(permissions) => *permissions,
        }
    }

    /// The groups' names, in order.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        self.groups.keys().map(String::as_str)
    }

    /// The devices, by name.
    pub fn devices(&self) -> impl Iterator<Item = (&str, &Device)> {
        self.devices.iter().map(|(name, device)| (name.as_str(), device))
    }

    /// The device of this name.
    pub fn device(&self, name: &str) -> Result<&Device, Unknown> {
        let names = self.devices.keys().map(String::as_str);
        self.devices.get(name).ok_or_else(|| Unknown::new("device", name, names))
    }

    /// The rules' names, in their order.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().map(|rule| rule.name.as_str())
    }

    /// The expectations' names, in their order.
    pub fn expectation_names(&self) -> impl Iterator<Item = &str> {
        self.expectations.iter().map(|expectation| expectation.name.as_str())
    }

    /// The accounts, by name.
    pub fn accounts(&self) -> impl Iterator<Item = (&str, &Account)> {
        self.accounts.iter().map(|(name, account)| (name.as_str(), account))
    }

    /// The account of this name.
    pub fn account(&self, name: &str) -> Option<&Account> {
        self.accounts.get(name)
    }

    /// Adds or replaces an account. Its role and groups must exist.
    pub fn set_account(&mut self, name: &str, account: Account) -> Result<(), Unknown> {
        self.role(&account.role)?;
        if let Some(group) = account.groups.iter().find(|group| !self.groups.contains_key(*group)) {
            return Err(Unknown::new("group", group, self.groups()));
        }
        self.accounts.insert(name.to_string(), account);
        Ok(())
    }

    /// Removes an account, and the rules and expectations that name it, so that a later namesake
    /// inherits nothing.
    pub fn remove_account(&mut self, name: &str) {
        self.accounts.remove(name);
        self.rules.retain(|rule| !matches!(&rule.audience, Audience::Account(who) if who == name));
        self.expectations
            .retain(|it| !matches!(&it.subjects, Subjects::Account(who) if who == name));
    }

    /// Adds a rule that gives an account a role on one device. All three must exist.
    pub fn allow_on(&mut self, account: &str, role: &str, device: &str) -> Result<(), Unknown> {
        self.role(role)?;
        self.device(device)?;
        if self.account(account).is_none() {
            return Err(Unknown::new("account", account, self.accounts().map(|(name, _)| name)));
        }
        let stem: String =
            format!("{account} on {device}").chars().take(read::LONGEST_NAME - 8).collect();
        let (mut name, mut number) = (stem.trim().to_string(), 1);
        while self.rule_names().any(|taken| taken == name) {
            number += 1;
            name = format!("{} {number}", stem.trim());
        }
        self.rules.push(Rule {
            name,
            effect: Effect::Allow,
            grant: Grant::Role(role.to_string()),
            audience: Audience::Account(account.to_string()),
            place: Some(Place::Device(device.to_string())),
            conditions: Conditions::default(),
        });
        Ok(())
    }

    /// Whether an account is for this device alone: a guest in no group, with at least one rule of
    /// its own, and none that is about anything else.
    pub fn is_confined_to(&self, account: &str, device: &str) -> bool {
        let is_bare = |it: &Account| it.role == Level::Guest.name() && it.groups.is_empty();
        let mut own = (self.rules.iter())
            .filter(|rule| matches!(&rule.audience, Audience::Account(who) if who == account))
            .peekable();
        self.account(account).is_some_and(is_bare)
            && own.peek().is_some()
            && own.all(|rule| matches!(&rule.place, Some(Place::Device(named)) if named == device))
    }

    /// Adds or replaces a device.
    pub fn set_device(&mut self, name: &str, device: Device) {
        self.devices.insert(name.to_string(), device);
        self.declare_spare_tags();
    }

    /// Removes a device, and the rules and expectations that name it. Those about its tags stay,
    /// for the next device that is given one.
    pub fn remove_device(&mut self, name: &str) {
        self.devices.remove(name);
        let gone = Some(Place::Device(name.to_string()));
        self.rules.retain(|rule| rule.place != gone);
        self.expectations.retain(|expectation| expectation.place != gone);
        self.declare_spare_tags();
    }

    fn declare_spare_tags(&mut self) {
        let carried: BTreeSet<_> = self.devices.values().flat_map(|device| &device.tags).collect();
        let expected = self.expectations.iter().map(|expectation| &expectation.place);
        for place in self.rules.iter().map(|rule| &rule.place).chain(expected) {
            if let Some(Place::Tag(tag)) = place
                && !carried.contains(tag)
            {
                self.tags.insert(tag.clone());
            }
        }
    }

    /// The names of the allow rules whose end date has passed.
    pub fn ended_allow_rules(&self, now: Moment) -> impl Iterator<Item = &str> {
        (self.rules.iter())
            .filter(|rule| rule.effect == Effect::Allow)
            .filter(move |rule| {
                rule.conditions.until.as_ref().is_some_and(|end| end.has_passed(now))
            })
            .map(|rule| rule.name.as_str())
    }

    /// Makes an allow rule count as ended whatever the date, so that a clock set back cannot
    /// bring it to life again. A rule with no end date is left alone.
    pub fn keep_ended(&mut self, rule_name: &str) {
        (self.rules.iter_mut())
            .filter(|rule| rule.name == rule_name && rule.effect == Effect::Allow)
            .filter_map(|rule| rule.conditions.until.as_mut())
            .for_each(crate::calendar::Until::seal);
    }
}
