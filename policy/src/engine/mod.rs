//! The compiled policy, and the one function that decides.

mod compile;
mod decide;
mod delegation;

use alloc::{boxed::Box, collections::BTreeMap, string::String, vec::Vec};
use core::net::IpAddr;

use crate::{
    Moment, Permissions, Steady, Unknown,
    document::{Conditions, Effect},
};

/// A [`Document`](crate::Document) turned into tables. A decision allocates nothing, and reads
/// only the rules that name both this caller and this device.
#[derive(Debug)]
pub struct Policy {
    rules: Vec<CompiledRule>,
    everyone: Table,
    groups: Vec<Table>,
    anonymous: Holder,
    roles: BTreeMap<String, Holder>,
    accounts: BTreeMap<String, Holder>,
    devices: BTreeMap<String, CompiledDevice>,
}

#[derive(Debug)]
struct CompiledRule {
    name: String,
    conditions: Conditions,
}

/// Stands for a device, a tag or everywhere.
type PlaceId = usize;
const EVERYWHERE: PlaceId = 0;

/// The rules of one audience, sorted by place and then by their order in the document.
#[derive(Debug, Default)]
struct Table(Box<[Row]>);

#[derive(Clone, Copy, Debug)]
struct Row {
    place: PlaceId,
    rule: usize,
    permissions: Permissions,
    effect: Effect,
    conditional: bool,
}

impl Table {
    fn rows_at(&self, place: PlaceId) -> impl Iterator<Item = &Row> {
        let first = self.0.partition_point(|row| row.place < place);
        self.0.iter().skip(first).take_while(move |row| row.place == place)
    }
}

#[derive(Debug)]
struct Holder {
    role: String,
    base: Permissions,
    is_known: bool,
    groups: Box<[usize]>,
    own: Table,
}

#[derive(Debug)]
struct CompiledDevice {
    name: String,
    /// Everywhere, its tags, and itself.
    places: Box<[PlaceId]>,
}

/// Whose rights are in question. It belongs to the [`Policy`] that gave it.
#[derive(Clone, Copy, Debug)]
pub struct Subject<'a>(&'a Holder);

/// Where a request is going. A device belongs to the [`Policy`] that gave it.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a>(Option<&'a CompiledDevice>);

impl<'a> Target<'a> {
    /// Postern itself, with no device behind it. Only rules with no device or tag apply.
    pub const PORTAL: Self = Self(None);

    fn name(self) -> Option<&'a str> {
        self.0.map(|device| device.name.as_str())
    }

    fn places(self) -> &'a [PlaceId] {
        self.0.map_or(&[EVERYWHERE], |device| &device.places)
    }
}

/// When and from where a request comes.
#[derive(Clone, Copy, Debug)]
pub struct Context {
    pub(crate) now: Steady,
    pub(crate) moment: Moment,
    pub(crate) address: Option<IpAddr>,
}

impl Context {
    /// `now` times credentials out, and `moment` is compared with rules' hours and end dates.
    pub const fn new(now: Steady, moment: Moment) -> Self {
        Self { now, moment, address: None }
    }

    /// The client's address. Without one, rules limited to networks can deny but not allow.
    #[must_use]
    pub const fn with_address(self, address: IpAddr) -> Self {
        Self { address: Some(address), ..self }
    }
}

impl Policy {
    /// A caller who has not logged in.
    pub const fn anonymous(&self) -> Subject<'_> {
        Subject(&self.anonymous)
    }

    /// The account of this name.
    pub fn account(&self, name: &str) -> Result<Subject<'_>, Unknown> {
        find(&self.accounts, "account", name).map(Subject)
    }

    /// A caller with this base role and no account, such as a trusted client. Only rules for
    /// everyone apply. With the role `guest` that is an anonymous caller.
    pub fn role(&self, name: &str) -> Result<Subject<'_>, Unknown> {
        find(&self.roles, "role", name).map(Subject)
    }

    /// The device of this name.
    pub fn device(&self, name: &str) -> Result<Target<'_>, Unknown> {
        find(&self.devices, "device", name).map(|device| Target(Some(device)))
    }

    /// The tables that name `holder` or one of their groups.
    fn personal_tables<'a>(&'a self, holder: &'a Holder) -> impl Iterator<Item = &'a Table> {
        holder.groups.iter().filter_map(|group| self.groups.get(*group)).chain([&holder.own])
    }

    /// Visits each rule that names both `holder` and `target`.
    fn each_row(&self, holder: &Holder, target: Target<'_>, mut visit: impl FnMut(&Row)) {
        let tables = self.personal_tables(holder).chain([&self.everyone]);
        for table in tables.filter(|table| !table.0.is_empty()) {
            for place in target.places() {
                table.rows_at(*place).for_each(&mut visit);
            }
        }
    }
}

fn find<'a, T>(
    all: &'a BTreeMap<String, T>,
    kind: &'static str,
    name: &str,
) -> Result<&'a T, Unknown> {
    all.get(name).ok_or_else(|| Unknown::new(kind, name, all.keys().map(String::as_str)))
}
