//! The settings that can also be changed while Postern runs: timeouts, the lockout, passwords
//! and the second factor.
//!
//! A new one is a field of [`Safeguards`] and a row of [`ALL`]. The file, the page, the API and the
//! command line all go by that table.

use std::{collections::BTreeMap, fmt, ops::RangeInclusive, str::FromStr, time::Duration};

use policy::{
    Lockout, Timeouts,
    source::{Fields, Node, Reader},
};

use super::Period;

#[derive(Clone, Debug)]
pub(crate) struct Safeguards {
    pub(crate) timeouts: Timeouts,
    pub(crate) lockout: Lockout,
    pub(crate) address_attempts: u32,
    pub(crate) shortest_password: u32,
    pub(crate) second_factor_roles: Vec<String>,
}

impl Default for Safeguards {
    fn default() -> Self {
        Self {
            timeouts: Timeouts::default(),
            lockout: Lockout::default(),
            address_attempts: 150,
            shortest_password: 8,
            second_factor_roles: Vec::new(),
        }
    }
}

pub(crate) struct Safeguard {
    /// Its table and key in `postern.toml`.
    pub(crate) name: &'static str,
    pub(crate) label: &'static str,
    pub(crate) about: &'static str,
    kind: Kind,
}

/// Outside `usable`, nobody might be able to log in and undo the change, so only the file can go there.
enum Kind {
    Period {
        field: fn(&mut Safeguards) -> &mut Duration,
        longest: Duration,
        usable: RangeInclusive<Duration>,
    },
    Count {
        field: fn(&mut Safeguards) -> &mut u32,
        valid: RangeInclusive<u32>,
        usable: RangeInclusive<u32>,
    },
    /// A period, or [`NEVER`].
    Limit { field: fn(&mut Safeguards) -> &mut Option<Duration>, usable: RangeInclusive<Duration> },
    /// A list of roles, or [`NOBODY`].
    Roles { field: fn(&mut Safeguards) -> &mut Vec<String> },
}

const NEVER: &str = "never";
const NOBODY: &str = "nobody";
const SECOND: Duration = Duration::from_secs(1);
const MINUTE: Duration = Duration::from_secs(60);
const FIVE_MINUTES: Duration = Duration::from_secs(5 * 60);

const fn period(
    field: fn(&mut Safeguards) -> &mut Duration,
    usable: RangeInclusive<Duration>,
) -> Kind {
    Kind::Period { field, longest: Period::LONGEST, usable }
}

/// The tables of `postern.toml`, each with its title on the page.
pub(crate) const TABLES: &[(&str, &str)] = &[
    ("sessions", "Sessions"),
    ("lockout", "Wrong passwords"),
    ("passwords", "Passwords"),
    ("second_factor", "Second factor"),
];

