//! Rules that change no answer.

use alloc::{string::String, vec, vec::Vec};

use super::{
    Idle, Place, Warning, Who,
    model::{Classes, Clause, Model, Reach, Standing, classes, leaders, reach_key},
    region::Region,
};
use crate::{
    Permission,
    document::{self, Audience, Effect, Grant},
};

pub(super) fn find(model: &Model<'_>) -> Vec<Warning> {
    // A trusted client can have any role, so each counts though no account has it.
    let roles = model.document.roles().map(|(role, _)| Who::Role(role.into()));
    let people: Vec<_> = model.accounts().chain(roles).collect();
    let standings: Vec<_> =
        people.iter().map(|who| model.find_standing(who).unwrap_or_default()).collect();
    let kinds = classes(&mut standings.iter().map(Standing::key));
    let people = leaders(&people, &kinds).zip(leaders(&standings, &kinds));

    let places = model.devices().chain([Place::Postern]);
    let reaches: Vec<_> = places.filter_map(|place| model.find_reach(&place)).collect();
    let kinds = classes(&mut reaches.iter().map(|reach| reach_key(reach)));

    let mut search = Search {
        model,
        people: people.map(|((who, _), (standing, _))| (who, standing)).collect(),
        places: leaders(&reaches, &kinds).map(|(reach, _)| reach).collect(),
        idle: vec![false; model.clauses.len()],
    };
    let mut warnings = Vec::new();
    // From the last to the first, so that of two twins the earlier is the one that stays.
    for (number, clause) in model.clauses.iter().enumerate().rev() {
        if let Some(cause) = search.cause(number, clause) {
            search.idle.get_mut(number).into_iter().for_each(|idle| *idle = true);
            warnings.push(Warning { rule: clause.rule.name.clone(), cause });
        }
    }
    warnings.reverse();
    warnings
}

struct Search<'a> {
    model: &'a Model<'a>,
    /// One of each class.
    people: Vec<(&'a Who, &'a Standing)>,
    places: Vec<&'a Reach>,
    /// A rule that is already reported cannot make another with the same effect needless.
    idle: Vec<bool>,
}

/// What stands in for a rule, or in its way.
#[derive(Default)]
struct Culprits {
    roles: Vec<String>,
    covering: Vec<usize>,
    overriding: Vec<usize>,
}

impl Search<'_> {
    fn cause(&self, number: usize, clause: &Clause<'_>) -> Option<Idle> {
        let rule = clause.rule;
        let people = self.people.iter().filter(|(_, standing)| standing.rules.contains(&number));
        let places = self.places.iter().filter(|reach| reach.get(number) == Some(&true));
        let (people, places): (Vec<_>, Vec<_>) = (people.collect(), places.collect());
        match (&rule.audience, &rule.place, &rule.grant) {
            _ if clause.region.is_empty(self.model.from) => return Some(Idle::Ended),
            (.., Grant::Role(role)) if clause.permissions.is_empty() => {
                return Some(Idle::EmptyRole(role.clone()));
            }
            (Audience::Group(group), ..) if people.is_empty() => {
                return Some(Idle::NoMembers(group.clone()));
            }
            (_, Some(document::Place::Tag(tag)), _) if places.is_empty() => {
                return Some(Idle::NoDevices(tag.clone()));
            }
            _ => {}
        }

        let (mut culprits, mut seen) = (Culprits::default(), Classes::new());
        for (who, standing) in people {
            for reach in &places {
                let mut standing = standing.at(reach);
                // Rules about other permissions would only split the classes.
                standing.rules.retain(|other| {
                    let other = self.model.clauses.get(*other);
                    other.is_some_and(|it| !(it.permissions & clause.permissions).is_empty())
                });
                if seen.insert(standing.key(), Vec::new()).is_some() {
                    continue;
                }
                for set in self.model.alike(&standing, clause.permissions) {
                    if self.matters(number, clause, who, &standing, set.first()?, &mut culprits) {
                        return None;
                    }
                }
            }
        }
        let names = |numbers: &[usize]| {
            let rules = self.model.document.rule_names().enumerate();
            rules.filter(|(it, _)| numbers.contains(it)).map(|(_, name)| name.into()).collect()
        };
        let Culprits { roles, covering, overriding } = culprits;
        Some(if !overriding.is_empty() {
            Idle::Overridden(names(&overriding))
        } else if roles.is_empty() && covering.is_empty() {
            Idle::NothingToDeny
        } else {
            Idle::Covered { roles, rules: names(&covering) }
        })
    }

    /// Whether the rule settles some request for `permission`. If not, notes what does.
    fn matters(
        &self,
        number: usize,
        clause: &Clause<'_>,
        who: &Who,
        standing: &Standing,
        permission: Permission,
        culprits: &mut Culprits,
    ) -> bool {
        let (model, effect) = (self.model, clause.rule.effect);
        if effect == Effect::Allow && standing.base.contains(permission) {
            let role = model.role_of(who).unwrap_or_default();
            if !culprits.roles.iter().any(|named| named == role) {
                culprits.roles.push(role.into());
            }
            return false;
        }
        let peers = (model.about(standing, permission, effect))
            .filter(|(other, _)| *other != number && self.idle.get(*other) == Some(&false));
        let left = match effect {
            Effect::Allow => clause.region.clone(),
            Effect::Deny => clause.region.and(&model.union(standing, permission, Effect::Allow)),
        };
        let mut left = self.subtract(left, peers.collect(), &mut culprits.covering);
        if effect == Effect::Allow {
            let denies = model.about(standing, permission, Effect::Deny);
            left = self.subtract(left, denies.collect(), &mut culprits.overriding);
        }
        !left.is_empty(model.from)
    }

    /// What `others` leave of a region. Names one that takes it all, or else each that takes a part.
    fn subtract(
        &self,
        mut left: Region,
        others: Vec<(usize, &Clause<'_>)>,
        named: &mut Vec<usize>,
    ) -> Region {
        let from = self.model.from;
        let enough = (others.iter().filter(|(_, it)| left.without(&it.region).is_empty(from)))
            .min_by_key(|(number, _)| (!named.contains(number), *number))
            .copied();
        for (number, other) in enough.into_iter().chain(others) {
            if !left.and(&other.region).is_empty(from) {
                left = left.without(&other.region);
                if !named.contains(&number) {
                    named.push(number);
                }
            }
        }
        left
    }
}
