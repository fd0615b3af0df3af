//! The caller's own account.

use app::model::{KeyRow, SessionRow};
use axum::{Json, response::NoContent};
use policy::{Permissions, Scope};
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Op,
    input::{Body, Path, period},
};
use crate::{
    identity::{
        Identity, KeyRequest, Password, Proof,
        action::{CreateKey, Introspect, ManageOwn, UseSession},
    },
    web::visit::Allowed,
};

pub(super) fn door_routes() -> Api {
    Api::about("Own account").get("/-/api/v1/me", show, Op::new("getMe", "Ask who one is")).post(
        "/-/api/v1/me/password",
        change_password,
        Op::new("changePassword", "Change one's password, and end one's other sessions")
            .fails(409)
            .fails(429),
    )
}

pub(super) fn routes() -> Api {
    Api::about("Own account")
        .get("/-/api/v1/me/sessions", sessions, Op::new("listOwnSessions", "List one's sessions"))
        .delete(
            "/-/api/v1/me/sessions/{id}",
            end_session,
            Op::new("endOwnSession", "End a session"),
        )
        .get("/-/api/v1/me/keys", keys, Op::new("listOwnKeys", "List one's keys"))
        .post("/-/api/v1/me/keys", create_key, Op::new("createKey", "Make a key").fails(409))
        .post(
            "/-/api/v1/me/keys/{id}/keep",
            keep_key,
            Op::new("keepOwnKey", "Keep a key that would end with a session"),
        )
        .delete("/-/api/v1/me/keys/{id}", revoke_key, Op::new("revokeOwnKey", "Revoke a key"))
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Me {
    username: String,
    role: String,
    groups: Vec<String>,
    /// The password is checked by LDAP, and cannot be changed here.
    from_directory: bool,
    must_change_password: bool,
    has_second_factor: bool,
    /// What this credential may do here and now.
    permissions: Permissions,
}

pub(super) fn describe(identity: &Identity, proof: &Proof<Introspect>) -> Answer<Json<Me>> {
    let (user, permissions) = identity.me(proof)?;
    Ok(Json(Me {
        username: user.username,
        role: user.role,
        groups: user.groups,
        from_directory: user.from_directory,
        must_change_password: user.must_change_password,
        has_second_factor: user.has_second_factor,
        permissions,
    }))
}

async fn show(Allowed(visit, proof): Allowed<Introspect>) -> Answer<Json<Me>> {
    describe(&visit, &proof)
}

#[derive(Deserialize, JsonSchema)]
struct PasswordChange {
    current: Password,
    new: Password,
}

async fn change_password(
    Allowed(visit, proof): Allowed<UseSession>,
    Body(sent): Body<PasswordChange>,
) -> Answer<NoContent> {
    visit.change_password(&proof, &sent.current, &sent.new).await?;
    Ok(NoContent)
}

#[derive(Serialize, JsonSchema)]
struct OwnSessions {
    sessions: Vec<SessionRow>,
}

async fn sessions(Allowed(visit, proof): Allowed<ManageOwn>) -> Answer<Json<OwnSessions>> {
    Ok(Json(OwnSessions { sessions: visit.own_sessions(&proof)? }))
}

async fn end_session(
    Allowed(visit, proof): Allowed<ManageOwn>,
    Path(id): Path<i64>,
) -> Answer<NoContent> {
    visit.end_own_session(&proof, id).await?;
    Ok(NoContent)
}

#[derive(Serialize, JsonSchema)]
struct OwnKeys {
    keys: Vec<KeyRow>,
}

async fn keys(Allowed(visit, proof): Allowed<ManageOwn>) -> Answer<Json<OwnKeys>> {
    Ok(Json(OwnKeys { keys: visit.own_keys(&proof)? }))
}

/// A misspelt limit is refused: ignoring it would make a wider key than was meant.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewKey {
    name: String,
    /// The most that it may do. Left out, all that its owner may.
    permissions: Option<Permissions>,
    /// Where it works. Left out, on every device and on Postern itself.
    devices: Option<Vec<String>>,
    /// Such as `90d` or `12h`. Left out, it does not expire.
    expires_in: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct CreatedKey {
    #[serde(flatten)]
    row: KeyRow,
    /// The key itself. It is shown this once.
    key: String,
}

impl NewKey {
    pub(super) fn request(&self) -> Answer<KeyRequest<'_>> {
        let life = period(self.expires_in.as_deref())?;
        let scope = Scope::new(self.permissions, self.devices.clone());
        Ok(KeyRequest { name: &self.name, scope, life })
    }
}

impl From<(KeyRow, SecretString)> for CreatedKey {
    fn from((row, key): (KeyRow, SecretString)) -> Self {
        Self { row, key: key.expose_secret().to_owned() }
    }
}

async fn create_key(
    Allowed(visit, proof): Allowed<CreateKey>,
    Body(sent): Body<NewKey>,
) -> Answer<Created<CreatedKey>> {
    Ok(Created(visit.create_own_key(&proof, sent.request()?).await?.into()))
}

async fn keep_key(
    Allowed(visit, proof): Allowed<CreateKey>,
    Path(id): Path<i64>,
) -> Answer<NoContent> {
    visit.keep_own_key(&proof, id).await?;
    Ok(NoContent)
}

async fn revoke_key(
    Allowed(visit, proof): Allowed<ManageOwn>,
    Path(id): Path<i64>,
) -> Answer<NoContent> {
    visit.revoke_own_key(&proof, id).await?;
    Ok(NoContent)
}
