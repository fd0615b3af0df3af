//! Mainsail shows nothing when a call is refused, so its console is told why.

use serde_json::{Value, json};

use super::view::need_of;
use crate::{dialects::moonraker::Call, gateway::exchange::acts};

/// Its `client_name`.
pub(super) const NAME: &str = "mainsail";

/// A line in the form of Klipper's errors, if `reply` refuses something that a person asked for.
pub(super) fn console_line(call: &Call, reply: &Value) -> Option<Value> {
    let error = reply.get("error").filter(|error| error.get("code") == Some(&json!(403)))?;
    // Mainsail reads, and stores its own settings, unasked.
    if call.method.starts_with("server.database.") || !acts(need_of(&call.method, &call.params)?) {
        return None;
    }
    Some(error_line(&format!("Not allowed. {}", error.get("message")?.as_str()?)))
}

/// Fluidd's console shows it too.
pub(super) fn error_line(text: &str) -> Value {
    // The console takes it for HTML, and it can name a role or a rule.
    let line = format!("!! {}", text.replace('&', "&amp;").replace('<', "&lt;"));
    json!({ "jsonrpc": "2.0", "method": "notify_gcode_response", "params": [line] })
}
