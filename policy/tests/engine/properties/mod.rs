//! What holds for every policy, tried on generated ones. The seed is fixed, so a failure repeats.

mod analysis;
mod clock;
mod generate;
mod model;
mod words;

use std::{cell::RefCell, collections::BTreeSet, time::Duration};

use model::{ACCOUNTS, Asked, Caller, Credential, Limits, Name, Request, Workshop};
use policy::{
    Context, Decision, Document, Format, Moment, Need, Permission, Permissions, Policy, Principal,
    Scope, SessionTimes, Steady, Subject, Target, Timeouts,
};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngSeed, TestCaseResult, TestRunner},
};

use crate::manual;

#[track_caller]
pub(crate) fn for_all<S: Strategy>(
    cases: u32,
    values: S,
    check: impl Fn(S::Value) -> TestCaseResult,
) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(8750),
        failure_persistence: None,
        ..Config::default()
    };
    if let Err(failure) = TestRunner::new(config).run(&values, check) {
        panic!("{failure}");
    }
}

fn permissions(names: &[Name]) -> Permissions {
    names.iter().map(|name| name.parse::<Permission>().unwrap()).collect()
}

impl Workshop {
    fn document(&self) -> Document {
        Document::read(self.to_json().to_string().as_bytes(), Format::Json).unwrap()
    }

    fn policy(&self) -> Policy {
        Policy::compile(&self.document())
    }
}

impl Limits {
    fn scope(&self) -> Scope {
        let devices = |names: &Vec<Name>| names.iter().map(ToString::to_string).collect();
        Scope::new(self.permissions.as_deref().map(permissions), self.devices.as_ref().map(devices))
    }
}

/// A request of the model, put to the engine.
impl Request {
    fn subject<'a>(&self, policy: &'a Policy) -> Subject<'a> {
        match self.caller {
            Caller::Anonymous => policy.anonymous(),
            Caller::Role(role) => policy.role(role).unwrap(),
            Caller::Account(name) => policy.account(name).unwrap(),
        }
    }

    fn principal<'a>(&self, policy: &'a Policy) -> Principal<'a> {
        let principal = Principal::new(self.subject(policy))
            .with_password_change_pending(self.must_change_password)
            .with_second_factor_pending(self.lacks_second_factor);
        match self.credential {
            Credential::None => principal,
            Credential::Key { expires } => principal.with_key(expires.map(Steady::from_millis)),
            Credential::Session { started, last_active, password_typed, remembered } => {
                let mut times = SessionTimes::starting(Steady::from_millis(started), remembered);
                times.last_active = Steady::from_millis(last_active);
                times.password_typed = Steady::from_millis(password_typed);
                let mut limits = Timeouts::default();
                [limits.idle, limits.absolute, limits.remembered, limits.fresh] =
                    [model::IDLE, model::ABSOLUTE, model::REMEMBERED, model::FRESH]
                        .map(|millis| Duration::from_millis(millis.unsigned_abs()));
                principal.with_session(&times, &limits)
            }
        }
    }

    fn target<'a>(&self, policy: &'a Policy) -> Target<'a> {
        self.device.map_or(Target::PORTAL, |name| policy.device(name).unwrap())
    }

    fn need(&self) -> Need {
        let need = match &self.asked {
            Asked::Nothing => Need::ANYONE,
            Asked::Identity => Need::IDENTITY,
            Asked::Login => Need::LOGIN,
            Asked::Permissions(names) => permissions(names).into(),
        };
        let need = if self.in_a_session { need.in_a_session() } else { need };
        if self.fresh { need.fresh() } else { need }
    }

    fn context(&self) -> Context {
        let ahead = i32::try_from(self.clock.minutes_ahead * 60).unwrap();
        let context =
            Context::new(Steady::from_millis(self.now), Moment::new(self.clock.unix(), ahead));
        self.address.map_or(context, |address| context.with_address(address))
    }

    fn decide<'a>(&self, policy: &'a Policy, scope: &'a Scope) -> Decision<'a> {
        let principal = self.principal(policy).with_scope(scope);
        policy.decide(&principal, self.target(policy), self.need(), &self.context())
    }

    /// All that `principal` holds at this request's device, address and time.
    fn held(&self, policy: &Policy, principal: Principal<'_>) -> Permissions {
        policy.permissions(&principal, self.target(policy), &self.context())
    }
}

