//! What OctoPrint is told about where the caller is, and in which language they read.

use axum::http::{HeaderMap, HeaderValue, header};
use policy::Permission;

use crate::{
    dialects::octoprint as dialect,
    gateway::{exchange::Exchange, fault::Result},
    http::header as text,
};

const HOST: &str = "x-forwarded-host";
const LOCALE: &str = "x-locale";

/// So that the URLs in OctoPrint's answers lead to the door.
pub(super) fn tell(exchange: &mut Exchange) {
    let site = &exchange.judge.visit.site;
    // OctoPrint cuts the prefix off a path that starts with it, and would then serve another route
    // than the one that was decided.
    let would_be_cut = [exchange.path(), exchange.outgoing.uri.path()]
        .iter()
        .any(|path| path.starts_with(&site.base));
    let headers = &mut exchange.outgoing.headers;
    if !would_be_cut {
        set(headers, "x-script-name", &site.base);
    }
    if let Some((scheme, host)) = site.origin().split_once("://") {
        set(headers, "x-scheme", scheme);
        set(headers, HOST, host);
    }
    if let Some(locale) = text(&exchange.head.headers, LOCALE).filter(|name| is_locale(name)) {
        set(headers, LOCALE, locale);
    }
}

/// Rendering the page takes a small board seconds, and OctoPrint keeps a copy for every host name
/// that it is told, to render again at each start. The page has no use for the name.
pub(super) async fn ask_for_the_stored_page(exchange: &mut Exchange) -> Result<()> {
    let visit = exchange.judge.visit.clone();
    let query = exchange.head.uri.query().unwrap_or_default().as_bytes();
    let chosen = url::form_urlencoded::parse(query).find(|(name, _)| name == "l10n");
    let locale = match chosen {
        Some((_, locale)) => Some(locale.into_owned()),
        None => dialect::language(&visit).await,
    };
    let headers = &mut exchange.outgoing.headers;
    if let Some(locale) = locale.filter(|name| is_locale(name)) {
        set(headers, LOCALE, &locale);
    }
    headers.remove(HOST);
    if visit.would_allow(&visit.caller, Permission::SettingsWrite.into()) {
        return Ok(());
    }
    // Each of these, like `?_refresh`, would have it rendered again.
    headers.remove(header::CACHE_CONTROL);
    headers.remove(header::PRAGMA);
    exchange.redirect_to(exchange.upstream.clone(), "/")
}

/// Such as `de` or `pt_BR`, but not OctoPrint's `_default`.
fn is_locale(name: &str) -> bool {
    name.len() <= 16
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn set(headers: &mut HeaderMap, name: &'static str, value: &str) {
    if let Ok(value) = HeaderValue::try_from(value) {
        headers.insert(name, value);
    }
}