pub(crate) static ALL: &[Safeguard] = &[
    Safeguard {
        name: "sessions.idle",
        label: "Log out when idle for",
        about: "Keep it short where computers are shared.",
        kind: period(|it| &mut it.timeouts.idle, MINUTE..=Period::LONGEST),
    },
    Safeguard {
        name: "sessions.absolute",
        label: "Log out in any case after",
        about: "Counted from the login.",
        kind: period(|it| &mut it.timeouts.absolute, FIVE_MINUTES..=Period::LONGEST),
    },
    Safeguard {
        name: "sessions.remembered",
        label: "Remember a login for",
        about: "Replaces both limits above, for those who ask to be remembered.",
        kind: period(|it| &mut it.timeouts.remembered, FIVE_MINUTES..=Period::LONGEST),
    },
    Safeguard {
        name: "sessions.fresh",
        label: "Ask for the password again after",
        about: "Before changing accounts, rules or keys. At most 5 minutes.",
        kind: Kind::Period {
            field: |it| &mut it.timeouts.fresh,
            longest: FIVE_MINUTES,
            usable: Duration::from_secs(30)..=FIVE_MINUTES,
        },
    },
    Safeguard {
        name: "sessions.warning",
        label: "Warn before logging out for",
        about: "The countdown never takes more than half of the limit.",
        kind: period(|it| &mut it.timeouts.warning, Duration::from_secs(20)..=Period::LONGEST),
    },
    Safeguard {
        name: "lockout.attempts",
        label: "Tries for one name",
        about: "From one address, before it must wait.",
        kind: Kind::Count { field: |it| &mut it.lockout.attempts, valid: 1..=100, usable: 1..=100 },
    },
    Safeguard {
        name: "lockout.address_attempts",
        label: "Tries for all names",
        about: "From one address, before everyone there must wait. Allow two or three for each person who shares it.",
        kind: Kind::Count {
            field: |it| &mut it.address_attempts,
            valid: 1..=1000,
            usable: 3..=1000,
        },
    },
    Safeguard {
        name: "lockout.first_wait",
        label: "First wait",
        about: "It doubles with each further wrong password.",
        kind: period(|it| &mut it.lockout.first_wait, SECOND..=Period::DAY),
    },
    Safeguard {
        name: "lockout.longest_wait",
        label: "Longest wait",
        about: "The doubling stops here.",
        kind: period(|it| &mut it.lockout.longest_wait, SECOND..=Period::DAY),
    },
    Safeguard {
        name: "lockout.forget_after",
        label: "Forget wrong passwords after",
        about: "This much quiet after a wait clears the count for a name. An address counts only this far back.",
        kind: period(|it| &mut it.lockout.forget_after, SECOND..=Period::LONGEST),
    },
    Safeguard {
        name: "passwords.min_length",
        label: "Shortest password",
        about: "In characters. Passwords that people already have stay valid.",
        kind: Kind::Count {
            field: |it| &mut it.shortest_password,
            valid: 4..=1024,
            usable: 4..=64,
        },
    },
    Safeguard {
        name: "passwords.max_age",
        label: "Passwords must be changed after",
        about: "Until that is done, the account's keys stop working too.",
        kind: Kind::Limit {
            field: |it| &mut it.timeouts.password_age,
            usable: Period::DAY..=Period::LONGEST,
        },
    },
    Safeguard {
        name: "second_factor.required_for",
        label: "Roles that need a second factor",
        about: "Separate them with commas. Whoever is given as much by another role or by rules needs one too.",
        kind: Kind::Roles { field: |it| &mut it.second_factor_roles },
    },
];

impl Safeguards {
    /// What is wrong between two of them, and the table that they are in.
    pub(crate) fn fault(&self) -> Option<(&'static str, &'static str)> {
        (self.lockout.first_wait > self.lockout.longest_wait)
            .then_some(("lockout", "first_wait is longer than longest_wait"))
    }

    /// A role that is misspelt would require nothing of anyone.
    pub(crate) fn check_against(&self, document: &policy::Document) -> Result<(), String> {
        (self.second_factor_roles.iter().try_for_each(|role| document.role(role).map(drop)))
            .map_err(|unknown| format!("the setting second_factor.required_for names an {unknown}"))
    }

    /// Takes those that a file has, and gives the line of each.
    pub(super) fn read(
        &mut self,
        reader: &mut Reader,
        top: Fields<'_>,
    ) -> BTreeMap<&'static str, usize> {
        let mut lines = BTreeMap::new();
        for (table, _) in TABLES {
            let Some(node) = top.get(table) else { continue };
            let members = || ALL.iter().filter(|each| each.table() == *table);
            let fields = reader.fields(node, &Vec::from_iter(members().map(Safeguard::key)));
            for (each, node) in members().filter_map(|each| Some((each, fields.get(each.key())?))) {
                each.read(self, reader, node);
                lines.insert(each.name, node.line);
            }
        }
        if let Some((table, fault)) = self.fault() {
            reader.report(top.get(table).map_or(1, |table| table.line), fault);
        }
        lines
    }
}

