//! Which headers cross a door.

use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri, header};
use policy::{Need, Permission};

use crate::{
    gateway::{
        fault::{Fault, Result},
        upstream::Upstream,
    },
    http::{Site, header as text},
};

pub(super) const DESTINATION: HeaderName = HeaderName::from_static("destination");

/// Only these reach a device. A list of what to strip could not name every header that some
/// device takes for an identity, an address or another method.
const TO_DEVICE: &[&str] = &[
    "accept",
    "accept-encoding",
    "accept-language",
    "cache-control",
    "pragma",
    "range",
    "user-agent",
    "if-match",
    "if-modified-since",
    "if-none-match",
    "if-range",
    "if-unmodified-since",
    "last-event-id",
    "x-requested-with",
    "x-octoprint-api-version",
    "depth",
    "if",
    "lock-token",
    "overwrite",
    "timeout",
];

/// These are about one connection or the device's own login, or would reach Postern's other pages.
const NOT_TO_CALLER: &[&str] = &[
    "connection",
    "keep-alive",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
    "proxy-authenticate",
    "set-cookie",
    "www-authenticate",
    "authorization",
    "x-api-key",
    "alt-svc",
    "clear-site-data",
    "service-worker-allowed",
    "strict-transport-security",
];

pub(super) fn for_device(sent: &HeaderMap) -> HeaderMap {
    let kept = sent.iter().filter(|(name, _)| TO_DEVICE.contains(&name.as_str()));
    kept.map(|(name, value)| (name.clone(), value.clone())).collect()
}

pub(in crate::gateway) fn ask_for_whole_text(headers: &mut HeaderMap) {
    for name in
        [header::ACCEPT_ENCODING, header::RANGE, header::IF_NONE_MATCH, header::IF_MODIFIED_SINCE]
    {
        headers.remove(name);
    }
}

/// An edited answer depends on who asked, so it is not to be kept.
pub(super) fn mark_edited(headers: &mut HeaderMap, length: usize) {
    headers.remove(header::ETAG);
    headers.remove(header::LAST_MODIFIED);
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(header::CONTENT_LENGTH, length.into());
}

pub(super) fn fit_for_caller(
    headers: &mut HeaderMap,
    upstream: &Upstream,
    site: &Site,
    need: Need,
) {
    let stays = |name: &str| NOT_TO_CALLER.contains(&name) || name.starts_with("access-control-");
    for name in Vec::from_iter(headers.keys().filter(|name| stays(name.as_str())).cloned()) {
        headers.remove(name);
    }
    if let Some(url) = text(headers, header::LOCATION).and_then(|url| at_door(url, upstream, site))
    {
        headers.insert(header::LOCATION, url);
    }
    if need != Need::ANYONE {
        headers.insert(header::CACHE_CONTROL, private_caching(headers));
    }
    if need.permissions().contains(Permission::FilesRead) {
        sandbox(headers);
    }
}

/// No cache between here and the caller may show it to someone else.
fn private_caching(headers: &HeaderMap) -> HeaderValue {
    if !headers.contains_key(header::CACHE_CONTROL) {
        return const { HeaderValue::from_static("private") };
    }
    let lines = headers.get_all(header::CACHE_CONTROL).iter().filter_map(|line| line.to_str().ok());
    let own = lines.flat_map(|line| line.split(',')).map(str::trim).filter(|each| {
        !["public", "private", "s-maxage"].iter().any(|shared| each.starts_with(shared))
    });
    let private = ["private"].into_iter().chain(own).collect::<Vec<_>>().join(", ");
    private.try_into().unwrap_or(const { HeaderValue::from_static("no-store") })
}

/// For what someone else may have uploaded. As a page here, it would act as whoever opened it.
pub(in crate::gateway) fn sandbox(headers: &mut HeaderMap) {
    if !headers.get_all(header::CONTENT_SECURITY_POLICY).iter().any(|policy| policy == "sandbox") {
        headers.append(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("sandbox"));
    }
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
}

/// A URL of the device's own, as the caller must write it.
pub(super) fn at_door(url: &str, upstream: &Upstream, site: &Site) -> Option<HeaderValue> {
    let (origin, path) = match url.strip_prefix(upstream.prefix()) {
        Some(path) => (site.origin(), path),
        None if url.starts_with(&site.path("/")) && !site.base.is_empty() => return None,
        None => (String::new(), url.strip_prefix(upstream.base.path().trim_end_matches('/'))?),
    };
    HeaderValue::try_from(origin + &site.path(Site::own_path(path)?)).ok()
}

/// The path at this door that WebDAV's `Destination` names.
pub(super) fn destination_path(destination: &str, site: &Site) -> Result<String> {
    let url = destination.parse::<Uri>().ok().filter(|url| url.query().is_none());
    let path = url.as_ref().and_then(|url| url.path().strip_prefix(&site.base));
    path.map(str::to_owned)
        .ok_or_else(|| Fault::unreadable("its Destination is not a path at this door"))
}
