//! Mainsail and Fluidd take every login for an administrator. These answers let them load for
//! anyone else with no errors on the screen. None of them says that something was written.

use axum::http::StatusCode;
use policy::Permission;
use serde_json::{Map, Value, json};

use super::view::{View, need_of};
use crate::dialects::moonraker::{Call, Connection, Failure, METHOD_NOT_FOUND};

/// Mainsail sets about creating whichever of these it does not find.
const MAINSAILS: [&str; 2] = ["mainsail", "maintenance"];
const FLUIDDS: &str = "fluidd";

/// What someone who may watch is shown, on a websocket, of a list that they may not read.
pub(super) fn empty_listing(connection: &Connection, call: &Call) -> Option<Value> {
    let nothing = match call.method.as_str() {
        "server.files.list" => json!([]),
        "server.webcams.list" => json!({ "webcams": [] }),
        _ => return None,
    };
    let visit = connection.visit();
    let may = |need| visit.would_allow(&visit.caller, need);
    (connection.socket_id().is_some()
        && may(Permission::Status.into())
        && !may(need_of(&call.method, &call.params)?))
    .then_some(nothing)
}

/// Fluidd makes these calls unasked, and pops up every error whose code is from 400 to 499. The
/// code of a 401 is -32602.
pub(super) fn refusal(call: &Call, mut failure: Failure) -> Failure {
    let is_unasked = match call.method.as_str() {
        "access.get_api_key" => true,
        "server.database.post_item" | "server.database.delete_item" => namespace(call) == FLUIDDS,
        _ => false,
    };
    if is_unasked && failure.status == StatusCode::FORBIDDEN {
        failure.status = StatusCode::UNAUTHORIZED;
    }
    failure
}

/// To someone who could not create them, Mainsail's namespaces are empty rather than missing.
pub(super) fn list_own_namespaces(view: View<'_>, result: &mut Value) {
    if let Some(Value::Array(listed)) = result.get_mut("namespaces")
        && !view.may(Permission::SettingsWrite)
    {
        for name in MAINSAILS.map(Value::from) {
            if !listed.contains(&name) {
                listed.push(name);
            }
        }
    }
}

/// What [`empty_namespace`] reads of a call's parameters.
pub(super) fn worth_keeping(params: &Map<String, Value>) -> Value {
    let has_key = params.get("key").is_some_and(|key| !key.is_null());
    let namespace = params.get("namespace").and_then(Value::as_str);
    json!({ "namespace": namespace, "key": has_key.then_some(true) })
}

/// The contents of such a namespace, in place of the device's `error`.
pub(super) fn empty_namespace(view: View<'_>, call: &Call, error: &Value) -> Option<Value> {
    (call.method == "server.database.get_item"
        && MAINSAILS.contains(&namespace(call))
        && call.params.get("key").is_none_or(Value::is_null)
        && error.get("code").is_some_and(|code| *code == METHOD_NOT_FOUND)
        && !view.may(Permission::SettingsWrite))
    .then(|| json!({ "namespace": namespace(call), "key": null, "value": {} }))
}

fn namespace(call: &Call) -> &str {
    call.params.get("namespace").and_then(Value::as_str).unwrap_or_default()
}
