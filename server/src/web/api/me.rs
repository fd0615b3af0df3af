//! The caller's own account.

use axum::{Json, http::StatusCode};
use policy::{Permissions, Scope};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Answer, Failure,
    input::{Body, Path},
};
use crate::{
    identity::{
        Identity, KeyRequest, Password, Proof,
        action::{CreateKey, Introspect, ManageOwn, UseSession},
    },
    web::visit::Allowed,
};

pub(super) fn describe(identity: &Identity, proof: &Proof<Introspect>) -> Answer<Json<Value>> {
    let (user, permissions) = identity.me(proof)?;
    Ok(Json(json!({
        "username": user.username,
        "role": user.role,
        "groups": user.groups,
        "from_directory": user.from_directory,
        "must_change_password": user.must_change_password,
        "permissions": permissions,
    })))
}

pub(super) async fn show(Allowed(visit, proof): Allowed<Introspect>) -> Answer<Json<Value>> {
    describe(&visit, &proof)
}

#[derive(Deserialize)]
pub(super) struct PasswordChange {
    current: Password,
    new: Password,
}

pub(super) async fn change_password(
    Allowed(visit, proof): Allowed<UseSession>,
    Body(sent): Body<PasswordChange>,
) -> Answer<StatusCode> {
    visit.change_password(&proof, &sent.current, &sent.new).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn sessions(Allowed(visit, proof): Allowed<ManageOwn>) -> Answer<Json<Value>> {
    Ok(Json(json!({ "sessions": visit.own_sessions(&proof)? })))
}

pub(super) async fn end_session(
    Allowed(visit, proof): Allowed<ManageOwn>,
    Path(id): Path<i64>,
) -> Answer<StatusCode> {
    visit.end_own_session(&proof, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn keys(Allowed(visit, proof): Allowed<ManageOwn>) -> Answer<Json<Value>> {
    Ok(Json(json!({ "keys": visit.own_keys(&proof)? })))
}

/// A misspelt limit is refused: ignoring it would make a wider key than was meant.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NewKey {
    name: String,
    permissions: Option<Permissions>,
    devices: Option<Vec<String>>,
    expires_in: Option<String>,
}

pub(super) async fn create_key(
    Allowed(visit, proof): Allowed<CreateKey>,
    Body(sent): Body<NewKey>,
) -> Answer<(StatusCode, Json<Value>)> {
    let life = sent.expires_in.map(|text| text.parse()).transpose().map_err(Failure::invalid)?;
    let request =
        KeyRequest { name: &sent.name, scope: Scope::new(sent.permissions, sent.devices), life };
    let (row, key) = visit.create_own_key(&proof, request).await?;
    Ok((StatusCode::CREATED, Json(super::with(row, "key", key.expose_secret()))))
}

pub(super) async fn revoke_key(
    Allowed(visit, proof): Allowed<ManageOwn>,
    Path(id): Path<i64>,
) -> Answer<StatusCode> {
    visit.revoke_own_key(&proof, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
