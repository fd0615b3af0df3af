//! WebDAV, which the door has under `/webdav/` wherever the board has it.

use axum::{
    extract::Request,
    http::{self, HeaderValue, Method, StatusCode, header},
    response::Response,
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::{Device, ports::Service};
use crate::gateway::{
    exchange::Exchange,
    fault::{Fault, Result},
    upstream::whole,
};

const ROOT: &str = "/webdav";
const CHALLENGE: &str = "Basic realm=\"Postern\", charset=\"UTF-8\"";
const LONGEST_LISTING: usize = 8 << 20;
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

/// The part of a path that is below the root, starting with its slash.
pub(super) fn inner_path(path: &str) -> Option<&str> {
    match path.strip_prefix(ROOT)? {
        "" => Some("/"),
        inner => inner.starts_with('/').then_some(inner),
    }
}

/// A file that is put is stored as it is. Taken for JSON or a form, it would be written out anew.
pub(super) fn keep_contents(mut request: Request) -> Request {
    if request.method() == Method::PUT && inner_path(request.uri().path()).is_some() {
        let kind = HeaderValue::from_static("application/octet-stream");
        request.headers_mut().insert(header::CONTENT_TYPE, kind);
    }
    request
}

/// A WebDAV client sends its password only when it is asked.
pub(super) fn challenging(mut refusal: Response) -> Response {
    if refusal.status() == StatusCode::UNAUTHORIZED {
        refusal.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static(CHALLENGE));
    }
    refusal
}

pub(super) async fn forward(
    device: &Device,
    mut exchange: Exchange,
    inner: &str,
) -> Result<Response> {
    let outside = || Fault::unreadable("its Destination is not under /webdav/");
    let destination = exchange.allowed.request.destination();
    let destination = destination.map(|path| inner_path(path).ok_or_else(outside)).transpose()?;
    let (to, root) = Service::WebDav.place(&device.door, device.firmware().await?);
    if let Some(path) = destination {
        exchange.summary.add("dest", path);
        let url =
            HeaderValue::try_from(format!("{}{root}{path}", to.prefix())).map_err(|_| outside())?;
        exchange.outgoing.headers.insert("destination", url);
    }
    // With no query, which a board would take for the end of the file's name.
    exchange.redirect_to(to, &format!("{root}{inner}"))?;
    let answer = exchange.send().await?;
    if answer.status() != StatusCode::MULTI_STATUS {
        return Ok(exchange.relay(answer));
    }
    let (mut head, body) = answer.into_parts();
    let listing = whole(body, LONGEST_LISTING).await?;
    let listing =
        at_door(&String::from_utf8_lossy(&listing), root, &exchange.judge.visit.site.path(ROOT));
    head.headers.insert(header::CONTENT_LENGTH, listing.len().into());
    Ok(exchange.relay(http::Response::from_parts(head, listing.into())))
}

/// Moves each `href` from the board's root to the door's. It is done on the text, since a board
/// writes names as they are, whether or not that leaves XML or a URL.
fn at_door(listing: &str, theirs: &str, ours: &str) -> String {
    let moved = |piece: &str| {
        let (href, end) = piece.rsplit_once("</")?;
        let path =
            href.strip_prefix(theirs).filter(|path| path.starts_with('/') || path.is_empty())?;
        let path = Vec::from_iter(percent_decode_str(path));
        Some(format!("{ours}{}</{end}", percent_encode(&path, ENCODED)))
    };
    // The pieces are in turn what leads up to an opening tag, and what leads up to a closing one.
    let pieces = listing.split_inclusive("href>").enumerate();
    pieces
        .map(|(index, piece)| {
            moved(piece).filter(|_| index % 2 == 1).unwrap_or_else(|| piece.into())
        })
        .collect()
}
