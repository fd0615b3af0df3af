//! Other people's accounts.

use app::model::UserRow;
use axum::{Json, http::StatusCode};
use policy::Account;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Answer,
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

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Listing {
    search: String,
    offset: usize,
    limit: Option<usize>,
}

pub(super) async fn list(
    Allowed(visit, proof): Allowed<ListUsers>,
    Query(asked): Query<Listing>,
) -> Json<Value> {
    let limit = asked.limit.unwrap_or(MOST_PER_PAGE).min(MOST_PER_PAGE);
    let (users, total) = visit.users(&proof, &asked.search, asked.offset, limit);
    Json(json!({ "users": users, "total": total }))
}

pub(super) async fn show(
    Allowed(visit, proof): Allowed<ListUsers>,
    Path(name): Path<String>,
) -> Answer<Json<UserRow>> {
    Ok(Json(visit.user(&proof, &name)?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NewUser {
    username: String,
    password: Password,
    role: String,
    #[serde(default)]
    groups: Vec<String>,
    must_change_password: Option<bool>,
}

pub(super) async fn add(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Body(sent): Body<NewUser>,
) -> Answer<(StatusCode, Json<UserRow>)> {
    let request = AccountRequest {
        name: &sent.username,
        access: Account::new(sent.role, sent.groups),
        password: &sent.password,
        must_change: sent.must_change_password.unwrap_or(true),
    };
    Ok((StatusCode::CREATED, Json(visit.add_user(&proof, request).await?)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct UserChange {
    role: Option<String>,
    groups: Option<Vec<String>>,
    disabled: Option<bool>,
}

pub(super) async fn change(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
    Body(UserChange { role, groups, disabled }): Body<UserChange>,
) -> Answer<Json<UserRow>> {
    Ok(Json(visit.change_user(&proof, &name, AccountChange { role, groups, disabled }).await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Reset {
    password: Password,
    must_change_password: Option<bool>,
}

pub(super) async fn reset_password(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
    Body(sent): Body<Reset>,
) -> Answer<StatusCode> {
    visit
        .reset_password(&proof, &name, &sent.password, sent.must_change_password.unwrap_or(true))
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn unlock(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<StatusCode> {
    visit.unlock_user(&proof, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn remove(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<StatusCode> {
    visit.remove_user(&proof, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}
