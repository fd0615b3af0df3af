//! A document with each rule's conditions as a region, and its people and places in classes that
//! the rules cannot tell apart.

use alloc::{collections::BTreeMap, string::ToString, vec, vec::Vec};

use super::{Place, Who, region::Region};
use crate::{
    Document, Level, Moment, Permission, Permissions, Unknown,
    document::{self, Audience, Effect, Rule},
};

#[derive(Debug)]
pub(super) struct Model<'d> {
    pub(super) document: &'d Document,
    pub(super) from: Moment,
    /// One for each rule, in their order.
    pub(super) clauses: Vec<Clause<'d>>,
    for_everyone: Vec<usize>,
    by_group: BTreeMap<&'d str, Vec<usize>>,
    by_account: BTreeMap<&'d str, Vec<usize>>,
}

#[derive(Debug)]
pub(super) struct Clause<'d> {
    pub(super) rule: &'d Rule,
    pub(super) permissions: Permissions,
    pub(super) region: Region,
}

/// All that decides for someone: what their role holds, and the numbers of the rules about them.
#[derive(Clone, Debug, Default)]
pub(super) struct Standing {
    pub(super) base: Permissions,
    pub(super) rules: Vec<usize>,
}

/// For each rule, whether it reaches some place.
pub(super) type Reach = Vec<bool>;

impl Standing {
    /// With only the rules that reach one place.
    pub(super) fn at(&self, reach: &[bool]) -> Self {
        let rules = self.rules.iter().filter(|rule| reach.get(**rule) == Some(&true));
        Self { base: self.base, rules: rules.copied().collect() }
    }

    /// Equal for equal standings.
    pub(super) fn key(&self) -> Vec<usize> {
        [&[self.base.bits(), self.rules.len()], self.rules.as_slice()].concat()
    }
}

/// Numbers, gathered under keys. One type does all the grouping, to keep the WebAssembly small.
pub(super) type Classes = BTreeMap<Vec<usize>, Vec<usize>>;

/// The positions of equal keys, class by class, in the order of each class's first member.
pub(super) fn classes(keys: &mut dyn Iterator<Item = Vec<usize>>) -> Vec<Vec<usize>> {
    let (mut numbers, mut classes) = (Classes::new(), Vec::<Vec<usize>>::new());
    for (position, key) in keys.enumerate() {
        let number = numbers.entry(key).or_insert_with(|| vec![classes.len()]);
        match number.first().and_then(|number| classes.get_mut(*number)) {
            Some(class) => class.push(position),
            None => classes.push(vec![position]),
        }
    }
    classes
}

pub(super) fn reach_key(reach: &[bool]) -> Vec<usize> {
    reach.iter().map(|reaches| usize::from(*reaches)).collect()
}

/// The first member of each class, with the class.
pub(super) fn leaders<'a, T>(
    all: &'a [T],
    classes: &'a [Vec<usize>],
) -> impl Iterator<Item = (&'a T, &'a [usize])> {
    classes.iter().filter_map(|class| Some((all.get(*class.first()?)?, class.as_slice())))
}

impl<'d> Model<'d> {
    pub(super) fn new(document: &'d Document, from: Moment) -> Self {
        let mut model = Self {
            document,
            from,
            clauses: Vec::new(),
            for_everyone: Vec::new(),
            by_group: BTreeMap::new(),
            by_account: BTreeMap::new(),
        };
        for (number, rule) in document.rules.iter().enumerate() {
            match &rule.audience {
                Audience::Everyone(_) => &mut model.for_everyone,
                Audience::Group(group) => model.by_group.entry(group).or_default(),
                Audience::Account(account) => model.by_account.entry(account).or_default(),
            }
            .push(number);
            let document::Conditions { networks, hours, until } = &rule.conditions;
            let networks: Vec<_> = networks.iter().map(Region::of_network).collect();
            let addresses = if networks.is_empty() { Region::Full } else { Region::any(&networks) };
            let hours = if hours.is_empty() { Region::Full } else { Region::of_hours(hours) };
            model.clauses.push(Clause {
                rule,
                permissions: document.granted(&rule.grant) & rule.reach(),
                region: Region::of(&addresses, hours, until.as_ref(), from),
            });
        }
        model
    }

    pub(super) fn has_rules_for(&self, group: &str) -> bool {
        self.by_group.contains_key(group)
    }

    pub(super) fn has_members(&self, group: &str) -> bool {
        self.document.accounts.values().any(|account| account.groups.contains(group))
    }

