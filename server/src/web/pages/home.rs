//! The home page, and its controls for a browser without scripts.

use std::time::Duration;

use app::model::{Board, HomePage, PAGE_OF_CARDS, Page, Pressed, Stage};
use axum::{Extension, response::Response};
use url::form_urlencoded::Serializer;

use super::{Browser, Fields, HOME, Reply, answer, approval, render::redirect};
use crate::{
    gateway::Cards,
    identity::action::ManageOwn,
    web::{Failure, Visit, cards},
};

/// It shows the readings that there are, and waits for none.
async fn page(visit: &Visit, cards: &Cards, pressed: Option<Pressed>) -> Result<Page, Failure> {
    visit.allow::<ManageOwn>()?;
    let query = Fields::query(visit);
    let (search, offset) = (query.get("search").trim(), query.get("offset").parse().unwrap_or(0));
    let part = offset..usize::saturating_add(offset, PAGE_OF_CARDS);
    let list = cards::list(visit, cards, search, part, Duration::ZERO).await?;
    Ok(Page::Home(HomePage {
        applicants: approval::applicants(visit)?,
        board: Board { list, search: search.into(), offset, pressed },
    }))
}

/// A door has this route too, but no cards.
pub(super) async fn show(Browser(visit): Browser, cards: Option<Extension<Cards>>) -> Response {
    let Some(Extension(cards)) = cards else { return redirect(&visit.site.path("/")) };
    answer(&visit, page(&visit, &cards, just_done(&visit)).await.map(Reply::page)).await
}

/// A link can choose the control, but not the words.
fn just_done(visit: &Visit) -> Option<Pressed> {
    let query = Fields::query(visit);
    let device = Some(query.get("device")).filter(|device| !device.is_empty())?;
    let sight = visit.sight(&visit.caller, device).ok()?;
    let control = cards::control(visit, &sight, query.get("done")).ok()?;
    Some(Pressed { device: sight.name, stage: Stage::Done(cards::done(&control)) })
}

pub(super) async fn submit(
    Browser(visit): Browser,
    Extension(cards): Extension<Cards>,
    form: Fields,
) -> Response {
    let reply = match press(&visit, &cards, &form).await {
        Ok(reply) => Ok(reply),
        Err(failure) => {
            page(&visit, &cards, None).await.and_then(|page| Reply::refused(page, &form, failure))
        }
    };
    answer(&visit, reply).await
}

async fn press(visit: &Visit, cards: &Cards, form: &Fields) -> Result<Reply, Failure> {
    visit.allow::<ManageOwn>()?;
    let sight = cards::target(visit, form.get("device"))?;
    let control = cards::control(visit, &sight, form.get("control"))?;
    let is_allowed = visit.would_allow(&sight.caller, control.call.need);
    if is_allowed && control.confirm.is_some() && !form.is_ticked("confirmed") {
        let pressed = Pressed { device: sight.name, stage: Stage::Asking(control.name) };
        return page(visit, cards, Some(pressed)).await.map(Reply::page);
    }
    cards.press(visit, &sight, &control).await?;
    // So that the next page has the new state.
    cards.glance(&sight, cards::BRIEFLY).await;
    let here = Fields::query(visit);
    let kept = ["search", "offset"].map(|name| (name, here.get(name)));
    let query = Serializer::new(String::new())
        .extend_pairs(kept.iter().filter(|(_, value)| !value.is_empty()))
        .extend_pairs([("device", &sight.name), ("done", &control.name)])
        .finish();
    Ok(Reply::Go(redirect(&format!("{}?{query}", visit.site.path(HOME)))))
}
