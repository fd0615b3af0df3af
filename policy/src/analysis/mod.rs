//! What a policy means as a whole: who holds what and when, what a change does, which rules do
//! nothing, and whether its expectations hold.
//!
//! Every answer covers each address and each moment from a given one on. Every result displays as
//! words for the person who runs the workshop.
//!
//! ```
//! use policy::{Document, Format, Moment, analysis};
//!
//! let before = "devices.voron.kind = 'moonraker'\naccounts.ada.role = 'viewer'\n";
//! let rule = r#"
//!     [[rules]]
//!     name = "Ada prints on weekdays"
//!     effect = "allow"
//!     permissions = ["job.control"]
//!     account = "ada"
//!     device = "voron"
//!     hours = ["Mon-Fri 09:00-17:00"]
//! "#;
//! let after = Document::read(format!("{before}{rule}").as_bytes(), Format::Toml)?;
//! let before = Document::read(before.as_bytes(), Format::Toml)?;
//!
//! let differences = analysis::differences(&before, &after, Moment::utc(1_800_000_000));
//! assert_eq!(differences[0].to_string(), "ada gains job.control on voron: Mon-Fri 09:00-17:00");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To learn whether a change would lock out every administrator, ask
//! [`Policy::has_administrator`](crate::Policy::has_administrator) before and after it.

mod difference;
mod edit;
mod expectation;
mod model;
mod region;
mod sentence;
mod warning;
mod when;

use alloc::{string::String, vec::Vec};
use core::net::IpAddr;

use crate::{Account, Document, Moment, Permission, Permissions, Unknown};

/// Whose rights are in question. Displays as `maria`, `an anonymous caller` and so on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Who {
    /// The account of this name.
    Account(String),
    /// A caller who has not logged in.
    Anonymous,
    /// An imagined account with the role `guest`, in this group alone.
    NewMember(String),
    /// A caller with this role, no group and no rule of their own, such as a trusted client.
    Role(String),
}

/// What rights are held on. Displays as `voron`, `Postern itself` and so on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// Postern itself, with no device behind it.
    Postern,
    /// The device of this name.
    Device(String),
    /// An imagined device with this tag alone.
    NewDevice(String),
}

/// A set of addresses and moments. Displays as `always`, `never`, or a condition such as
/// `from 192.168.1.0/24, Mon-Fri 09:00-17:00, until 2027-06-30` or `except Sat 23:30-00:30`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct When {
    region: region::Region,
    from: Moment,
}

impl When {
    /// Whether it holds from every address at every moment.
    pub fn is_always(&self) -> bool {
        self.region.inverse().is_empty(self.from)
    }

    /// Whether it holds from no address at any moment.
    pub fn is_never(&self) -> bool {
        self.region.is_empty(self.from)
    }

    /// Whether it holds from `address` at `moment`. It never does before the analysis begins.
    pub fn holds(&self, address: IpAddr, moment: Moment) -> bool {
        self.region.holds(self.from, address, moment)
    }
}

/// Who holds what, where and when. Make it once for a document, and ask for each cell.
#[derive(Debug)]
pub struct Matrix<'d>(model::Model<'d>);

impl<'d> Matrix<'d> {
    /// The rights that `document` gives from the moment `from` on.
    pub fn new(document: &'d Document, from: Moment) -> Self {
        Self(model::Model::new(document, from))
    }

    /// When `who` holds `permission` on `place`.
    pub fn when(&self, who: &Who, place: &Place, permission: Permission) -> Result<When, Unknown> {
        let standing = self.0.standing(who)?.at(&self.0.reaching(place)?);
        Ok(When { region: self.0.held(&standing, permission), from: self.0.from })
    }
}

/// Some people gain or lose some permissions on some places, all under one condition. Displays as
/// `ada and bob gain job.control on voron: always`, with a long list cut short.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// Whether they gain, rather than lose.
    pub is_gain: bool,
    /// Accounts by name, then anonymous callers, then a [new member](Who::NewMember) of each group
    /// that has rules and no members. Never empty.
    pub who: Vec<Who>,
    /// Whether `who` is every account, and anonymous callers too.
    pub is_everyone: bool,
    /// What each of them gains or loses. `admin.*` has entries of its own, on Postern itself.
    pub permissions: Permissions,
    /// Devices by name, then Postern itself. Never empty.
    pub places: Vec<Place>,
    /// Whether `places` is every device, and Postern itself too.
    pub is_everywhere: bool,
    /// Exactly when the answer is not what it was.
    pub when: When,
}

