//! The files that `build.rs` embedded.

use std::{io::Read, iter};

use axum::{
    body::Body,
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use flate2::bufread::GzDecoder;
use futures_util::stream;

use crate::http::{self, Site};

struct Asset {
    name: &'static str,
    /// Before it was compressed.
    length: usize,
    gzip: &'static [u8],
}

include!(concat!(env!("OUT_DIR"), "/assets.rs"));

/// Its name holds a hash of the contents, so a browser can keep them for good.
pub(super) fn folder(site: &Site) -> String {
    site.path(&format!("/-/assets/{VERSION}/"))
}

pub(super) async fn serve(
    Path((version, name)): Path<(String, String)>,
    headers: HeaderMap,
) -> Response {
    let Some(asset) = ASSETS.iter().find(|asset| asset.name == name && version == VERSION) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => "application/octet-stream",
    };
    let takes_gzip =
        (http::header(&headers, header::ACCEPT_ENCODING).unwrap_or_default().split(','))
            .any(|coding| coding.trim() == "gzip");
    let fixed = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "Accept-Encoding"),
    ];
    if takes_gzip {
        return (fixed, [(header::CONTENT_ENCODING, "gzip")], asset.gzip).into_response();
    }
    // No browser asks for this. A piece at a time, so that a slow reader holds little.
    let mut plain = GzDecoder::new(asset.gzip);
    let pieces = iter::from_fn(move || {
        let mut piece = Vec::new();
        let read = plain.by_ref().take(16 << 10).read_to_end(&mut piece);
        (!matches!(read, Ok(0))).then(|| read.map(|_| piece))
    });
    (fixed, [(header::CONTENT_LENGTH, asset.length)], Body::from_stream(stream::iter(pieces)))
        .into_response()
}
