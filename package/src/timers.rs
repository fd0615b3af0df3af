//! Session timeouts, password age and lockout. Times and durations are in milliseconds.

use std::time::Duration;

use policy::{Failures, Lockout, SessionState, SessionTimes, Timeouts};
use serde_json::Value;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::{
    Result,
    answer::{object, timeout},
    given::{Given, parse},
};

pub(crate) fn session(given: Given<'_>) -> Result<SessionTimes> {
    let given = given.object(&["started", "last_active", "password_typed", "remembered"])?;
    let remembered = given.optional("remembered", Given::flag)? == Some(true);
    let mut times = SessionTimes::starting(given.required("started", Given::steady)?, remembered);
    times.last_active = given.required("last_active", Given::steady)?;
    times.password_typed = given.required("password_typed", Given::steady)?;
    Ok(times)
}

pub(crate) fn timeouts(given: Given<'_>) -> Result<Timeouts> {
    let given =
        given.object(&["idle", "absolute", "remembered", "fresh", "warning", "password_age"])?;
    let mut timeouts = Timeouts::default();
    given.durations(&mut [
        ("idle", &mut timeouts.idle),
        ("absolute", &mut timeouts.absolute),
        ("remembered", &mut timeouts.remembered),
        ("fresh", &mut timeouts.fresh),
        ("warning", &mut timeouts.warning),
    ])?;
    timeouts.password_age = given.optional("password_age", Given::duration)?;
    Ok(timeouts)
}

fn terms(given: Given<'_>) -> Result<Lockout> {
    let given = given.object(&["attempts", "first_wait", "longest_wait", "forget_after"])?;
    let mut terms = Lockout::default();
    terms.attempts = given.optional("attempts", Given::number)?.unwrap_or(terms.attempts);
    given.durations(&mut [
        ("first_wait", &mut terms.first_wait),
        ("longest_wait", &mut terms.longest_wait),
        ("forget_after", &mut terms.forget_after),
    ])?;
    Ok(terms)
}

fn millis(duration: Duration) -> Value {
    u64::try_from(duration.as_millis()).unwrap_or(u64::MAX).into()
}

/// Takes a whole situation, so that one object serves every question about a session.
#[wasm_bindgen]
pub fn session_state(situation: &str) -> Result<String> {
    let situation = parse(situation)?;
    let given = Given::named("", &situation).object(crate::situation::MEMBERS)?;
    let limits = given.optional("timeouts", timeouts)?.unwrap_or_default();
    let (times, now) = (given.required("session", session)?, given.required("now", Given::steady)?);
    let state = match limits.session_state(&times, now) {
        SessionState::Active => object([("state", "active".into())]),
        SessionState::Ending { left, cause } => object([
            ("state", "ending".into()),
            ("left", millis(left)),
            ("timeout", timeout(cause)),
        ]),
        SessionState::Ended(cause) => {
            object([("state", "ended".into()), ("timeout", timeout(cause))])
        }
        _ => return Err("these bindings do not know the session's state".into()),
    };
    Ok(state.to_string())
}

#[wasm_bindgen]
pub fn password_is_too_old(question: &str) -> Result<bool> {
    let question = parse(question)?;
    let given = Given::named("", &question).object(&["timeouts", "set", "now"])?;
    let (set, now) = (given.required("set", Given::steady)?, given.required("now", Given::steady)?);
    Ok(given.required("timeouts", timeouts)?.password_is_too_old(set, now))
}

#[wasm_bindgen]
pub fn lockout(question: &str) -> Result<String> {
    let question = parse(question)?;
    let given = Given::named("", &question).object(&["lockout", "failures", "now"])?;
    let terms = given.optional("lockout", terms)?.unwrap_or_default();
    let mut times =
        given.required("failures", |all| all.list(Given::steady))?.into_iter().peekable();
    let mut failures = Failures::default();
    while let Some(at) = times.next() {
        if times.peek().is_some_and(|next| *next < at) {
            return Err("failures: expected the earliest first".into());
        }
        failures = terms.record(failures, at);
    }
    let now = given.required("now", Given::steady)?;
    let wait = terms.wait(failures, now).map_or(Value::Null, millis);
    Ok(object([("wait", wait), ("forgotten", terms.is_forgotten(failures, now).into())])
        .to_string())
}
