//! Who must wait after wrong passwords or codes.

use app::model::LockoutRow;
use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Op,
    input::{Body, Path},
};
use crate::{
    identity::action::{ListUsers, ManageUsers},
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    Api::about("Lockouts")
        .get("/-/api/v1/lockouts", list, Op::new("listLockouts", "List the lockouts"))
        .get(
            "/-/api/v1/users/{name}/lockouts",
            list_of_user,
            Op::new("listUserLockouts", "List the lockouts that hold one account"),
        )
        .post(
            "/-/api/v1/lockouts/unlock",
            unlock_address,
            Op::new("unlockAddress", "Unlock an address, and list what was lifted"),
        )
}

#[derive(Serialize, JsonSchema)]
struct LockoutList {
    lockouts: Vec<LockoutRow>,
}

async fn list(Allowed(visit, proof): Allowed<ListUsers>) -> Answer<Json<LockoutList>> {
    Ok(Json(LockoutList { lockouts: visit.lockouts(&proof) }))
}

async fn list_of_user(
    Allowed(visit, proof): Allowed<ListUsers>,
    Path(name): Path<String>,
) -> Answer<Json<LockoutList>> {
    Ok(Json(LockoutList { lockouts: visit.lockouts_of(&proof, &name)? }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LockedAddress {
    /// Such as `192.168.1.50` or `fd00::/64`. An IPv6 address stands for its whole /64.
    address: String,
}

async fn unlock_address(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Body(sent): Body<LockedAddress>,
) -> Answer<Json<LockoutList>> {
    Ok(Json(LockoutList { lockouts: visit.unlock_address(&proof, &sent.address).await? }))
}
