//! Runs the files in `tests/vectors`, whose README gives their format.

use std::{collections::BTreeSet, net::IpAddr, time::Duration};

use policy::{
    Context, Decision, Document, Failures, Format, Lockout, Moment, Need, Permission, Policy,
    Principal, Reason, Scope, SessionState, SessionTimes, Steady, Target, Timeouts,
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use time::{Date, UtcOffset};
use toml::value::{Datetime, Offset};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

const DECISIONS: &[&str] = &[
    include_str!("../vectors/credentials.json"),
    include_str!("../vectors/hours.json"),
    include_str!("../vectors/networks.json"),
    include_str!("../vectors/roles.json"),
    include_str!("../vectors/rules.json"),
    include_str!("../vectors/scopes.json"),
    include_str!("../vectors/until.json"),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    about: String,
    policy: Option<Value>,
    #[serde(default)]
    timeouts: Limits,
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    why: String,
    expect: Value,
    #[serde(flatten)]
    given: Value,
}

impl File {
    fn read(text: &str) -> Self {
        let file: Self = serde_json::from_str(text).unwrap();
        assert!(!file.cases.is_empty(), "{}", file.about);
        file
    }

    /// Reports every case that `answer` gets wrong, not only the first.
    fn check<Given: DeserializeOwned>(&self, answer: impl Fn(Given) -> Value) {
        let wrong: Vec<_> = (self.cases.iter())
            .filter_map(|case| {
                let got = answer(Given::deserialize(&case.given).expect(&case.why));
                (got != case.expect)
                    .then(|| format!("{}: expected {}, got {got}", case.why, case.expect))
            })
            .collect();
        assert!(wrong.is_empty(), "{}\n{}", self.about, wrong.join("\n"));
    }

    fn policy(&self) -> Policy {
        let source = self.policy.as_ref().unwrap().to_string();
        Policy::compile(&Document::read(source.as_bytes(), Format::Json).unwrap())
    }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Limits {
    idle: Option<u64>,
    absolute: Option<u64>,
    remembered: Option<u64>,
    fresh: Option<u64>,
    warning: Option<u64>,
    password_age: Option<u64>,
}

impl Limits {
    fn timeouts(&self) -> Timeouts {
        let mut timeouts = Timeouts::default();
        for (limit, millis) in [
            (&mut timeouts.idle, self.idle),
            (&mut timeouts.absolute, self.absolute),
            (&mut timeouts.remembered, self.remembered),
            (&mut timeouts.fresh, self.fresh),
            (&mut timeouts.warning, self.warning),
        ] {
            *limit = millis.map_or(*limit, Duration::from_millis);
        }
        timeouts.password_age = self.password_age.map(Duration::from_millis);
        timeouts
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Session {
    started: Steady,
    last_active: Steady,
    password_typed: Steady,
    #[serde(default)]
    remembered: bool,
}

impl Session {
    fn times(&self) -> SessionTimes {
        let mut times = SessionTimes::starting(self.started, self.remembered);
        times.last_active = self.last_active;
        times.password_typed = self.password_typed;
        times
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Key {
    expires: Option<Steady>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Request {
    account: Option<String>,
    role: Option<String>,
    session: Option<Session>,
    key: Option<Key>,
    scope: Option<Scope>,
    must_change_password: bool,
    #[serde(default)]
    must_add_second_factor: bool,
    device: Option<String>,
    address: Option<String>,
    at: Option<String>,
    now: Steady,
    need: Vec<String>,
}

impl Request {
    fn decide<'a>(&'a self, policy: &'a Policy, timeouts: &Timeouts) -> Decision<'a> {
        let target =
            self.device.as_ref().map_or(Target::PORTAL, |name| policy.device(name).unwrap());
        policy.decide(&self.principal(policy, timeouts), target, self.need(), &self.context())
    }

    fn principal<'a>(&'a self, policy: &'a Policy, timeouts: &Timeouts) -> Principal<'a> {
        let subject = match (&self.account, &self.role) {
            (Some(account), _) => policy.account(account).unwrap(),
            (None, Some(role)) => policy.role(role).unwrap(),
            (None, None) => policy.anonymous(),
        };
        let principal = Principal::new(subject)
            .with_password_change_pending(self.must_change_password)
            .with_second_factor_pending(self.must_add_second_factor);
        let principal = match (&self.session, &self.key) {
            (Some(session), _) => principal.with_session(&session.times(), timeouts),
            (None, Some(key)) => principal.with_key(key.expires),
            (None, None) => principal,
        };
        self.scope.as_ref().map_or(principal, |scope| principal.with_scope(scope))
    }

    fn need(&self) -> Need {
        self.need.iter().fold(Need::ANYONE, |need, word| match word.as_str() {
            "identity" => need.and(Need::IDENTITY),
            "login" => need.and(Need::LOGIN),
            "session" => need.in_a_session(),
            "fresh" => need.fresh(),
            name => need.and(name.parse::<Permission>().unwrap().into()),
        })
    }

    fn context(&self) -> Context {
        let context = Context::new(self.now, self.at.as_deref().map_or(Moment::utc(0), moment));
        let address = self.address.as_ref().map(|text| text.parse::<IpAddr>().unwrap());
        address.map_or(context, |address| context.with_address(address))
    }
}

/// Reads a time such as `2027-01-04T09:00:00+01:00`.
pub(crate) fn moment(text: &str) -> Moment {
    let Ok(Datetime { date: Some(date), time: Some(time), offset: Some(offset) }) = text.parse()
    else {
        panic!("{text:?} needs a date, a time and an offset");
    };
    let ahead = match offset {
        Offset::Z => 0,
        Offset::Custom { minutes } => i32::from(minutes) * 60,
    };
    let at = Date::from_calendar_date(date.year.into(), date.month.try_into().unwrap(), date.day)
        .and_then(|date| date.with_hms(time.hour, time.minute, time.second.unwrap_or(0)))
        .unwrap()
        .assume_offset(UtcOffset::from_whole_seconds(ahead).unwrap());
    Moment::new(at.unix_timestamp(), ahead)
}

fn word(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

fn described(decision: Decision<'_>) -> Value {
    let mut answer = match decision.reason() {
        Reason::Role { role } => json!({"role": role}),
        Reason::AllowRule { rule } => json!({"rule": rule}),
        Reason::TimedOut(timeout) => json!({"timeout": word(timeout)}),
        Reason::DenyRule { rule, permission } => {
            json!({"rule": rule, "permission": permission.name()})
        }
        Reason::Missing { permission, role } => {
            json!({"role": role, "permission": permission.name()})
        }
        Reason::ConditionUnmet { rule, permission, condition } => {
            json!({"rule": rule, "permission": permission.name(), "condition": word(condition)})
        }
        Reason::OutOfScope { permission } => json!({"permission": permission.name()}),
        _ => json!({}),
    };
    for part in ["role", "rule", "permission"].iter().filter_map(|key| answer[key].as_str()) {
        assert!(decision.to_string().contains(part), "\"{decision}\" does not name {part}");
    }
    answer["allowed"] = decision.is_allowed().into();
    answer["reason"] = decision.reason().code().into();
    answer
}

fn decision_cases() -> impl Iterator<Item = Case> {
    DECISIONS.iter().flat_map(|text| File::read(text).cases)
}

#[test]
fn decisions_match_the_vectors() {
    for file in DECISIONS.iter().map(|text| File::read(text)) {
        let (policy, timeouts) = (file.policy(), file.timeouts.timeouts());
        file.check(|request: Request| described(request.decide(&policy, &timeouts)));
    }
}

#[cfg(not(target_arch = "wasm32"))]
#[test]
fn a_decision_allocates_nothing() {
    for file in DECISIONS.iter().map(|text| File::read(text)) {
        let (policy, timeouts) = (file.policy(), file.timeouts.timeouts());
        for case in &file.cases {
            let request = Request::deserialize(&case.given).unwrap();
            let mut allowed = None;
            let heap = allocation_counter::measure(|| {
                allowed = Some(request.decide(&policy, &timeouts).is_allowed());
            });
            assert_eq!(allowed, case.expect["allowed"].as_bool(), "{}", case.why);
            assert_eq!(heap.count_total, 0, "{}", case.why);
        }
    }
}

#[test]
fn the_vectors_allow_and_refuse_every_permission() {
    let cases: Vec<_> = decision_cases().collect();
    for permission in Permission::ALL {
        for allowed in [true, false] {
            let shows = |case: &Case| {
                case.given["need"] == json!([permission.name()])
                    && case.expect["allowed"] == allowed
            };
            assert!(cases.iter().any(shows), "no case of {permission} with allowed = {allowed}");
        }
    }
}

#[test]
fn the_vectors_give_every_reason_in_the_manual_and_no_other() {
    let given: BTreeSet<_> =
        decision_cases().map(|case| case.expect["reason"].as_str().unwrap().to_string()).collect();
    let listed = crate::manual::table("Reasons").into_iter().map(|row| row[0].clone()).collect();
    assert_eq!(given, listed);
}

#[test]
fn session_warnings_match_the_vectors() {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Given {
        timeouts: Limits,
        session: Session,
        now: Steady,
    }
    File::read(include_str!("../vectors/sessions.json")).check(|given: Given| {
        match given.timeouts.timeouts().session_state(&given.session.times(), given.now) {
            SessionState::Ending { left, cause } => {
                json!({"state": "ending", "left": left.as_millis(), "timeout": word(cause)})
            }
            SessionState::Ended(cause) => json!({"state": "ended", "timeout": word(cause)}),
            state => json!({"state": word(state)}),
        }
    });
}

#[test]
fn password_ages_match_the_vectors() {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Given {
        timeouts: Limits,
        set: Steady,
        now: Steady,
    }
    File::read(include_str!("../vectors/password-age.json")).check(|given: Given| {
        let too_old = given.timeouts.timeouts().password_is_too_old(given.set, given.now);
        json!({"too_old": too_old})
    });
}

#[test]
fn lockouts_match_the_vectors() {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Terms {
        attempts: u32,
        first_wait: u64,
        longest_wait: u64,
        forget_after: u64,
    }
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Given {
        lockout: Terms,
        failures: Vec<Steady>,
        now: Steady,
    }
    File::read(include_str!("../vectors/lockout.json")).check(|given: Given| {
        let mut lockout = Lockout::default();
        lockout.attempts = given.lockout.attempts;
        lockout.first_wait = Duration::from_millis(given.lockout.first_wait);
        lockout.longest_wait = Duration::from_millis(given.lockout.longest_wait);
        lockout.forget_after = Duration::from_millis(given.lockout.forget_after);
        let failures = (given.failures.iter())
            .fold(Failures::default(), |failures, at| lockout.record(failures, *at));
        json!({
            "wait": lockout.wait(failures, given.now).map(|wait| wait.as_millis()),
            "forgotten": lockout.is_forgotten(failures, given.now),
        })
    });
}
