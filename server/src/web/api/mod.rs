//! The native API, under `/-/api/v1`.

mod devices;
mod input;
mod me;
mod rules;
mod session;
mod users;

use axum::{extract::DefaultBodyLimit, handler::Handler};
use serde::Serialize;
use serde_json::{Value, json};

use super::Failure;
use crate::http::Listener;
use crate::http::Routes;

type Answer<T> = Result<T, Failure>;

pub(super) fn session_routes() -> Routes<Listener> {
    Routes::new()
        .post("/-/api/v1/session", session::log_in)
        .get("/-/api/v1/session", session::poll)
        .delete("/-/api/v1/session", session::log_out)
        .post("/-/api/v1/session/activity", session::activity)
        .post("/-/api/v1/session/confirm", session::confirm)
        .get("/-/api/v1/me", me::show)
        .post("/-/api/v1/me/password", me::change_password)
}

pub(super) fn routes() -> Routes<Listener> {
    Routes::new()
        .get("/-/api/v1/me/sessions", me::sessions)
        .delete("/-/api/v1/me/sessions/{id}", me::end_session)
        .get("/-/api/v1/me/keys", me::keys)
        .post("/-/api/v1/me/keys", me::create_key)
        .delete("/-/api/v1/me/keys/{id}", me::revoke_key)
        .get("/-/api/v1/users", users::list)
        .post("/-/api/v1/users", users::add)
        .get("/-/api/v1/users/{name}", users::show)
        .patch("/-/api/v1/users/{name}", users::change)
        .delete("/-/api/v1/users/{name}", users::remove)
        .post("/-/api/v1/users/{name}/password", users::reset_password)
        .post("/-/api/v1/users/{name}/unlock", users::unlock)
        .get("/-/api/v1/devices", devices::list)
        .post("/-/api/v1/devices", devices::add)
        .get("/-/api/v1/devices/{name}", devices::show)
        .patch("/-/api/v1/devices/{name}", devices::change)
        .delete("/-/api/v1/devices/{name}", devices::remove)
        .post("/-/api/v1/devices/{name}/test", devices::test)
        .get("/-/api/v1/policy", rules::export)
        .put(
            "/-/api/v1/policy",
            rules::apply.layer(DefaultBodyLimit::max(policy::source::MAX_BYTES)),
        )
        .post("/-/api/v1/check", rules::check)
        .get("/-/api/v1/audit", rules::audit)
}

/// A record with one more member.
fn with(record: impl Serialize, key: &str, value: impl Serialize) -> Value {
    let mut record = json!(record);
    if let Some(members) = record.as_object_mut() {
        members.insert(key.into(), json!(value));
    }
    record
}
