//! Who gains and who loses what between two documents.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use super::{
    Difference, Place, When, Who,
    model::{Classes, Model, Reach, Standing, classes, leaders, reach_key},
    region::Region,
};
use crate::Permissions;

const GAIN: usize = 0;
const LOSS: usize = 1;

pub(super) fn between(before: &Model<'_>, after: &Model<'_>) -> Vec<Difference> {
    let (people, places) = (people(before, after), places(before, after));
    let standings: Vec<_> = (people.iter())
        .map(|who| [before, after].map(|model| model.find_standing(who).unwrap_or_default()))
        .collect();
    let reaches: Vec<_> =
        places.iter().map(|place| [before, after].map(|model| model.find_reach(place))).collect();
    let kinds_of_people =
        classes(&mut standings.iter().map(|[was, is]| [was.key(), is.key()].concat()));
    // Postern itself comes last, and is a class of its own: only it has `admin.*`.
    let kinds_of_places = classes(&mut reaches.iter().enumerate().map(|(position, reaches)| {
        let [was, is] = reaches.each_ref().map(|it| it.as_deref().map_or(vec![2], reach_key));
        [vec![usize::from(position + 1 == places.len())], was, is].concat()
    }));

    let mut comparison = Comparison::new(before, after);
    // From a shift and its places, to the people.
    let mut entries = Classes::new();
    for (standings, alike) in leaders(&standings, &kinds_of_people) {
        let mut places_by_shift = Classes::new();
        for (reaches, there) in leaders(&reaches, &kinds_of_places) {
            let is_postern = there == [places.len() - 1];
            for shift in comparison.shifts(standings, reaches, is_postern).chunks(3) {
                places_by_shift.entry(shift.to_vec()).or_default().extend_from_slice(there);
            }
        }
        for (shift, there) in places_by_shift {
            entries.entry([shift, there].concat()).or_default().extend_from_slice(alike);
        }
    }

    // Everyone and everywhere are as they will be: what is gone need not be among them.
    let is_caller = |who: &&Who| !matches!(who, Who::NewMember(_)) && after.role_of(who).is_some();
    let is_there = |place: &&Place| match place {
        Place::Device(name) => after.document.devices.contains_key(name),
        _ => true,
    };
    let entry = |(key, who): (&Vec<usize>, &Vec<usize>)| {
        let [direction, permissions, region, there @ ..] = key.as_slice() else { return None };
        let (who, there) = (picked(&people, who), picked(&places, there));
        Some(Difference {
            is_gain: *direction == GAIN,
            is_everyone: who.iter().filter(is_caller).count() > after.document.accounts.len(),
            who,
            permissions: Permissions::from_bits(*permissions),
            is_everywhere: there.iter().filter(is_there).count() > after.document.devices.len(),
            places: there,
            when: When { region: comparison.regions.get(*region)?.clone(), from: after.from },
        })
    };
    entries.iter().filter_map(entry).collect()
}

fn people(before: &Model<'_>, after: &Model<'_>) -> Vec<Who> {
    let (was, is) = (&before.document.accounts, &after.document.accounts);
    let accounts = merged(was.keys(), is.keys()).map(|name| Who::Account(name.into()));
    let awaited = after.document.groups().filter(|group| {
        (before.has_rules_for(group) || after.has_rules_for(group)) && !after.has_members(group)
    });
    accounts.chain([Who::Anonymous]).chain(awaited.map(|it| Who::NewMember(it.into()))).collect()
}

fn places(before: &Model<'_>, after: &Model<'_>) -> Vec<Place> {
    let (was, is) = (&before.document.devices, &after.document.devices);
    let devices = merged(was.keys(), is.keys()).map(|name| Place::Device(name.into()));
    devices.chain([Place::Postern]).collect()
}