#[test]
fn the_engine_agrees_with_a_naive_evaluator_on_the_answer_and_the_reason() {
    let seen = RefCell::new(BTreeSet::new());
    for_all(500, (generate::workshop(), generate::requests()), |(workshop, requests)| {
        let policy = workshop.policy();
        for request in &requests {
            let (scope, expected) = (request.scope.scope(), workshop.decide(request));
            let decision = request.decide(&policy, &scope);
            prop_assert_eq!(decision.reason(), expected);
            let allows = ["no_permission_needed", "role", "allow_rule"].contains(&expected.code());
            prop_assert_eq!(decision.is_allowed(), allows);
            seen.borrow_mut().insert(expected.code().to_string());
        }
        Ok(())
    });
    let all = manual::table("Reasons").into_iter().map(|row| row[0].clone()).collect();
    assert_eq!(seen.into_inner(), all, "the generated requests must reach every reason");
}

#[test]
fn adding_a_deny_never_widens_access() {
    let values =
        (generate::workshop(), generate::rule(Just(true)), any::<Index>(), generate::requests());
    for_all(200, values, |(mut workshop, deny, position, requests)| {
        let before = workshop.policy();
        workshop.rules.insert(position.index(workshop.rules.len() + 1), deny);
        let after = workshop.policy();
        for request in &requests {
            let held = |policy| request.held(policy, request.principal(policy));
            prop_assert!(held(&before).covers(held(&after)));
        }
        Ok(())
    });
}

#[test]
fn a_scope_never_widens_access_and_one_within_another_allows_what_both_do() {
    let values = (generate::workshop(), generate::limits(), generate::requests());
    for_all(200, values, |(workshop, other, requests)| {
        let (policy, other) = (workshop.policy(), other.scope());
        for request in &requests {
            let scope = request.scope.scope();
            let allows = |scope: &Scope| request.decide(&policy, scope).is_allowed();
            let unscoped = request.principal(&policy);
            let scoped = request.held(&policy, unscoped.with_scope(&scope));
            prop_assert!(request.held(&policy, unscoped).covers(scoped));
            prop_assert!(allows(&Scope::FULL) || !allows(&scope));
            prop_assert_eq!(allows(&scope.within(&other)), allows(&scope) && allows(&other));
        }
        Ok(())
    });
}

#[test]
fn the_part_concerning_an_account_gives_its_answers_and_names_no_other_account() {
    let values = (generate::workshop(), select(ACCOUNTS.as_slice()), generate::requests());
    for_all(200, values, |(workshop, name, requests)| {
        // The browser gets it as text.
        let sent = workshop.document().concerning(name).to_json();
        for other in ACCOUNTS.iter().filter(|other| **other != name) {
            prop_assert!(!sent.contains(other), "{sent}");
        }
        let part = Policy::compile(&Document::read(sent.as_bytes(), Format::Json).unwrap());
        let whole = workshop.policy();
        for request in requests {
            let request = Request { caller: Caller::Account(name), ..request };
            let scope = request.scope.scope();
            if request.device.is_none_or(|device| part.device(device).is_ok()) {
                prop_assert_eq!(request.decide(&part, &scope), request.decide(&whole, &scope));
            } else {
                let held = request.held(&whole, Principal::new(request.subject(&whole)));
                prop_assert_eq!(held, Permissions::NONE);
            }
        }
        Ok(())
    });
}