    /// The name of the role that `who` has. `None` if there is no such account.
    pub(super) fn role_of<'a>(&'a self, who: &'a Who) -> Option<&'a str> {
        match who {
            Who::Account(name) => self.document.account(name).map(|account| account.role.as_str()),
            Who::Anonymous | Who::NewMember(_) => Some(Level::Guest.name()),
            Who::Role(role) => Some(role),
        }
    }

    /// `None` if there is no such account or role.
    pub(super) fn find_standing(&self, who: &Who) -> Option<Standing> {
        let base = self.document.role(self.role_of(who)?).ok()?;
        let mut rules = self.for_everyone.clone();
        let mut add = |index: &BTreeMap<&str, Vec<usize>>, name: &str| {
            rules.extend_from_slice(index.get(name).map_or(&[], Vec::as_slice));
        };
        match who {
            Who::Account(name) => {
                let groups = &self.document.account(name)?.groups;
                groups.iter().for_each(|group| add(&self.by_group, group));
                add(&self.by_account, name);
            }
            Who::NewMember(group) => add(&self.by_group, group),
            Who::Anonymous | Who::Role(_) => {}
        }
        Some(Standing { base, rules })
    }

    pub(super) fn standing(&self, who: &Who) -> Result<Standing, Unknown> {
        let document = self.document;
        match who {
            Who::Account(name) if document.account(name).is_none() => {
                return Err(Unknown::new("account", name, document.accounts().map(|it| it.0)));
            }
            Who::NewMember(group) if !document.groups.contains_key(group) => {
                return Err(Unknown::new("group", group, document.groups()));
            }
            Who::Role(role) => drop(document.role(role)?),
            _ => {}
        }
        Ok(self.find_standing(who).unwrap_or_default())
    }

    /// `None` if there is no such device.
    pub(super) fn find_reach(&self, place: &Place) -> Option<Reach> {
        let device = match place {
            Place::Device(name) => Some((name, self.document.devices.get(name)?)),
            _ => None,
        };
        let reaches = |clause: &Clause<'_>| match (&clause.rule.place, place) {
            (None, _) => true,
            (Some(document::Place::Tag(named)), Place::NewDevice(tag)) => named == tag,
            (Some(named), _) => device.is_some_and(|(name, device)| named.takes_in(name, device)),
        };
        Some(self.clauses.iter().map(reaches).collect())
    }

    pub(super) fn reaching(&self, place: &Place) -> Result<Reach, Unknown> {
        if let Place::Device(name) = place {
            self.document.device(name)?;
        }
        Ok(self.find_reach(place).unwrap_or_default())
    }

    pub(super) fn accounts(&self) -> impl Iterator<Item = Who> {
        self.document.accounts.keys().map(|name| Who::Account(name.to_string()))
    }

    pub(super) fn devices(&self) -> impl Iterator<Item = Place> {
        self.document.devices.keys().map(|name| Place::Device(name.to_string()))
    }

    /// The rules of `standing` that have this effect on `permission`, with their numbers.
    pub(super) fn about<'a>(
        &'a self,
        standing: &'a Standing,
        permission: Permission,
        effect: Effect,
    ) -> impl Iterator<Item = (usize, &'a Clause<'d>)> {
        (standing.rules.iter().filter_map(|number| Some((*number, self.clauses.get(*number)?))))
            .filter(move |(_, it)| it.rule.effect == effect && it.permissions.contains(permission))
    }

    /// Where the role or an allow rule gives `permission`, or where a deny rule takes it.
    pub(super) fn union(&self, standing: &Standing, permission: Permission, of: Effect) -> Region {
        if of == Effect::Allow && standing.base.contains(permission) {
            return Region::Full;
        }
        let regions = self.about(standing, permission, of).map(|(_, it)| it.region.clone());
        Region::any(&regions.collect::<Vec<_>>())
    }

    pub(super) fn held(&self, standing: &Standing, permission: Permission) -> Region {
        match self.union(standing, permission, Effect::Allow) {
            Region::Empty => Region::Empty,
            given => given.without(&self.union(standing, permission, Effect::Deny)),
        }
    }

    /// `among`, split into sets that `standing` treats alike, so that one member speaks for each.
    pub(super) fn alike(&self, standing: &Standing, among: Permissions) -> Vec<Permissions> {
        let rules = standing.rules.iter().filter_map(|number| self.clauses.get(*number));
        let mut sets = vec![among];
        for divider in rules.map(|clause| clause.permissions).chain([standing.base]) {
            let halves = sets.iter().flat_map(|set| [*set & divider, *set - divider]);
            sets = halves.filter(|half| !half.is_empty()).collect();
        }
        sets
    }
}
