//! `/api/access`: Postern's accounts, roles and groups, as OctoPrint's users and groups.

mod group_key;
mod groups;
mod own;
mod users;

use axum::{
    Json,
    response::{IntoResponse, Redirect},
};
pub(super) use group_key::GroupKey;
pub(super) use groups::brief_record as brief_group_record;
use serde_json::{Value, json};

use super::{
    Answer, Call, Failure,
    rights::{RIGHTS, Right},
};
use crate::http::{Listener, Routes};

pub(super) fn routes() -> Routes<Listener> {
    Routes::new()
        .get("/api/access/permissions", permissions)
        .get("/api/access/groups", groups::list)
        .post("/api/access/groups", groups::add)
        .get("/api/access/groups/{key}", groups::show)
        .put("/api/access/groups/{key}", groups::change)
        .delete("/api/access/groups/{key}", groups::remove)
        .get("/api/access/users", users::list)
        .post("/api/access/users", users::add)
        .get("/api/access/users/{name}", users::show)
        .put("/api/access/users/{name}", users::change)
        .delete("/api/access/users/{name}", users::remove)
        .put("/api/access/users/{name}/password", own::set_password)
        .get("/api/access/users/{name}/settings", own::settings)
        .patch("/api/access/users/{name}/settings", own::change_settings)
        .post("/api/access/users/{name}/apikey", own::replace_key)
        .delete("/api/access/users/{name}/apikey", own::remove_key)
        // At a door, the rest would be about the device's own accounts.
        .any("/api/access/{*rest}", async || {
            Failure::not_found("There is nothing at this address.")
        })
        .any("/api/users", moved)
        .any("/api/users/{*rest}", moved)
}

async fn permissions(_: Call) -> Json<Value> {
    Json(json!({ "permissions": Vec::from_iter(RIGHTS.iter().map(Right::record)) }))
}

async fn moved(call: Call) -> Answer {
    let target = call.head.uri.path_and_query().map_or("", |target| target.as_str());
    let target = target.replacen("/api/users", "/api/access/users", 1);
    Ok(Redirect::temporary(&call.site.path(&target)).into_response())
}
