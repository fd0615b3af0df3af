//! Other people's sessions and keys.

use app::model::{KeyRow, SessionRow};
use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Op,
    input::{Body, Path, Query, window},
    me::{CreatedKey, NewKey},
};
use crate::{
    identity::{
        Holders,
        action::{CreateKeyFor, ListUsers, ManageUsers},
    },
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    let list = |id, summary| {
        Op::new(id, summary).note("Only of accounts that the caller may manage.").fails(404)
    };
    let create = Op::new("createUserKey", "Make a key for an account")
        .note("Unless the caller holds everything, the key is limited to what they hold.")
        .fails(409);
    Api::about("Everyone's sessions and keys")
        .get(
            "/-/api/v1/sessions",
            sessions,
            list("listSessions", "List sessions, the most recently active first"),
        )
        .delete(
            "/-/api/v1/users/{name}/sessions",
            end_all,
            Op::new("endUserSessions", "End an account's sessions, except the caller's own"),
        )
        .delete(
            "/-/api/v1/users/{name}/sessions/{id}",
            end,
            Op::new("endUserSession", "End a session"),
        )
        .get("/-/api/v1/keys", keys, list("listKeys", "List keys, the newest first"))
        .post("/-/api/v1/users/{name}/keys", create_key, create)
        .delete(
            "/-/api/v1/users/{name}/keys/{id}",
            revoke,
            Op::new("revokeUserKey", "Revoke a key"),
        )
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Listing {
    /// Only this account's.
    user: Option<String>,
    /// Only those with this in their owner's name, a device's, a key's, an address or a user agent.
    search: String,
    offset: usize,
    /// No more than 1000 are given.
    limit: Option<usize>,
}

impl Listing {
    fn holders(&self) -> Holders<'_> {
        Holders { user: self.user.as_deref().filter(|it| !it.is_empty()), search: &self.search }
    }
}

#[derive(Serialize, JsonSchema)]
struct EveryonesSessions {
    sessions: Vec<SessionRow>,
    /// How many match, on all pages.
    total: usize,
}

#[derive(Serialize, JsonSchema)]
struct EveryonesKeys {
    keys: Vec<KeyRow>,
    /// How many match, on all pages.
    total: usize,
}

async fn sessions(
    Allowed(visit, proof): Allowed<ListUsers>,
    Query(asked): Query<Listing>,
) -> Answer<Json<EveryonesSessions>> {
    let (sessions, total) =
        visit.everyones_sessions(&proof, asked.holders(), window(asked.offset, asked.limit))?;
    Ok(Json(EveryonesSessions { sessions, total }))
}

async fn keys(
    Allowed(visit, proof): Allowed<ListUsers>,
    Query(asked): Query<Listing>,
) -> Answer<Json<EveryonesKeys>> {
    let (keys, total) =
        visit.everyones_keys(&proof, asked.holders(), window(asked.offset, asked.limit))?;
    Ok(Json(EveryonesKeys { keys, total }))
}

async fn end_all(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<NoContent> {
    visit.end_sessions_of(&proof, &name, None).await?;
    Ok(NoContent)
}

async fn end(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path((name, id)): Path<(String, i64)>,
) -> Answer<NoContent> {
    visit.end_sessions_of(&proof, &name, Some(id)).await?;
    Ok(NoContent)
}

async fn create_key(
    Allowed(visit, proof): Allowed<CreateKeyFor>,
    Path(name): Path<String>,
    Body(sent): Body<NewKey>,
) -> Answer<Created<CreatedKey>> {
    Ok(Created(visit.create_key_for(&proof, &name, sent.request()?).await?.into()))
}

async fn revoke(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path((name, id)): Path<(String, i64)>,
) -> Answer<NoContent> {
    visit.revoke_key_of(&proof, &name, id).await?;
    Ok(NoContent)
}
