//! The analysis, held to the naive evaluator on the edges of every rule.

use std::{cell::RefCell, collections::HashSet, mem::discriminant, net::IpAddr};

use policy::{
    Document, Format, Moment, Reason,
    analysis::{self, Cause, Counterexample, Idle, Matrix, Place, Who},
};
use proptest::{bool::weighted, collection::vec, prelude::*, sample::Index};
use serde_json::{Value, json};

use super::{
    clock::WallClock,
    for_all, generate,
    model::{
        self, ACCOUNTS, Asked, Audience, Caller, Credential, DEVICES, GROUPS, Limits, Name,
        PERMISSIONS, Request, Rule, TAGS, Workshop,
    },
    words,
};

/// When the analysis begins, and some addresses and times from then on.
#[derive(Clone, Debug)]
struct Samples {
    from: WallClock,
    points: Vec<(IpAddr, WallClock)>,
}

fn samples() -> impl Strategy<Value = Samples> {
    let point = (generate::address(), generate::clock(), weighted(0.1));
    (generate::clock(), vec(point, 12)).prop_map(|(from, points)| {
        let from = WallClock { day: from.day / 2, ..from };
        let points = points.into_iter().map(|(address, clock, is_much_later)| {
            let day = clock.day + if is_much_later { 700 } else { 0 };
            let clock = WallClock { day, minutes_ahead: from.minutes_ahead, ..clock };
            (address, if clock.unix() < from.unix() { from } else { clock })
        });
        Samples { from, points: points.collect() }
    })
}

fn moment(clock: WallClock) -> Moment {
    Moment::new(clock.unix(), (clock.minutes_ahead * 60).try_into().unwrap())
}

fn ask(caller: Caller, device: Option<Name>, permission: Name, at: (IpAddr, WallClock)) -> Request {
    Request {
        caller,
        credential: Credential::None,
        scope: Limits::default(),
        must_change_password: false,
        lacks_second_factor: false,
        device,
        address: Some(at.0),
        clock: at.1,
        now: 0,
        asked: Asked::Permissions(vec![permission]),
        in_a_session: false,
        fresh: false,
    }
}

/// Each caller on each place with each permission, in the terms of the analysis and of the model.
fn cells() -> impl Iterator<Item = (Who, Place, Caller, Option<Name>, Name)> {
    let people = ACCOUNTS.map(|name| (Who::Account(name.into()), Caller::Account(name)));
    people.into_iter().chain([(Who::Anonymous, Caller::Anonymous)]).flat_map(|(who, caller)| {
        DEVICES.map(Some).into_iter().chain([None]).flat_map(move |device| {
            let place = device.map_or(Place::Postern, |name| Place::Device(name.into()));
            let who = who.clone();
            (PERMISSIONS.into_iter())
                .filter(move |permission| device.is_none() || !permission.starts_with("admin."))
                .map(move |permission| (who.clone(), place.clone(), caller, device, permission))
        })
    })
}

impl Workshop {
    fn allows(&self, request: &Request) -> bool {
        matches!(self.decide(request), Reason::Role { .. } | Reason::AllowRule { .. })
    }

    /// With the model's devices alone, so that a tag can be on none.
    fn expecting(&self, expectations: &[Value]) -> Document {
        let mut json = self.to_json();
        json["devices"].as_object_mut().unwrap().remove("spare");
        (json["tags"], json["expectations"]) = (json!(TAGS), json!(expectations));
        Document::read(json.to_string().as_bytes(), Format::Json).unwrap()
    }

    /// Makes whoever and whatever a counterexample imagines real, and asks its question.
    fn staging(&self, example: &Counterexample, minutes_ahead: i64) -> (Self, Request) {
        let known = |names: &[Name], name: &str| *names.iter().find(|it| **it == name).unwrap();
        let mut stage = self.clone();
        let caller = match &example.who {
            Who::Account(name) => Caller::Account(known(&ACCOUNTS, name)),
            Who::NewMember(group) => {
                stage.accounts[0] = ("guest", vec![known(&GROUPS, group)]);
                stage.rules.retain(|rule| rule.audience != Audience::Account(ACCOUNTS[0]));
                Caller::Account(ACCOUNTS[0])
            }
            _ => Caller::Anonymous,
        };
        let device = match &example.place {
            Place::Device(name) => Some(known(&DEVICES, name)),
            Place::NewDevice(tag) => {
                stage.tags[0] = vec![known(&TAGS, tag)];
                stage.rules.retain(|rule| rule.place != model::Place::Device(DEVICES[0]));
                Some(DEVICES[0])
            }
            _ => None,
        };
        let at = (example.address, WallClock::at(example.moment.unix(), minutes_ahead));
        (stage, ask(caller, device, example.permission.name(), at))
    }
}

