//! The engine's answers, in the shapes that `npm/index.d.ts` declares.

use policy::{Condition, Decision, Need, Permission, Problems, Reason, Timeout};
use serde_json::{Map, Value};

pub(crate) fn object(members: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    // Collecting would bring a sort into the module.
    let mut object = Map::new();
    for (key, value) in members {
        object.insert(key.into(), value);
    }
    object.into()
}

pub(crate) fn problems(problems: Problems) -> String {
    let each = problems.iter().map(|problem| {
        object([("line", problem.line.into()), ("message", problem.message.as_str().into())])
    });
    Value::from_iter(each).to_string()
}

pub(crate) fn timeout(timeout: Timeout) -> Value {
    match timeout {
        Timeout::Idle => "idle".into(),
        Timeout::Absolute => "absolute".into(),
        Timeout::Expiry => "expiry".into(),
        _ => Value::Null,
    }
}

fn condition(condition: Condition) -> Value {
    match condition {
        Condition::Until => "until".into(),
        Condition::Networks => "networks".into(),
        Condition::Hours => "hours".into(),
        _ => Value::Null,
    }
}

pub(crate) fn decision(decision: Decision<'_>) -> Value {
    let about = |permission: Permission| ("permission", permission.name().into());
    let mut members = match decision.reason() {
        Reason::Role { role } => vec![("role", role.into())],
        Reason::AllowRule { rule } => vec![("rule", rule.into())],
        Reason::TimedOut(cause) => vec![("timeout", timeout(cause))],
        Reason::DenyRule { rule, permission } => vec![("rule", rule.into()), about(permission)],
        Reason::Missing { permission, role } => vec![("role", role.into()), about(permission)],
        Reason::ConditionUnmet { rule, permission, condition: unmet } => {
            vec![("rule", rule.into()), about(permission), ("condition", condition(unmet))]
        }
        Reason::OutOfScope { permission } => vec![about(permission)],
        _ => Vec::new(),
    };
    members.extend([
        ("allowed", decision.is_allowed().into()),
        ("code", decision.reason().code().into()),
        ("reason", decision.to_string().into()),
    ]);
    object(members)
}

/// The words that `situation::need` reads back as the same need.
pub(crate) fn need(need: Need) -> Value {
    let includes = |part: Need| need.and(part) == need;
    let words = [
        ("login", includes(Need::LOGIN)),
        ("identity", includes(Need::IDENTITY) && !includes(Need::LOGIN)),
        ("session", need.in_a_session() == need),
        ("fresh", need.fresh() == need),
    ];
    let words = words.into_iter().filter_map(|(word, holds)| holds.then_some(word));
    words.chain(need.permissions().iter().map(Permission::name)).collect()
}
