//! What a caller can say on the push socket. What the device is told is written anew.

use serde_json::{Value, json};

const SLOWEST: u64 = 120;

pub(super) enum Order {
    /// `name:session`.
    Auth(String),
    /// `throttle` or `subscribe`, and its value.
    Wish(&'static str, Value),
}

impl Order {
    pub(super) fn read(message: &Value) -> Option<Self> {
        if let Some(auth) = message.get("auth") {
            return Some(Self::Auth(auth.as_str().unwrap_or_default().into()));
        }
        if let Some(factor) = message.get("throttle") {
            return Some(Self::Wish("throttle", factor.as_u64()?.clamp(1, SLOWEST).into()));
        }
        let wanted = message.get("subscribe")?;
        let state = match wanted.get("state") {
            Some(state @ Value::Object(_)) => {
                json!({ "logs": lines(state.get("logs")), "messages": lines(state.get("messages")) })
            }
            state => json!(state.is_some_and(|state| *state == true)),
        };
        let (events, plugins) = (names(wanted.get("events")), names(wanted.get("plugins")));
        let wish = json!({ "state": state, "events": events, "plugins": plugins });
        Some(Self::Wish("subscribe", wish))
    }
}

/// A pattern gets every line. The device would run it on each one, and the wrong pattern would
/// stall the process that feeds the printer.
fn lines(wanted: Option<&Value>) -> bool {
    wanted.is_some_and(|wanted| wanted.is_string() || *wanted == true)
}

fn names(wanted: Option<&Value>) -> Value {
    match wanted {
        Some(Value::Array(names)) => names.iter().filter_map(Value::as_str).collect(),
        all => all.is_some_and(|all| *all == true).into(),
    }
}
