//! Looking for the request that proves an expectation wrong.

use alloc::{vec, vec::Vec};

use super::{
    Cause, Counterexample, Outcome, Place, Who,
    model::{Classes, Model, Reach, Standing, classes, leaders, reach_key},
    region::Region,
};
use crate::{
    Network, Permission, Permissions,
    document::{self, Addresses, Claim, Effect, Expectation, Subjects},
};

pub(super) fn test(model: &Model<'_>) -> Vec<Outcome> {
    let outcome = |expectation: &Expectation| {
        let mut trial = Trial::new(model, expectation);
        let people = people(model, &expectation.subjects);
        Outcome {
            expectation: expectation.name.clone(),
            counterexample: people.iter().find_map(|who| trial.counterexample(who)),
        }
    };
    model.document.expectations.iter().map(outcome).collect()
}

/// An expectation that already fails for one person goes on guarding the others.
pub(super) fn broken(before: &Model<'_>, after: &Model<'_>) -> Vec<Outcome> {
    let outcome = |expectation: &Expectation| {
        let is_unchanged = before.document.expectations.contains(expectation);
        let mut earlier = is_unchanged.then(|| Trial::new(before, expectation));
        let mut trial = Trial::new(after, expectation);
        let counterexample = people(after, &expectation.subjects).iter().find_map(|who| {
            let is_new = trial.fails_for(who)
                && earlier.as_mut().is_none_or(|earlier| {
                    !is_about(before, &expectation.subjects, who) || !earlier.fails_for(who)
                });
            if is_new { trial.counterexample(who) } else { None }
        })?;
        Some(Outcome {
            expectation: expectation.name.clone(),
            counterexample: Some(counterexample),
        })
    };
    after.document.expectations.iter().filter_map(outcome).collect()
}

/// An imagined caller counts whether or not there are real ones, so that taking the last member out
/// of a group breaks nothing.
fn is_about(model: &Model<'_>, subjects: &Subjects, who: &Who) -> bool {
    let Who::Account(name) = who else { return true };
    model.document.account(name).is_some_and(|account| subjects.include(name, account))
}

/// With no account to test, someone is imagined: the claim must not hold for want of people.
fn people(model: &Model<'_>, subjects: &Subjects) -> Vec<Who> {
    let accounts = model.document.accounts().filter(|(name, it)| subjects.include(name, it));
    let mut people: Vec<_> = accounts.map(|(name, _)| Who::Account(name.into())).collect();
    people.extend(match subjects {
        Subjects::Everyone(_) | Subjects::Anonymous(_) => Some(Who::Anonymous),
        Subjects::Group(group) if people.is_empty() => Some(Who::NewMember(group.clone())),
        Subjects::WithRole(role) if people.is_empty() => Some(Who::Role(role.clone())),
        _ => None,
    });
    people
}

/// One expectation, put to one document.
struct Trial<'a> {
    model: &'a Model<'a>,
    claim: Claim,
    requests: Region,
    /// One of each class, with the permissions that are at stake there.
    places: Vec<(Place, Reach, Permissions)>,
    /// For each standing that was tried, whether it failed. Both on one place, and on them all.
    known_here: Classes,
    known: Classes,
}

impl<'a> Trial<'a> {
    fn new(model: &'a Model<'a>, expectation: &Expectation) -> Self {
        let permissions = model.document.granted(&expectation.grant);
        let (on_devices, claim) = (permissions & Permissions::DEVICE, expectation.can);
        let named = expectation.place.as_ref();
        let devices = (model.document.devices())
            .filter(|(name, device)| named.is_none_or(|named| named.takes_in(name, device)));
        let mut places: Vec<_> = devices.map(|(name, _)| Place::Device(name.into())).collect();
        if let Some(document::Place::Tag(tag)) = named.filter(|_| places.is_empty()) {
            places.push(Place::NewDevice(tag.clone()));
        }
        let stake = |place: &Place, permissions| {
            (place.clone(), model.find_reach(place).unwrap_or_default(), permissions)
        };
        let all: Vec<_> = places.iter().map(|place| stake(place, on_devices)).collect();
        let kinds = classes(&mut all.iter().map(|(_, reach, _)| reach_key(reach)));
        let mut places: Vec<_> = leaders(&all, &kinds).map(|(first, _)| first.clone()).collect();
        if named.is_none() {
            // "Can always print" is not about Postern itself, unless there is nothing else.
            let spared = claim == Claim::Always && !places.is_empty();
            let at_stake = if spared { permissions - on_devices } else { permissions };
            places.push(stake(&Place::Postern, at_stake));
        }
        let requests = requests(model, expectation);
        Self { model, claim, requests, places, known_here: Classes::new(), known: Classes::new() }
    }

