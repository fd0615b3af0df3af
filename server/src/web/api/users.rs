//! Other people's accounts.

use app::model::UserRow;
use axum::{Json, response::NoContent};
use policy::Account;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Op,
    input::{Body, Edit, Path, Query, window},
    versions::{IfMatch, Tagged},
};
use crate::{
    identity::{
        AccountChange, AccountRequest, Password, UserFilter, Version,
        action::{ListUsers, ManageUsers},
        end_of_day,
    },
    web::visit::Allowed,
};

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
        .post(
            "/-/api/v1/users/{name}/unlock",
            unlock,
            Op::new("unlockUser", "Lift every lockout for one account"),
        )
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Listing {
    /// Only accounts whose name contains this.
    search: String,
    /// Only those with this base role.
    role: String,
    /// Only those in this group.
    group: String,
    /// `enabled`, `disabled`, `expired`, `locked`, `must_change_password`, `no_password`,
    /// `no_second_factor` or `from_directory`.
    standing: String,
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
) -> Answer<Json<UserList>> {
    let Listing { search, role, group, standing, offset, limit } = &asked;
    let filter = UserFilter { search, role, group, standing };
    let (users, total) = visit.find_users(&proof, filter, window(*offset, *limit))?;
    Ok(Json(UserList { users, total }))
}

fn tagged(user: UserRow) -> Tagged<UserRow> {
    let version = Version::of_user(&user);
    Tagged(user, version)
}

async fn show(
    Allowed(visit, proof): Allowed<ListUsers>,
    Path(name): Path<String>,
) -> Answer<Tagged<UserRow>> {
    Ok(tagged(visit.user(&proof, &name)?))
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
    /// The last day on which the account works, such as `2027-06-30`.
    last_day: Option<String>,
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
        expires_at: end_of_day(&sent.last_day.unwrap_or_default(), &visit.settings.time_zone)?,
    };
    Ok(Created(visit.add_user(&proof, request).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UserChange {
    role: Option<String>,
    groups: Option<Vec<String>>,
    disabled: Option<bool>,
    /// Such as `2027-06-30`, or `null` for none.
    #[serde(default)]
    last_day: Edit<String>,
}

async fn change(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
    IfMatch(made_from): IfMatch,
    Body(UserChange { role, groups, disabled, last_day }): Body<UserChange>,
) -> Answer<Tagged<UserRow>> {
    let expires_at = match last_day {
        Edit::Keep => None,
        Edit::Set(day) => Some(end_of_day(&day.unwrap_or_default(), &visit.settings.time_zone)?),
    };
    let change = AccountChange { role, groups, disabled, expires_at, made_from };
    Ok(tagged(visit.change_user(&proof, &name, change).await?))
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