/// Workshops whose rules mostly have conditions, and mostly meet.
fn workshop() -> impl Strategy<Value = Workshop> {
    (generate::workshop(), vec(generate::rule(Just(false)), 16), any::<bool>()).prop_map(
        |(mut workshop, donors, is_crowded)| {
            for (rule, donor) in workshop.rules.iter_mut().zip(donors).filter(|_| is_crowded) {
                rule.networks.extend(donor.networks);
                rule.hours.extend(donor.hours);
                rule.until = rule.until.or(donor.until);
                if rule.place != model::Place::Anywhere {
                    rule.audience = Audience::Everyone;
                }
            }
            workshop
        },
    )
}

#[test]
fn the_matrix_and_its_words_agree_with_the_naive_evaluator() {
    let seen = RefCell::new(String::new());
    for_all(120, (workshop(), samples()), |(workshop, samples)| {
        let document = workshop.expecting(&[]);
        let matrix = Matrix::new(&document, moment(samples.from));
        for (who, place, caller, device, permission) in cells().step_by(3) {
            let when = matrix.when(&who, &place, permission.parse().unwrap()).unwrap();
            let said = when.to_string();
            prop_assert_eq!(when.is_always(), said == "always");
            prop_assert_eq!(when.is_never(), said == "never");
            for at in &samples.points {
                let truth = workshop.allows(&ask(caller, device, permission, *at));
                prop_assert_eq!(when.holds(at.0, moment(at.1)), truth, "{} at {:?}", said, at);
                prop_assert_eq!(words::hold(&said, at.0, at.1), truth, "{} at {:?}", said, at);
            }
            seen.borrow_mut().push_str(&said);
        }
        Ok(())
    });
    for form in ["; or ", "except ", "anywhere but ", " but not ", "outside ", "after ", "until "] {
        assert!(seen.borrow().contains(form), "no condition had {form:?}");
    }
}

#[test]
fn each_changed_answer_is_in_exactly_one_difference_and_no_other_answer_is_in_any() {
    let values = (workshop(), workshop(), 0..16u8, any::<Index>(), samples());
    for_all(80, values, |(before, other, changes, kept, samples)| {
        let mut after = before.clone();
        if changes & 1 != 0 {
            after.accounts[1] = other.accounts[1].clone();
        }
        if changes & 2 != 0 {
            after.tags[2] = other.tags[2].clone();
        }
        if changes & 4 != 0 {
            after.custom_roles = other.custom_roles;
        }
        if changes & 8 != 0 {
            after.rules.truncate(kept.index(after.rules.len() + 1));
            after.rules.extend(other.rules.into_iter().skip(after.rules.len()));
        }
        let (old, new) = (before.expecting(&[]), after.expecting(&[]));
        let differences = analysis::differences(&old, &new, moment(samples.from));
        prop_assert!(differences.iter().all(|it| !it.when.is_never()));
        for (who, place, caller, device, permission) in cells() {
            let about: Vec<_> = (differences.iter())
                .filter(|it| it.who.contains(&who) && it.places.contains(&place))
                .filter(|it| it.permissions.contains(permission.parse().unwrap()))
                .collect();
            for at in samples.points.iter().take(6) {
                let request = ask(caller, device, permission, *at);
                let (had, has) = (before.allows(&request), after.allows(&request));
                let told = about.iter().filter(|it| it.when.holds(at.0, moment(at.1)));
                let told: Vec<_> = told.map(|it| it.is_gain).collect();
                prop_assert_eq!(told, Vec::from_iter((had != has).then_some(has)));
            }
        }
        Ok(())
    });
}

