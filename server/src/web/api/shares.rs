//! Share links.

use app::model::ShareRow;
use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Failure, Op,
    input::{Body, Path},
};
use crate::{
    identity::{
        ShareRequest,
        action::{CreateKey, ListUsers, ManageOwn, ManageUsers},
    },
    web::{PublicUrl, visit::Allowed},
};

pub(super) fn routes() -> Api {
    const OWN: &str = "/-/api/v1/me/shares";
    Api::about("Share links")
        .get(OWN, own, Op::new("listOwnShares", "List one's share links"))
        .post(OWN, create, Op::new("createShare", "Make a share link").fails(409))
        .delete("/-/api/v1/me/shares/{id}", revoke_own, Op::new("revokeOwnShare", "Revoke one"))
        .get("/-/api/v1/shares", all, Op::new("listShares", "List everyone's share links"))
        .delete("/-/api/v1/shares/{id}", revoke, Op::new("revokeShare", "Revoke anyone's"))
}

#[derive(Serialize, JsonSchema)]
struct ShareList {
    /// Those that have not expired, the newest first.
    shares: Vec<ShareRow>,
}

async fn own(Allowed(visit, proof): Allowed<ManageOwn>) -> Answer<Json<ShareList>> {
    let public = PublicUrl::of(&visit);
    let shares = visit.own_shares(&proof)?.into_iter().map(|share| public.share(share)).collect();
    Ok(Json(ShareList { shares }))
}

async fn all(Allowed(visit, proof): Allowed<ListUsers>) -> Answer<Json<ShareList>> {
    Ok(Json(ShareList { shares: visit.everyones_shares(&proof) }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewShare {
    device: String,
    /// Who or what it is for.
    #[serde(default)]
    name: String,
    /// Such as `8h`, and at most `365d`.
    expires_in: String,
}

async fn create(
    Allowed(visit, proof): Allowed<CreateKey>,
    Body(sent): Body<NewShare>,
) -> Answer<Created<ShareRow>> {
    let life = sent.expires_in.parse().map_err(Failure::invalid)?;
    let share = visit.share(&proof, ShareRequest { device: &sent.device, name: &sent.name, life });
    Ok(Created(PublicUrl::of(&visit).share(share.await?)))
}

async fn revoke_own(
    Allowed(visit, proof): Allowed<ManageOwn>,
    Path(id): Path<i64>,
) -> Answer<NoContent> {
    visit.revoke_own_share(&proof, id).await?;
    Ok(NoContent)
}

async fn revoke(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(id): Path<i64>,
) -> Answer<NoContent> {
    visit.revoke_share(&proof, id).await?;
    Ok(NoContent)
}
