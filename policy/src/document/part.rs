//! The part of a document that one person may be sent.

use alloc::{
    collections::BTreeMap,
    string::{String, ToString},
    vec::Vec,
};

use super::{Account, Audience, Device, Document, Effect, Grant, Group, Place, Role, Rule};
use crate::Permissions;

impl Document {
    /// The part that decides for one account. It gives them the same answers on Postern itself and
    /// on each device where they might hold something. It has no other account or device, no rule,
    /// role, group or tag that plays no part in those answers, no description and no expectation.
    #[must_use]
    pub fn concerning(&self, name: &str) -> Self {
        let Some(account) = self.accounts.get(name) else { return Self::default() };
        let is_theirs = |rule: &&Rule| match &rule.audience {
            Audience::Everyone(_) => true,
            Audience::Group(group) => account.groups.contains(group),
            Audience::Account(who) => who == name,
        };
        let mut rules: Vec<_> = self.rules.iter().filter(is_theirs).cloned().collect();
        let base = self.role(&account.role).unwrap_or_default();

        let mut part = Self::default();
        for (name, device) in &self.devices {
            if !self.is_closed(base, &rules, name, device) {
                let is_named = |tag: &&String| {
                    rules.iter().any(|it| matches!(&it.place, Some(Place::Tag(it)) if it == *tag))
                };
                let tags = device.tags.iter().filter(is_named).cloned();
                part.devices.insert(name.clone(), Device::new(&device.kind, tags));
            }
        }
        rules.retain(|rule| {
            (rule.place.as_ref())
                .is_none_or(|place| part.devices().any(|(name, it)| place.takes_in(name, it)))
        });
        for (name, role) in &self.roles {
            let is_granted = |rule: &Rule| matches!(&rule.grant, Grant::Role(it) if it == name);
            if account.role == *name || rules.iter().any(is_granted) {
                let bare = Role { description: String::new(), permissions: role.permissions };
                part.roles.insert(name.clone(), bare);
            }
        }
        for group in &account.groups {
            part.groups.insert(group.clone(), Group { description: String::new() });
        }
        part.accounts = BTreeMap::from([(name.to_string(), account.clone())]);
        part.rules = rules;
        part
    }

    /// For analysis only: its rules may name the accounts that were left out.
    pub(crate) fn with_only(&self, name: &str, account: Option<&Account>) -> Self {
        Self {
            tags: self.tags.clone(),
            roles: self.roles.clone(),
            groups: self.groups.clone(),
            devices: self.devices.clone(),
            accounts: account.map(|it| (name.to_string(), it.clone())).into_iter().collect(),
            rules: self.rules.clone(),
            expectations: self.expectations.clone(),
        }
    }

    /// Whether all that a role and some rules could give on a device is always denied there.
    fn is_closed(&self, base: Permissions, rules: &[Rule], name: &str, device: &Device) -> bool {
        let (mut given, mut denied) = (base, Permissions::NONE);
        for rule in rules {
            if rule.place.as_ref().is_none_or(|place| place.takes_in(name, device)) {
                let permissions = self.granted(&rule.grant) & rule.reach();
                match rule.effect {
                    Effect::Allow => given |= permissions,
                    Effect::Deny if rule.conditions.is_empty() => denied |= permissions,
                    Effect::Deny => {}
                }
            }
        }
        denied.covers(given)
    }
}
