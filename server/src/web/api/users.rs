//! Other people's accounts.

use app::model::UserRow;
use axum::{Json, response::NoContent};
use policy::Account;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Op,
    input::{Body, Path, Query},
};
use crate::{
    identity::{
        AccountChange, AccountRequest, Password,
        action::{ListUsers, ManageUsers},
    },
    web::visit::Allowed,
};

const MOST_PER_PAGE: usize = 1000;

pub(super) fn routes() -> Api {
    const ONE: &str = "/-/api/v1/users/{name}";
    Api::about("Accounts")
        .get("/-/api/v1/users", list, Op::new("listUsers", "List the accounts"))
        .post("/-/api/v1/users", add, Op::new("addUser", "Add an account").fails(409))
        .get(ONE, show, Op::new("getUser", "Get an account"))
        .patch(ONE, change, Op::new("changeUser", "Change an account").fails(409))
        .delete(ONE, remove, Op::new("removeUser", "Remove an account").fails(409))
        .post(
            "/-/api/v1/users/{name}/password",
            reset_password,
            Op::new("resetPassword", "Set someone else's password").fails(409),
        )
        .post("/-/api/v1/users/{name}/unlock", unlock, Op::new("unlockUser", "End a lockout"))
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Listing {
    /// Only accounts whose name contains this.
    search: String,
    offset: usize,
    /// No more than 1000 are given.
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
struct UserList {
    users: Vec<UserRow>,
    /// How many match, on all pages.
    total: usize,
}

async fn list(
    Allowed(visit, proof): Allowed<ListUsers>,
    Query(asked): Query<Listing>,
) -> Json<UserList> {
    let limit = asked.limit.unwrap_or(MOST_PER_PAGE).min(MOST_PER_PAGE);
    let (users, total) = visit.users(&proof, &asked.search, asked.offset, limit);
    Json(UserList { users, total })
}

async fn show(
    Allowed(visit, proof): Allowed<ListUsers>,
    Path(name): Path<String>,
) -> Answer<Json<UserRow>> {
    Ok(Json(visit.user(&proof, &name)?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    username: String,
    password: Password,
    role: String,
    #[serde(default)]
    groups: Vec<String>,
    /// True if left out.
    must_change_password: Option<bool>,
}

async fn add(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Body(sent): Body<NewUser>,
) -> Answer<Created<UserRow>> {
    let request = AccountRequest {
        name: &sent.username,
        access: Account::new(sent.role, sent.groups),
        password: &sent.password,
        must_change: sent.must_change_password.unwrap_or(true),
    };
    Ok(Created(visit.add_user(&proof, request).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UserChange {
    role: Option<String>,
    groups: Option<Vec<String>>,
    disabled: Option<bool>,
}

async fn change(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
    Body(UserChange { role, groups, disabled }): Body<UserChange>,
) -> Answer<Json<UserRow>> {
    Ok(Json(visit.change_user(&proof, &name, AccountChange { role, groups, disabled }).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Reset {
    password: Password,
    /// True if left out.
    must_change_password: Option<bool>,
}

async fn reset_password(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
    Body(sent): Body<Reset>,
) -> Answer<NoContent> {
    visit
        .reset_password(&proof, &name, &sent.password, sent.must_change_password.unwrap_or(true))
        .await?;
    Ok(NoContent)
}

async fn unlock(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<NoContent> {
    visit.unlock_user(&proof, &name).await?;
    Ok(NoContent)
}

async fn remove(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<NoContent> {
    visit.remove_user(&proof, &name).await?;
    Ok(NoContent)
}