#[test]
fn a_document_survives_being_written_and_read_in_either_notation() {
    for_all(200, generate::workshop(), |workshop| {
        let document = workshop.document();
        for text in [document.to_toml(), document.to_json()] {
            let again = Document::read(text.as_bytes(), Format::detect(text.as_bytes()));
            prop_assert_eq!(again.as_ref(), Ok(&document));
        }
        Ok(())
    });
}

#[test]
fn what_is_assured_is_held_from_every_address_at_every_time() {
    for_all(200, (generate::workshop(), generate::requests()), |(workshop, requests)| {
        let policy = workshop.policy();
        for request in &requests {
            let subject = request.subject(&policy);
            let assured = policy.assured(subject, request.target(&policy));
            prop_assert!(request.held(&policy, Principal::new(subject)).covers(assured));
        }
        Ok(())
    });
}

#[test]
fn a_manager_who_is_not_outranked_gains_nothing_by_acting_as_the_account() {
    let compared = RefCell::new(0);
    let values = (generate::workshop(), generate::limits(), generate::requests());
    for_all(400, values, |(workshop, limits, requests)| {
        let (policy, scope) = (workshop.policy(), limits.scope());
        let subjects = ACCOUNTS.map(|name| policy.account(name).unwrap());
        for (ours, theirs) in [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)] {
            let manager = Principal::new(subjects[ours]).with_scope(&scope);
            if policy.outranks(subjects[theirs], &manager).is_some() {
                continue;
            }
            *compared.borrow_mut() += 1;
            for request in &requests {
                let at_portal = Request { device: None, ..request.clone() };
                let can_grant_it_anyway =
                    at_portal.held(&policy, manager).contains(Permission::AdminPolicy)
                        && limits.permissions.as_ref().is_none_or(|all| *all == model::PERMISSIONS);
                let gained = request.held(&policy, Principal::new(subjects[theirs]))
                    - request.held(&policy, manager);
                prop_assert!(gained.is_empty() || can_grant_it_anyway, "{ours} gains {gained}");
            }
        }
        Ok(())
    });
    assert!(compared.into_inner() > 100, "too few managers were let through to show anything");
}

/// Whatever the bytes, there is a document that works, or a problem on a line that exists.
fn read_anything(bytes: &[u8]) -> TestCaseResult {
    for format in [Format::Toml, Format::Json] {
        match Document::read(bytes, format) {
            Ok(document) => {
                let policy = Policy::compile(&document);
                prop_assert!(document.accounts().all(|(name, _)| policy.account(name).is_ok()));
                let again = Document::read(document.to_json().as_bytes(), Format::Json);
                prop_assert_eq!(again, Ok(document));
            }
            Err(problems) => {
                let lines = 1 + bytes.iter().filter(|byte| b"\r\n".contains(byte)).count();
                prop_assert!(problems.iter().count() > 0);
                for problem in problems.iter() {
                    prop_assert!((1..=lines).contains(&problem.line), "{problem}");
                }
            }
        }
    }
    Ok(())
}

#[test]
fn reading_arbitrary_bytes_never_panics() {
    let syntax = select(b"{}[]\"'\\=:,.#\n\r\0 a1-\xff\xfe".as_slice());
    let bytes = prop_oneof![vec(any::<u8>(), 0..60), vec(syntax, 0..30)];
    for_all(3000, bytes, |bytes| read_anything(&bytes));
}

#[test]
fn reading_a_damaged_policy_never_panics() {
    let json = Document::read(manual::WORKSHOP.as_bytes(), Format::Toml).unwrap().to_json();
    let sources = select(vec![manual::WORKSHOP.to_string(), json]);
    let patch = prop_oneof![
        vec(any::<u8>(), 0..3),
        any::<char>().prop_map(|c| c.to_string().into_bytes()),
        vec(select(b"0123456789:-/,.*".as_slice()), 0..3),
    ];
    let edits = vec((any::<Index>(), 0..4usize, patch), 1..3);
    for_all(1500, (sources, edits), |(source, edits)| {
        let mut bytes = source.into_bytes();
        for (at, removed, patch) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + removed), patch);
        }
        read_anything(&bytes)
    });
}
