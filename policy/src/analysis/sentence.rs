//! The results of an analysis in words.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt::{self, Display, Formatter};

use super::{
    Cause, Counterexample, Difference, Edit, Idle, Outcome, Part, Place, Verb, Warning, Who,
};

/// A longer list is cut to one fewer than this, and a count.
const MOST_NAMED: usize = 5;

/// `a`, `a and b`, `a, b and c`, or `a, b, c, d and 7 more`.
fn list(items: &mut dyn ExactSizeIterator<Item = String>) -> String {
    let count = items.len();
    let shown = if count > MOST_NAMED { MOST_NAMED - 1 } else { count };
    let mut named: Vec<_> = items.take(shown).collect();
    let last = if count > shown { Some(format!("{} more", count - shown)) } else { named.pop() };
    match (named.join(", "), last.unwrap_or_default()) {
        (others, last) if others.is_empty() => last,
        (others, last) => format!("{others} and {last}"),
    }
}

/// `the rule "a"`, or `the rules "a" and "b"`.
fn the(noun: &str, names: &[String]) -> String {
    let plural = if names.len() == 1 { "" } else { "s" };
    format!("the {noun}{plural} {}", list(&mut names.iter().map(|name| format!("\"{name}\""))))
}

impl Display for Who {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Account(name) => f.write_str(name),
            Self::Anonymous => f.write_str("an anonymous caller"),
            Self::NewMember(group) => write!(f, "a new member of \"{group}\""),
            Self::Role(role) => write!(f, "someone with the role \"{role}\""),
        }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Postern => f.write_str("Postern itself"),
            Self::Device(name) => f.write_str(name),
            Self::NewDevice(tag) => write!(f, "a new device tagged \"{tag}\""),
        }
    }
}

impl Display for Difference {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let who = if self.is_everyone && self.who.len() > 1 {
            "everyone, even without a login,".into()
        } else {
            // Strangers matter too much to be counted among "more".
            let strangers = self.who.iter().filter(|who| **who == Who::Anonymous);
            let others = self.who.iter().filter(|who| **who != Who::Anonymous);
            list(&mut strangers.chain(others).collect::<Vec<_>>().iter().map(ToString::to_string))
        };
        let verb = if self.is_gain { "gain" } else { "lose" };
        let ending = if self.is_everyone || self.who.len() == 1 { "s" } else { "" };
        let places = if self.is_everywhere && self.places.len() > 1 {
            "every device and Postern itself".into()
        } else {
            list(&mut self.places.iter().map(ToString::to_string))
        };
        write!(f, "{who} {verb}{ending} {} on {places}: {}", self.permissions, self.when)
    }
}

impl Display for Edit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} the {} \"{}\"", self.verb, self.part, self.name)
    }
}

impl Display for Verb {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Removed => "removed",
        })
    }
}

impl Display for Part {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rule => "rule",
            Self::Expectation => "expectation",
            Self::Role => "role",
            Self::Group => "group",
            Self::Device => "device",
            Self::Account => "account",
        })
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "The rule \"{}\" does nothing: {}.", self.rule, self.cause)
    }
}

impl Display for Idle {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ended => f.write_str("it has ended, or ends before it next applies"),
            Self::NoMembers(group) => write!(f, "the group \"{group}\" has no members"),
            Self::NoDevices(tag) => write!(f, "no device has the tag \"{tag}\""),
            Self::EmptyRole(role) => {
                write!(f, "the role \"{role}\" holds nothing that this rule can give or take")
            }
            Self::Covered { roles, rules } => {
                let both = [("role", roles), ("rule", rules)];
                let parts = both.iter().filter(|(_, names)| !names.is_empty());
                let parts: Vec<_> = parts.map(|(noun, names)| the(noun, names)).collect();
                write!(f, "it is already covered by {}", parts.join(" and "))
            }
            Self::Overridden(rules) => {
                write!(f, "all that it would add is denied by {}", the("rule", rules))
            }
            Self::NothingToDeny => f.write_str("it denies what nobody it is for could have"),
        }
    }
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.counterexample {
            None => write!(f, "The expectation \"{}\" holds.", self.expectation),
            Some(example) => {
                write!(f, "The expectation \"{}\" fails: {example}.", self.expectation)
            }
        }
    }
}

impl Display for Counterexample {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { who, place, permission, address, moment, cause } = self;
        let verb = match cause {
            Cause::Role(_) | Cause::AllowRule(_) => "has",
            Cause::DenyRule(_) | Cause::Missing(_) => "lacks",
        };
        write!(
            f,
            "{who} {verb} {permission} on {place}, from {address} at {moment}, because {cause}"
        )
    }
}

impl Display for Cause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Role(role) => write!(f, "the role \"{role}\" allows it"),
            Self::AllowRule(rule) => write!(f, "the rule \"{rule}\" allows it"),
            Self::DenyRule(rule) => write!(f, "the rule \"{rule}\" denies it"),
            Self::Missing(role) => {
                write!(f, "neither the role \"{role}\" nor a rule gives it there and then")
            }
        }
    }
}
