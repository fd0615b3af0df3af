//! Everyone's sessions, and everyone's keys.

use app::model::{Filters, Page};
use axum::response::Response;

use super::{Browser, Fields, KEYS, Reply, SESSIONS, answer, listing, render::Notice};
use crate::{
    identity::{self, Error, Holders},
    web::{Failure, Visit},
};

const FILTERS: &[&str] = &["search", "user"];

fn holders(filters: &Filters) -> Holders<'_> {
    let user = Some(filters.get("user")).filter(|user| !user.is_empty());
    Holders { user, search: filters.get("search") }
}

/// A mistyped name matches nothing, and leaves the filter there to be corrected.
fn or_none<T>(found: identity::Result<(Vec<T>, usize)>) -> identity::Result<(Vec<T>, usize)> {
    match found {
        Err(Error::NotFound(_)) => Ok((Vec::new(), 0)),
        other => other,
    }
}

fn sessions_page(visit: &Visit) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    let listing = listing::paged(visit, FILTERS, |filters, window| {
        or_none(visit.everyones_sessions(&proof, holders(filters), window))
    });
    listing.map(Page::Sessions)
}

fn keys_page(visit: &Visit) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    let listing = listing::paged(visit, FILTERS, |filters, window| {
        or_none(visit.everyones_keys(&proof, holders(filters), window))
    });
    listing.map(Page::Keys)
}

pub(super) async fn sessions(Browser(visit): Browser) -> Response {
    answer(&visit, sessions_page(&visit).map(Reply::page)).await
}

pub(super) async fn keys(Browser(visit): Browser) -> Response {
    answer(&visit, keys_page(&visit).map(Reply::page)).await
}

pub(super) async fn end_session(Browser(visit): Browser, form: Fields) -> Response {
    let ended = async {
        let proof = form.allow(&visit).await?;
        visit.end_sessions_of(&proof, form.get("user"), Some(form.id()?)).await?;
        Ok(listing::back(&visit, SESSIONS, FILTERS, Notice::SessionsEnded))
    };
    let reply =
        ended.await.or_else(|failure| Reply::refused(sessions_page(&visit)?, &form, failure));
    answer(&visit, reply).await
}

pub(super) async fn revoke_key(Browser(visit): Browser, form: Fields) -> Response {
    let revoked = async {
        let proof = form.allow(&visit).await?;
        visit.revoke_key_of(&proof, form.get("user"), form.id()?).await?;
        Ok(listing::back(&visit, KEYS, FILTERS, Notice::KeyRevoked))
    };
    let reply = revoked.await.or_else(|failure| Reply::refused(keys_page(&visit)?, &form, failure));
    answer(&visit, reply).await
}