/// Every gain, then every loss, that replacing `before` with `after` brings from `from` on. Nobody
/// holds anything as an account, or on a device, that a document lacks.
pub fn differences(before: &Document, after: &Document, from: Moment) -> Vec<Difference> {
    difference::between(&model::Model::new(before, from), &model::Model::new(after, from))
}

/// A part of the document that was added, changed or removed. Displays as `added the rule "X"`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// What happened to it.
    pub verb: Verb,
    /// What kind of part it is.
    pub part: Part,
    /// Its name.
    pub name: String,
}

/// What an [`Edit`] did. Displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// Only the later document has the name.
    Added,
    /// Both have it, and say different things.
    Changed,
    /// Only the earlier document has it.
    Removed,
}

/// A kind of named part in a document. Displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// One of `[[rules]]`.
    Rule,
    /// One of `[[expectations]]`.
    Expectation,
    /// One of `[roles]`.
    Role,
    /// One of `[groups]`.
    Group,
    /// One of `[devices]`: its kind or tags.
    Device,
    /// One of `[accounts]`: its role or groups.
    Account,
}

/// What was written differently, whether or not it changes an answer. In the order of [`Part`].
pub fn edits(before: &Document, after: &Document) -> Vec<Edit> {
    edit::between(before, after)
}

/// A rule that can be removed without changing an answer. Displays as a sentence that names it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The rule's name.
    pub rule: String,
    /// Why it does nothing.
    pub cause: Idle,
}

/// Why a rule does nothing. Displays as a clause, such as `no device has the tag "hot"`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Idle {
    /// Its end has passed, or comes before its hours do.
    Ended,
    /// Its group, named here, has no members.
    NoMembers(String),
    /// Its tag, named here, is on no device.
    NoDevices(String),
    /// Its role, named here, holds nothing that such a rule can give or take.
    EmptyRole(String),
    /// Between them, these already do all that it does.
    Covered {
        /// The roles of the people whom it is for.
        roles: Vec<String>,
        /// Other rules with the same effect.
        rules: Vec<String>,
    },
    /// These deny rules take away all that it would add.
    Overridden(Vec<String>),
    /// It denies what those whom it is for do not have.
    NothingToDeny,
}

/// The rules that do nothing from `from` on, in their order. They can all be removed together: of
/// two that repeat each other, only the later is here.
pub fn warnings(document: &Document, from: Moment) -> Vec<Warning> {
    warning::find(&model::Model::new(document, from))
}

/// How an expectation fared. Displays as a sentence that names it, with its counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The expectation's name.
    pub expectation: String,
    /// `None` if it holds.
    pub counterexample: Option<Counterexample>,
}

/// One request whose answer is not the expected one. Displays as `sam has settings.write on voron,
/// from 203.0.113.9 at 2027-03-02 14:00, because the role "admin" allows it`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Who asks.
    pub who: Who,
    /// On what.
    pub place: Place,
    /// For what.
    pub permission: Permission,
    /// From where.
    pub address: IpAddr,
    /// When.
    pub moment: Moment,
    /// What settles the answer.
    pub cause: Cause,
}

/// What settles a [`Counterexample`]. Displays as a clause, such as `the rule "X" denies it`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// This role allows it.
    Role(String),
    /// This rule allows it.
    AllowRule(String),
    /// This rule denies it.
    DenyRule(String),
    /// This role lacks it, and no rule gives it there and then.
    Missing(String),
}

/// Tests each of the document's expectations from `from` on, in their order.
pub fn test(document: &Document, from: Moment) -> Vec<Outcome> {
    expectation::test(&model::Model::new(document, from))
}

/// The failures for which a change from `before` to `after` is to be refused: each expectation
/// that fails and is new or rewritten, or that fails for someone for whom it held. Every outcome
/// has a counterexample. With no expectations, this does no work.
pub fn broken(before: &Document, after: &Document, from: Moment) -> Vec<Outcome> {
    if after.expectations.is_empty() {
        return Vec::new();
    }
    expectation::broken(&model::Model::new(before, from), &model::Model::new(after, from))
}

/// What [`broken`] would find if one account were added or changed, without the cost of looking at
/// the others.
pub fn broken_by(document: &Document, name: &str, account: &Account, from: Moment) -> Vec<Outcome> {
    if document.expectations.is_empty() || document.account(name) == Some(account) {
        return Vec::new();
    }
    let before = document.with_only(name, document.account(name));
    broken(&before, &document.with_only(name, Some(account)), from)
}