/// Each name of two sorted lists, once and in order.
fn merged<'a, T: Ord + 'a, I: Iterator<Item = &'a T>>(
    left: I,
    right: I,
) -> impl Iterator<Item = &'a T> {
    let (mut left, mut right) = (left.peekable(), right.peekable());
    core::iter::from_fn(move || {
        let least = *left.peek().into_iter().chain(right.peek()).min()?;
        left.next_if_eq(&least);
        right.next_if_eq(&least);
        Some(least)
    })
}

/// The items at `positions`, in their own order.
fn picked<T: Clone>(all: &[T], positions: &[usize]) -> Vec<T> {
    let mut is_picked = vec![false; all.len()];
    for position in positions {
        is_picked.get_mut(*position).into_iter().for_each(|flag| *flag = true);
    }
    all.iter().zip(is_picked).filter(|(_, is_picked)| *is_picked).map(|it| it.0.clone()).collect()
}

/// Compares one class of people on one class of places, and remembers the answers.
struct Comparison<'a> {
    before: &'a Model<'a>,
    after: &'a Model<'a>,
    /// For each rule of `before`, the number of its unchanged self in `after`.
    successors: Vec<Option<usize>>,
    known: Classes,
    regions: Vec<Region>,
    region_numbers: BTreeMap<Region, usize>,
}

impl<'a> Comparison<'a> {
    fn new(before: &'a Model<'a>, after: &'a Model<'a>) -> Self {
        let successors = before.clauses.iter().map(|was| {
            after.clauses.iter().position(|is| {
                is.rule.name == was.rule.name
                    && is.rule.effect == was.rule.effect
                    && is.permissions == was.permissions
                    && is.region == was.region
            })
        });
        Self {
            before,
            after,
            successors: successors.collect(),
            known: Classes::new(),
            regions: Vec::new(),
            region_numbers: BTreeMap::new(),
        }
    }

    /// Three numbers for each shift: gain or loss, the permissions, and the region's number.
    fn shifts(
        &mut self,
        [was, is]: &[Standing; 2],
        [reached, reaches]: &[Option<Reach>; 2],
        is_postern: bool,
    ) -> Vec<usize> {
        let [was, is] = [(was, reached), (is, reaches)]
            .map(|(it, reach)| reach.as_ref().map(|reach| it.at(reach)).unwrap_or_default());
        let now = was.rules.iter().map(|rule| self.successors.get(*rule).copied().flatten());
        if was.base == is.base && now.eq(is.rules.iter().copied().map(Some)) {
            return Vec::new();
        }
        let key = [was.key(), is.key(), vec![usize::from(is_postern)]].concat();
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let mut shifts = self.compare(&was, &is, Permissions::DEVICE);
        if is_postern {
            shifts.extend(self.compare(&was, &is, Permissions::ADMIN));
        }
        self.known.insert(key, shifts.clone());
        shifts
    }

    fn compare(&mut self, was: &Standing, is: &Standing, among: Permissions) -> Vec<usize> {
        let (before, after) = (self.before, self.after);
        let mut shifts: Vec<[usize; 3]> = Vec::new();
        for set in before.alike(was, among).into_iter().flat_map(|set| after.alike(is, set)) {
            let Some(permission) = set.first() else { continue };
            let (had, has) = (before.held(was, permission), after.held(is, permission));
            if had == has {
                continue;
            }
            for (direction, region) in [(GAIN, has.without(&had)), (LOSS, had.without(&has))] {
                let Some(number) = self.number(region.occurring(after.from)) else { continue };
                match shifts.iter_mut().find(|[way, _, it]| (*way, *it) == (direction, number)) {
                    Some([_, permissions, _]) => *permissions |= set.bits(),
                    None => shifts.push([direction, set.bits(), number]),
                }
            }
        }
        shifts.concat()
    }

    fn number(&mut self, region: Region) -> Option<usize> {
        (region != Region::Empty).then(|| {
            *self.region_numbers.entry(region).or_insert_with_key(|region| {
                self.regions.push(region.clone());
                self.regions.len() - 1
            })
        })
    }
}