#[test]
fn the_rules_with_warnings_can_all_go_and_then_each_other_rule_matters() {
    let seen = RefCell::new(HashSet::new());
    for_all(80, (workshop(), samples()), |(mut workshop, samples)| {
        // A caller can have any role without an account: this account stands for the highest.
        workshop.accounts[0].0 = "admin";
        let from = moment(samples.from);
        let warnings = analysis::warnings(&workshop.expecting(&[]), from);
        let without = |is_gone: &dyn Fn(&Rule) -> bool| {
            let rules = workshop.rules.iter().filter(|rule| !is_gone(rule)).cloned().collect();
            Workshop { rules, ..workshop.clone() }
        };
        let is_idle = |rule: &Rule| warnings.iter().any(|it| it.rule == rule.name);
        let lean = without(&is_idle);
        for (_, _, caller, device, permission) in cells() {
            for at in samples.points.iter().take(4) {
                let request = ask(caller, device, permission, *at);
                prop_assert_eq!(lean.allows(&request), workshop.allows(&request));
            }
        }
        // The differences are held to the evaluator above, and see what samples would miss.
        let changes = |one: &Workshop, other: &Workshop| {
            let [one, other] = [one, other].map(|it| {
                let mut document = it.expecting(&[]);
                document.set_account("trusted", policy::Account::new("admin", [])).unwrap();
                document
            });
            let differences = analysis::differences(&one, &other, from);
            differences.iter().flat_map(|it| &it.who).any(|who| !matches!(who, Who::NewMember(_)))
        };
        for rule in &workshop.rules {
            if is_idle(rule) {
                prop_assert!(!changes(&workshop, &without(&|it| it.name == rule.name)));
            } else {
                let is_spare = |it: &Rule| is_idle(it) && it.denies == rule.denies;
                let fewer = without(&|it| is_spare(it) || it.name == rule.name);
                prop_assert!(changes(&without(&is_spare), &fewer), "{}", rule.name);
            }
        }
        for warning in &warnings {
            if let Idle::Overridden(named) = &warning.cause {
                let mut named = workshop.rules.iter().filter(|rule| named.contains(&rule.name));
                prop_assert!(named.all(|rule| rule.denies));
            }
            seen.borrow_mut().insert(discriminant(&warning.cause));
        }
        Ok(())
    });
    assert!(seen.borrow().len() >= 6, "only {} causes came up", seen.borrow().len());
}

#[test]
fn a_counterexample_is_real_and_an_expectation_without_one_is_true() {
    let seen = RefCell::new(HashSet::new());
    // An expectation has the shape of a rule: `never` in place of deny, and `always` of allow.
    let values = (workshop(), vec(generate::rule(any::<bool>()), 6), samples());
    for_all(150, values, |(workshop, claims, samples)| {
        let written = claims.iter().enumerate().map(|(index, claim)| {
            let mut json = claim.to_json();
            json.as_object_mut().unwrap().remove("effect");
            json["name"] = json!(index.to_string());
            json["can"] = json!(if claim.denies { "never" } else { "always" });
            json
        });
        let document = workshop.expecting(&written.collect::<Vec<_>>());
        prop_assert_eq!(
            &Document::read(document.to_toml().as_bytes(), Format::Toml),
            &Ok(document.clone())
        );
        for (claim, outcome) in claims.iter().zip(analysis::test(&document, moment(samples.from))) {
            seen.borrow_mut()
                .insert(outcome.counterexample.as_ref().map(|it| discriminant(&it.cause)));
            // As a deny it reaches `admin.*` for everyone too, as an expectation does.
            let shape = Rule { denies: true, ..claim.clone() };
            let is_about = |workshop: &Workshop, request: &Request, permission| {
                workshop.covers(&shape, permission)
                    && workshop.reaches(&shape, request)
                    && shape.unmet(request).is_none()
            };
            if let Some(example) = outcome.counterexample {
                let (stage, request) = workshop.staging(&example, samples.from.minutes_ahead);
                prop_assert!(example.moment.unix() >= samples.from.unix());
                prop_assert!(is_about(&stage, &request, example.permission.name()), "{}", example);
                prop_assert_eq!(stage.allows(&request), claim.denies, "{}", example);
                match (stage.decide(&request), &example.cause) {
                    (Reason::Role { role: name }, Cause::Role(told))
                    | (Reason::AllowRule { rule: name }, Cause::AllowRule(told))
                    | (Reason::DenyRule { rule: name, .. }, Cause::DenyRule(told)) => {
                        prop_assert_eq!(name, told);
                    }
                    (Reason::Missing { .. } | Reason::ConditionUnmet { .. }, Cause::Missing(_)) => {
                    }
                    (reason, told) => prop_assert!(false, "{} is not: {}", reason, told),
                }
                continue;
            }
            for (_, _, caller, device, permission) in cells() {
                let is_spared =
                    !claim.denies && device.is_none() && !permission.starts_with("admin.");
                for at in samples.points.iter().filter(|_| !is_spared) {
                    let request = ask(caller, device, permission, *at);
                    if is_about(&workshop, &request, permission) {
                        prop_assert_eq!(workshop.allows(&request), !claim.denies);
                    }
                }
            }
        }
        Ok(())
    });
    assert_eq!(seen.borrow().len(), 5, "each cause, and a pass");
}