    fn fails_for(&mut self, who: &Who) -> bool {
        let Some(standing) = self.model.find_standing(who) else { return false };
        let key = standing.key();
        if let Some(verdict) = self.known.get(&key) {
            return !verdict.is_empty();
        }
        let mut known_here = core::mem::take(&mut self.known_here);
        let fails = self.places.iter().any(|(_, reach, at_stake)| {
            let mut standing = standing.at(reach);
            standing.rules.retain(|rule| {
                let rule = self.model.clauses.get(*rule);
                rule.is_some_and(|it| !(it.permissions & *at_stake).is_empty())
            });
            let key = [standing.key(), vec![at_stake.bits()]].concat();
            let try_it = || verdict(self.breach(&standing, *at_stake).is_some());
            !known_here.entry(key).or_insert_with(try_it).is_empty()
        });
        self.known_here = known_here;
        self.known.insert(key, verdict(fails));
        fails
    }

    /// The first permission for which the claim is untrue, and where.
    fn breach(&self, standing: &Standing, at_stake: Permissions) -> Option<(Permission, Region)> {
        at_stake.iter().find_map(|permission| {
            let held = self.model.held(standing, permission);
            let wrong = match self.claim {
                Claim::Always => self.requests.without(&held),
                Claim::Never => self.requests.and(&held),
            };
            (!wrong.is_empty(self.model.from)).then_some((permission, wrong))
        })
    }

    fn counterexample(&mut self, who: &Who) -> Option<Counterexample> {
        if !self.fails_for(who) {
            return None;
        }
        let (model, standing) = (self.model, self.model.find_standing(who)?);
        self.places.iter().find_map(|(place, reach, at_stake)| {
            let standing = standing.at(reach);
            let (permission, wrong) = self.breach(&standing, *at_stake)?;
            let (address, moment) = wrong.example(model.from)?;
            let first = |effect| {
                let rules = model.about(&standing, permission, effect);
                let rules = rules.filter(|(_, it)| it.region.holds(model.from, address, moment));
                Some(rules.min_by_key(|(number, _)| *number)?.1.rule.name.clone())
            };
            let role = model.role_of(who)?.into();
            let cause = match self.claim {
                Claim::Always => first(Effect::Deny).map_or(Cause::Missing(role), Cause::DenyRule),
                Claim::Never if standing.base.contains(permission) => Cause::Role(role),
                Claim::Never => Cause::AllowRule(first(Effect::Allow)?),
            };
            let (who, place) = (who.clone(), place.clone());
            Some(Counterexample { who, place, permission, address, moment, cause })
        })
    }
}

/// A flag in the form that [`Classes`] can hold.
fn verdict(fails: bool) -> Vec<usize> {
    if fails { vec![1] } else { Vec::new() }
}

/// The requests that an expectation speaks of.
fn requests(model: &Model<'_>, expectation: &Expectation) -> Region {
    let Expectation { networks, except_networks, hours, except_hours, until, .. } = expectation;
    let addresses = if networks.is_empty() { Region::Full } else { any_of(networks) };
    let hours = if hours.is_empty() { Region::Full } else { Region::of_hours(hours) };
    Region::of(
        &addresses.without(&any_of(except_networks)),
        hours.without(&Region::of_hours(except_hours)),
        until.as_ref(),
        model.from,
    )
}

fn any_of(listed: &[Addresses]) -> Region {
    let region = |addresses: &Addresses| match addresses {
        Addresses::Network(network) => Region::of_network(network),
        Addresses::Internet => {
            let private = Network::not_public().map(|network| Region::of_network(&network));
            Region::any(&private.collect::<Vec<_>>()).inverse()
        }
    };
    Region::any(&listed.iter().map(region).collect::<Vec<_>>())
}
