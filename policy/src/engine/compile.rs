//! From a document to tables.

use alloc::{boxed::Box, collections::BTreeMap, string::ToString, vec::Vec};
use core::mem;

use super::{CompiledDevice, CompiledRule, EVERYWHERE, Holder, PlaceId, Policy, Row, Table};
use crate::{
    Document, Level, Permissions,
    document::{Audience, Effect, Place},
    gather::{Gather, sorted_by},
};

impl Policy {
    /// Compiles a document. Do it once, and decide many times.
    pub fn compile(document: &Document) -> Self {
        let mut places = Places::default();
        let mut everyone = Vec::new();
        let (mut by_group, mut by_account) = (Audiences::default(), Audiences::default());
        for (index, rule) in document.rules.iter().enumerate() {
            let rows = match &rule.audience {
                Audience::Everyone(_) => &mut everyone,
                Audience::Group(group) => by_group.rows_of(group),
                Audience::Account(account) => by_account.rows_of(account),
            };
            rows.push(Row {
                place: places.id(rule.place.as_ref()),
                rule: index,
                permissions: document.granted(&rule.grant) & rule.reach(),
                effect: rule.effect,
                conditional: !rule.conditions.is_empty(),
            });
        }

        let accounts = document.accounts().map(|(name, account)| {
            let holder = Holder {
                is_known: true,
                groups: (account.groups.iter())
                    .filter_map(|group| by_group.ids.get(group.as_str()).copied())
                    .collect(),
                own: Table::new(by_account.take(name).unwrap_or_default()),
                ..Holder::of_role(document, &account.role)
            };
            (name.to_string(), holder)
        });
        let devices = document.devices().map(|(name, device)| {
            let tags = device.tags.iter().filter_map(|tag| places.tags.get(tag.as_str()));
            let places = [&EVERYWHERE].into_iter().chain(tags).chain(places.devices.get(name));
            (
                name.to_string(),
                CompiledDevice { name: name.to_string(), places: places.copied().collect() },
            )
        });
        Self {
            rules: (document.rules.iter())
                .map(|rule| CompiledRule {
                    name: rule.name.clone(),
                    conditions: rule.conditions.clone(),
                })
                .collect(),
            everyone: Table::new(everyone),
            groups: by_group.rows.into_iter().map(Table::new).collect(),
            anonymous: Holder::of_role(document, Level::Guest.name()),
            roles: (document.roles())
                .map(|(name, _)| (name.to_string(), Holder::of_role(document, name)))
                .gather(),
            accounts: accounts.gather(),
            devices: devices.gather(),
        }
    }
}

/// The rows of each group or account that rules name. A map straight to them would be one more kind
/// of B-tree in the WebAssembly.
#[derive(Default)]
struct Audiences<'d> {
    ids: BTreeMap<&'d str, usize>,
    rows: Vec<Vec<Row>>,
}

impl<'d> Audiences<'d> {
    #[expect(clippy::indexing_slicing, reason = "each number has its rows")]
    fn rows_of(&mut self, name: &'d str) -> &mut Vec<Row> {
        let id = *self.ids.entry(name).or_insert(self.rows.len());
        self.rows.resize_with(self.ids.len(), Vec::new);
        &mut self.rows[id]
    }

    fn take(&mut self, name: &str) -> Option<Vec<Row>> {
        self.rows.get_mut(*self.ids.get(name)?).map(mem::take)
    }
}

/// Numbers the tags and devices that rules name. The others need no number.
#[derive(Default)]
struct Places<'d> {
    tags: BTreeMap<&'d str, PlaceId>,
    devices: BTreeMap<&'d str, PlaceId>,
}

impl<'d> Places<'d> {
    fn id(&mut self, place: Option<&'d Place>) -> PlaceId {
        let next = EVERYWHERE + 1 + self.tags.len() + self.devices.len();
        match place {
            None => EVERYWHERE,
            Some(Place::Tag(tag)) => *self.tags.entry(tag).or_insert(next),
            Some(Place::Device(device)) => *self.devices.entry(device).or_insert(next),
        }
    }
}

impl Holder {
    fn of_role(document: &Document, role: &str) -> Self {
        Self {
            role: role.to_string(),
            base: document.role(role).unwrap_or_default(),
            is_known: role != Level::Guest.name(),
            groups: Box::default(),
            own: Table::default(),
        }
    }
}

impl Table {
    /// Drops each row that earlier unconditional rows at its place already cover: it could neither
    /// change an answer nor be the first rule to name in a reason.
    fn new(rows: Vec<Row>) -> Self {
        // They come in the document's order.
        let mut rows: Vec<_> = sorted_by(&rows, |row| row.place).into_iter().copied().collect();
        let (mut place, mut allowed, mut denied) =
            (EVERYWHERE, Permissions::NONE, Permissions::NONE);
        rows.retain(|row| {
            if row.place != place {
                (place, allowed, denied) = (row.place, Permissions::NONE, Permissions::NONE);
            }
            let settled = match row.effect {
                Effect::Allow => &mut allowed,
                Effect::Deny => &mut denied,
            };
            let matters = !settled.covers(row.permissions);
            if !row.conditional {
                *settled |= row.permissions;
            }
            matters
        });
        Self(rows.into_boxed_slice())
    }
}
