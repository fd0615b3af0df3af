//! OctoPrint has only groups, so both Postern's roles and its groups appear as those.

use std::fmt;

use policy::{Account, Level};

use crate::dialects::octoprint::{Answer, Failure, rights::LEVELS};

const ROLE: &str = "role:";
/// Goes before a group's name where the name alone would be read as something else.
const GROUP: &str = "group:";

/// What a key stands for, by its name in Postern.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::dialects::octoprint) enum GroupKey<'a> {
    Role(&'a str),
    Group(&'a str),
}

impl<'a> GroupKey<'a> {
    pub(super) fn read(key: &'a str) -> Self {
        let level = LEVELS.iter().find(|(own, ..)| *own == key).map(|(_, _, level)| level.name());
        match level.or(key.strip_prefix(ROLE)) {
            Some(role) => Self::Role(role),
            None => Self::Group(key.strip_prefix(GROUP).unwrap_or(key)),
        }
    }

    /// As in OctoPrint, an administrator is also in `users`, and no account is in `guests`.
    pub(in crate::dialects::octoprint) fn of_member(role: &str, groups: &[String]) -> Vec<String> {
        let roles = match level_of(role) {
            Some(Level::Guest) => vec![],
            Some(Level::Admin) => vec![role, Level::User.name()],
            _ => vec![role],
        };
        (roles.into_iter().map(GroupKey::Role))
            .chain(groups.iter().map(|group| GroupKey::Group(group)))
            .map(|key| key.to_string())
            .collect()
    }

    /// The role and groups of an account that is in these.
    pub(super) fn access(keys: &[&str]) -> Answer<Account> {
        let (mut roles, mut groups) = (Vec::new(), Vec::new());
        for key in keys {
            match GroupKey::read(key) {
                GroupKey::Role(role) if !roles.contains(&role) => roles.push(role),
                GroupKey::Role(_) => {}
                GroupKey::Group(group) => groups.push(group.to_owned()),
            }
        }
        // Each level holds the ones below it, so nothing is lost by taking the highest.
        if roles.len() > 1 && roles.iter().any(|role| level_of(role).is_none()) {
            return Err(Failure::invalid(
                "An account has one role in Postern, so a role: group cannot be combined with another, or with admins, users or readonly.",
            ));
        }
        let role = roles.into_iter().max_by_key(|role| level_of(role));
        Ok(Account::new(role.unwrap_or(Level::Guest.name()), groups))
    }
}

pub(super) fn level_of(role: &str) -> Option<Level> {
    Level::ALL.iter().copied().find(|level| level.name() == role)
}

impl fmt::Display for GroupKey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Role(role) => match LEVELS.iter().find(|(_, _, level)| level.name() == role) {
                Some((key, ..)) => f.write_str(key),
                None => write!(f, "{ROLE}{role}"),
            },
            Self::Group(name) if GroupKey::read(name) == *self => f.write_str(name),
            Self::Group(name) => write!(f, "{GROUP}{name}"),
        }
    }
}
