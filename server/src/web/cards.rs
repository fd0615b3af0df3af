//! A device's card, for the home page and the API alike.

use std::{ops::Range, time::Duration};

use app::model::{CardControl, CardList, Entrance, HomeCard};
use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::future::join_all;
use policy::card::Control;

use super::{Failure, Visit, pages::entrance};
use crate::{
    gateway::{Cards, Glance},
    identity::{Error, Sight},
};

/// How long a list waits for new readings. A slower device has its reading in the next one.
pub(super) const BRIEFLY: Duration = Duration::from_millis(800);

pub(super) async fn list(
    visit: &Visit,
    cards: &Cards,
    search: &str,
    part: Range<usize>,
    patience: Duration,
) -> Result<CardList, Failure> {
    let (sights, total) = visit.sights(&visit.caller, search, part)?;
    let cards = join_all(sights.iter().map(|sight| one(visit, cards, sight, patience))).await;
    Ok(CardList { cards, total })
}

pub(super) async fn one(
    visit: &Visit,
    cards: &Cards,
    sight: &Sight,
    patience: Duration,
) -> HomeCard {
    let card = bare(cards, sight, patience).await;
    let state = card.status.as_ref().map(|status| status.state);
    let control = |control: Control| CardControl {
        fits: control.fits(state),
        needs: control.call.need.permissions(),
        name: control.name,
        label: control.label,
        confirm: control.confirm,
    };
    HomeCard {
        door: match sight.row.as_ref().map(|row| entrance(row, visit)) {
            Some(Entrance::At(url)) => Some(url),
            _ => None,
        },
        controls: controls(visit, sight).into_iter().map(control).collect(),
        ..card
    }
}

/// With no door and no controls.
pub(super) async fn bare(cards: &Cards, sight: &Sight, patience: Duration) -> HomeCard {
    let Glance { status, is_reading, has_picture } = cards.glance(sight, patience).await;
    let (name, kind) = (sight.name.clone(), sight.kind.clone());
    HomeCard { name, kind, door: None, status, is_reading, has_picture, controls: Vec::new() }
}

pub(super) async fn picture(cards: &Cards, sight: &Sight) -> Result<Response, Failure> {
    let (media_type, bytes) = cards.picture(sight).await?;
    // Another port of this host is sent the cookie, and could otherwise show the picture.
    let only_here = [("cross-origin-resource-policy", "same-origin")];
    Ok(([(header::CONTENT_TYPE, media_type)], only_here, bytes).into_response())
}

/// A device that Postern has no address for has none.
fn controls(visit: &Visit, sight: &Sight) -> Vec<Control> {
    let profile = sight.plan.as_ref().and_then(|_| visit.profiles.get(&sight.kind).ok());
    profile.map(|profile| profile.card().controls.clone()).unwrap_or_default()
}

pub(super) fn control(visit: &Visit, sight: &Sight, name: &str) -> Result<Control, Failure> {
    let control = controls(visit, sight).into_iter().find(|control| control.name == name);
    Ok(control.ok_or_else(|| Error::NotFound("This device has no such control.".into()))?)
}

/// The device whose control someone is pressing. Trying a hidden one is worth recording.
pub(super) fn target(visit: &Visit, name: &str) -> Result<Sight, Failure> {
    let sight = visit.sight(&visit.caller, name);
    if let Err(Error::NotFound(reason)) = &sight {
        visit.note_refusal(&visit.caller, reason);
    }
    Ok(sight?)
}

/// What to say once the device has accepted it.
pub(super) fn done(control: &Control) -> String {
    control.done.clone().unwrap_or_else(|| format!("The device accepted “{}”.", control.label))
}
