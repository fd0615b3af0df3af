//! The web interface. OctoPrint renders one page for all its users.

use axum::{
    body::Bytes,
    http::header,
    response::{IntoResponse, Response},
};

use super::address;
use crate::{
    dialects::octoprint as dialect,
    gateway::{exchange::Exchange, fault::Result, upstream::whole},
};

const MAX_PAGE_BYTES: usize = 16 << 20;
/// With no `Referer`, a link on this page looks like a stranger's over plain HTTP, and its downloads
/// would be refused. Other sites are still told nothing. The two are equally long, so the page's
/// length stays right.
const NO_REFERRER: &[u8; 44] = br#"<meta name="referrer" content="no-referrer">"#;
const SAME_ORIGIN: &[u8; 44] = br#"<meta name="referrer" content="same-origin">"#;

/// The page's script asks who is looking. That question is a POST, so the CSRF cookie must come
/// with the page.
pub(super) async fn serve(mut exchange: Exchange) -> Result<Response> {
    address::ask_for_the_stored_page(&mut exchange).await?;
    let cookie = match dialect::csrf_cookie(&exchange.judge.visit, &exchange.head.headers) {
        Ok(cookie) => cookie,
        Err(failure) => return Ok(failure.into_response()),
    };
    exchange.outgoing.headers.remove(header::ACCEPT_ENCODING);
    let (head, body) = exchange.send().await?.into_parts();
    let page = with_own_referrer(whole(body, MAX_PAGE_BYTES).await?);
    Ok((cookie, exchange.relay(Response::from_parts(head, page.into()))).into_response())
}

fn with_own_referrer(page: Bytes) -> Vec<u8> {
    let mut page = Vec::from(page);
    let at = memchr::memmem::find(&page, NO_REFERRER);
    if let Some(tag) = at.and_then(|at| page.get_mut(at..at + NO_REFERRER.len())) {
        tag.copy_from_slice(SAME_ORIGIN);
    }
    page
}
