//! Devices as their users see them. Only a control counts as activity, so a page can poll the rest.

use app::model::{CardList, HomeCard};
use axum::{Extension, Json, extract::State, http::request::Parts, response::Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Failure, Op,
    input::{Path, Query},
};
use crate::{
    gateway::Cards,
    http::Listener,
    identity::action::Inquire,
    web::{Visit, cards},
};

/// Each card in a reply has its device read.
const MOST_CARDS: usize = 50;

pub(super) fn routes() -> Api {
    let op = |id, summary| {
        Op::new(id, summary).needs::<Inquire>().note(
            "Covers only the devices on which the caller has a permission. A rule for everyone \
             gives that without a login.",
        )
    };
    let for_picture = op("getCardPicture", "Get a device's picture")
        .note("Needs `camera` on the device. A JPEG, PNG, GIF or WebP.")
        .gives::<String>("image/*");
    let for_control = op("pressControl", "Press a control on a device's card")
        .note("Needs the control's `needs` on the device. 409 if the device refuses.")
        .fails(409);
    Api::about("Cards")
        .get("/-/api/v1/cards", list, op("listCards", "List the devices' cards"))
        .get("/-/api/v1/cards/{name}", show, op("getCard", "Read a device, and get its card"))
        .get("/-/api/v1/cards/{name}/picture", picture, for_picture)
        .post("/-/api/v1/cards/{name}/controls/{control}", press, for_control)
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Search {
    /// Only devices whose name, kind or a tag contains this.
    search: String,
    offset: usize,
    /// At most 50.
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
struct ControlAccepted {
    /// What the device is now doing, for people.
    message: String,
}

/// A script's key shows as used. A browser's session is left to run out.
fn looking(request: &Parts, listener: &Listener) -> Visit {
    let visit = Visit::passive(request, listener);
    if visit.caller.has_key() {
        visit.note_activity(&visit.caller);
    }
    visit
}

async fn list(
    State(listener): State<Listener>,
    Extension(cards): Extension<Cards>,
    Query(Search { search, offset, limit }): Query<Search>,
    request: Parts,
) -> Answer<Json<CardList>> {
    let limit = limit.unwrap_or(MOST_CARDS);
    if limit > MOST_CARDS {
        return Err(Failure::invalid(format!("The limit can be at most {MOST_CARDS}.")));
    }
    let (visit, part) = (looking(&request, &listener), offset..offset.saturating_add(limit));
    Ok(Json(cards::list(&visit, &cards, &search, part, cards::BRIEFLY).await?))
}

async fn show(
    State(listener): State<Listener>,
    Extension(cards): Extension<Cards>,
    Path(name): Path<String>,
    request: Parts,
) -> Answer<Json<HomeCard>> {
    let visit = looking(&request, &listener);
    let sight = visit.sight(&visit.caller, &name)?;
    Ok(Json(cards::one(&visit, &cards, &sight, Cards::PATIENCE).await))
}

async fn picture(
    State(listener): State<Listener>,
    Extension(cards): Extension<Cards>,
    Path(name): Path<String>,
    request: Parts,
) -> Answer<Response> {
    let visit = looking(&request, &listener);
    cards::picture(&cards, &visit.sight(&visit.caller, &name)?).await
}

async fn press(
    visit: Visit,
    Extension(cards): Extension<Cards>,
    Path((name, control)): Path<(String, String)>,
) -> Answer<Json<ControlAccepted>> {
    let sight = cards::target(&visit, &name)?;
    let control = cards::control(&visit, &sight, &control)?;
    cards.press(&visit, &sight, &control).await?;
    Ok(Json(ControlAccepted { message: cards::done(&control) }))
}