impl Safeguard {
    pub(crate) fn named(name: &str) -> Result<&'static Self, policy::Unknown> {
        (ALL.iter().find(|each| each.name == name))
            .ok_or_else(|| policy::Unknown::new("setting", name, ALL.iter().map(|each| each.name)))
    }

    pub(crate) fn table(&self) -> &'static str {
        self.name.split_once('.').map_or("", |(table, _)| table)
    }

    fn key(&self) -> &'static str {
        self.name.split_once('.').map_or(self.name, |(_, key)| key)
    }

    pub(crate) fn is_count(&self) -> bool {
        matches!(self.kind, Kind::Count { .. })
    }

    /// In a form that [`set`](Self::set) reads.
    pub(crate) fn value(&self, among: &Safeguards) -> String {
        let mut among = among.clone();
        match &self.kind {
            Kind::Period { field, .. } => Period(*field(&mut among)).to_string(),
            Kind::Count { field, .. } => field(&mut among).to_string(),
            Kind::Limit { field, .. } => {
                field(&mut among).map_or(NEVER.into(), |it| Period(it).to_string())
            }
            Kind::Roles { field } => match field(&mut among).as_slice() {
                [] => NOBODY.into(),
                roles => roles.join(", "),
            },
        }
    }

    /// Takes a value that does not come from the file.
    pub(crate) fn set(&self, among: &mut Safeguards, typed: &str) -> Result<(), String> {
        match &self.kind {
            Kind::Period { field, longest, usable } => {
                let Period(period) = self.no_longer_than(*longest, typed.parse()?)?;
                *field(among) = within(usable, period, Period)?;
            }
            Kind::Count { field, valid, usable } => {
                let number: i64 =
                    typed.trim().parse().map_err(|_| "expected a whole number, found text")?;
                let count = (u32::try_from(number).ok().filter(|count| valid.contains(count)))
                    .ok_or_else(|| {
                        format!("{number} is not from {} to {}", valid.start(), valid.end())
                    })?;
                *field(among) = within(usable, count, |count| count)?;
            }
            Kind::Limit { field, usable } => {
                let Limit(limit) = typed.parse()?;
                *field(among) = limit.map(|period| within(usable, period, Period)).transpose()?;
            }
            Kind::Roles { field } => {
                let roles = typed.split(',').map(str::trim).filter(|it| !["", NOBODY].contains(it));
                *field(among) = roles.map(str::to_owned).collect();
            }
        }
        Ok(())
    }

    fn read(&self, among: &mut Safeguards, reader: &mut Reader, node: &Node) {
        match &self.kind {
            Kind::Period { field, longest, .. } => {
                match reader.parsed(Some(node)).map(|read| self.no_longer_than(*longest, read)) {
                    Some(Ok(Period(period))) => *field(among) = period,
                    Some(Err(fault)) => reader.report(node.line, fault),
                    None => {}
                }
            }
            Kind::Count { field, valid, .. } => {
                super::set(field(among), reader.number(Some(node), *valid.start(), *valid.end()));
            }
            Kind::Limit { field, .. } => {
                super::set(field(among), reader.parsed(Some(node)).map(|Limit(limit)| limit));
            }
            Kind::Roles { field } => *field(among) = reader.parsed_list(Some(node)),
        }
    }

    fn no_longer_than(&self, longest: Duration, period: Period) -> Result<Period, String> {
        if period.0 > longest {
            return Err(format!("{} cannot be longer than {}", self.key(), Period(longest)));
        }
        Ok(period)
    }
}

/// A length of time, or `never`.
pub(super) struct Limit(pub(super) Option<Duration>);

impl FromStr for Limit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case(NEVER) {
            return Ok(Self(None));
        }
        text.parse().map(|Period(period)| Self(Some(period)))
    }
}

fn within<T: Copy + PartialOrd, S: fmt::Display>(
    usable: &RangeInclusive<T>,
    value: T,
    shown: impl Fn(T) -> S,
) -> Result<T, String> {
    let (side, limit) = match value {
        _ if value < *usable.start() => ("less", *usable.start()),
        _ if value > *usable.end() => ("more", *usable.end()),
        _ => return Ok(value),
    };
    Err(format!(
        "{side} than {} could make Postern unusable, so only postern.toml can set that",
        shown(limit)
    ))
}
