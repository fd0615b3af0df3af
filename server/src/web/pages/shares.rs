//! Making and revoking share links, and what one shows.

use std::time::Duration;

use app::model::{CardList, Page, SharedPage, SharesPage};
use axum::{
    Extension, Json,
    extract::{Path, State},
    http::request::Parts,
    response::Response,
};

use super::{Browser, Fields, Reply, SHARES, answer, render::Notice};
use crate::{
    gateway::Cards,
    http::Listener,
    identity::{ShareRequest, Sight},
    web::{Failure, PublicUrl, Visit, cards},
};

fn page(visit: &Visit) -> Result<Page, Failure> {
    let (proof, public, query) = (visit.allow()?, PublicUrl::of(visit), Fields::query(visit));
    let mut others =
        visit.offer(&visit.caller).map(|proof| visit.everyones_shares(&proof)).unwrap_or_default();
    others.retain(|share| !visit.is_named(&visit.caller, &share.username));
    Ok(Page::Shares(SharesPage {
        own: visit.own_shares(&proof)?.into_iter().map(|share| public.share(share)).collect(),
        others,
        devices: visit.shareable(&proof),
        chosen: query.get("device").to_owned(),
        is_new: query.get("notice") == Notice::Shared.code(),
    }))
}

pub(super) async fn list(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit).map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let reply =
        act(&visit, &form).await.or_else(|failure| Reply::refused(page(&visit)?, &form, failure));
    answer(&visit, reply).await
}

async fn act(visit: &Visit, form: &Fields) -> Result<Reply, Failure> {
    match form.get("form") {
        "share" => {
            let proof = form.allow(visit).await?;
            let life = form
                .period("expires_in")?
                .ok_or_else(|| Failure::invalid("Choose when it expires."))?;
            let request = ShareRequest { device: form.get("device"), name: form.get("name"), life };
            visit.share(&proof, request).await?;
            return Ok(Reply::go(visit, SHARES, Notice::Shared));
        }
        "revoke" => visit.revoke_own_share(&visit.allow()?, form.id()?).await?,
        "revoke-theirs" => visit.revoke_share(&form.allow(visit).await?, form.id()?).await?,
        _ => return Err(form.unknown()),
    }
    Ok(Reply::go(visit, SHARES, Notice::LinkRevoked))
}

async fn card_list(cards: &Cards, sight: &Sight, patience: Duration) -> CardList {
    CardList { cards: vec![cards::bare(cards, sight, patience).await], total: 1 }
}

pub(super) async fn watch(
    State(listener): State<Listener>,
    Extension(cards): Extension<Cards>,
    Path(token): Path<String>,
    request: Parts,
) -> Response {
    let visit = Visit::anonymous(&request, &listener);
    let reply = async {
        let sight = visit.shared(&visit.allow()?, &token)?;
        let list = card_list(&cards, &sight, cards::BRIEFLY).await;
        Ok(Reply::page(Page::Shared(SharedPage {
            path: visit.site.path(&format!("/-/share/{token}")),
            list,
        })))
    };
    answer(&visit, reply.await).await
}

pub(super) async fn card(
    State(listener): State<Listener>,
    Extension(cards): Extension<Cards>,
    Path(token): Path<String>,
    request: Parts,
) -> Result<Json<CardList>, Failure> {
    let visit = Visit::anonymous(&request, &listener);
    Ok(Json(card_list(&cards, &visit.shared(&visit.allow()?, &token)?, cards::BRIEFLY).await))
}

pub(super) async fn picture(
    State(listener): State<Listener>,
    Extension(cards): Extension<Cards>,
    Path(token): Path<String>,
    request: Parts,
) -> Result<Response, Failure> {
    let visit = Visit::anonymous(&request, &listener);
    cards::picture(&cards, &visit.shared(&visit.allow()?, &token)?).await
}
