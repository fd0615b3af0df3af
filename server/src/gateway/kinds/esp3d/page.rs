//! The web interface's page.
//!
//! On any port but 80, ESP3D-WEBUI ignores what ESP800 says and dials the page's port plus one. It
//! also writes `http://` and `ws://` whatever the page's scheme, and knows of no path prefix. A
//! script put ahead of its own sends its socket and its requests to the door.

use std::io::Read;

use axum::{
    http::{self, HeaderValue, StatusCode, header},
    response::Response,
};
use flate2::read::GzDecoder;

use super::ui_socket;
use crate::{
    gateway::{exchange::Exchange, fault::Result, upstream::whole},
    http::header as text,
};

/// A function of the path prefix.
const SCRIPT: &str = include_str!("page.js");
const LONGEST_PAGE: usize = 4 << 20;

pub(super) async fn forward(mut exchange: Exchange) -> Result<Response> {
    for name in [header::RANGE, header::IF_NONE_MATCH, header::IF_MODIFIED_SINCE] {
        exchange.outgoing.headers.remove(name);
    }
    let answer = exchange.send().await?;
    if answer.status() != StatusCode::OK {
        return Ok(exchange.relay(answer));
    }
    let (mut head, body) = answer.into_parts();
    let mut page = whole(body, LONGEST_PAGE).await?;
    let encoding = text(&head.headers, header::CONTENT_ENCODING);
    if let Some(edited) = with_script(&page, encoding, &exchange.judge.visit.site.base) {
        page = edited.into();
        for name in [header::CONTENT_ENCODING, header::ETAG, header::LAST_MODIFIED] {
            head.headers.remove(name);
        }
        head.headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
    head.headers.insert(header::CONTENT_LENGTH, page.len().into());
    Ok(exchange.relay(http::Response::from_parts(head, page.into())))
}

/// `None` for a page that is not the web interface. `base` has no character that needs escaping.
fn with_script(page: &[u8], encoding: Option<&str>, base: &str) -> Option<String> {
    let mut html = String::new();
    match encoding {
        None => html.push_str(str::from_utf8(page).ok()?),
        Some("gzip") => {
            GzDecoder::new(page).take(LONGEST_PAGE as u64).read_to_string(&mut html).ok()?;
        }
        Some(_) => return None,
    }
    if html.len() >= LONGEST_PAGE || !html.contains(ui_socket::PROTOCOL) {
        return None;
    }
    // As late as can be: a browser looks for the page's charset in its first 1024 bytes only.
    html.insert_str(html.find("<script")?, &format!("<script>{SCRIPT}(\"{base}\")</script>"));
    Some(html)
}
