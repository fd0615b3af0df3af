//! Postern's address as the browser sees it, and whether a request came from there.

use std::{cell::RefCell, sync::Arc};

use axum::http::{HeaderMap, header};
use policy::Request;
use url::{Host, Origin, Position, Url};

use super::{FETCH_SITE, header as text};

#[derive(Clone, Debug)]
pub(crate) struct Site {
    /// `None` when the request names no usable host.
    origin: Option<Arc<Origin>>,
    pub(crate) is_https: bool,
    /// The path under which an outer proxy serves Postern, such as `/3d`; usually empty.
    pub(crate) base: String,
}

impl Site {
    pub(crate) fn of(headers: &HeaderMap, is_proxied: bool, is_tls: bool) -> Self {
        // In a chain of proxies, the first value is from the one that the browser spoke to.
        let forwarded = |names: &[&str]| {
            let value =
                is_proxied.then(|| names.iter().find_map(|name| text(headers, *name)))??;
            value.split(',').next().map(str::trim)
        };
        let is_https = forwarded(&["x-forwarded-proto", "x-scheme"]).map_or(is_tls, |scheme| {
            ["https", "wss"].iter().any(|secure| scheme.eq_ignore_ascii_case(secure))
        });
        let host = forwarded(&["x-forwarded-host"]).or(text(headers, header::HOST));
        let port = forwarded(&["x-forwarded-port"]).and_then(|port| port.parse().ok());
        let origin = host.and_then(|host| origin_of(is_https, host, port));
        let base = forwarded(&["x-forwarded-prefix", "x-script-name"])
            .and_then(read_base)
            .unwrap_or_default();
        Self { origin, is_https, base }
    }

    /// A path of Postern's as the browser must write it.
    pub(crate) fn path(&self, path: &str) -> String {
        [&self.base, path].concat()
    }

    pub(crate) fn origin(&self) -> String {
        self.origin.as_deref().map_or("an unknown host".into(), Origin::ascii_serialization)
    }

    /// With the port even where it is the usual one.
    pub(super) fn host_and_port(&self) -> Option<String> {
        let Origin::Tuple(_, host, port) = self.origin.as_deref()? else { return None };
        Some(format!("{host}:{port}"))
    }

    /// Whether any header shows that another site, or another port of this host, made the request.
    pub(crate) fn is_foreign(&self, headers: &HeaderMap) -> bool {
        let names_other_site = (headers.get_all(&FETCH_SITE).iter())
            .any(|site| site != "same-origin" && site != "none");
        let mut urls =
            headers.get_all(header::ORIGIN).iter().chain(headers.get_all(header::REFERER));
        names_other_site
            || urls.any(|url| {
                let origin =
                    url.to_str().ok().and_then(|url| Url::parse(url).ok()).map(|url| url.origin());
                origin.is_none() || origin.as_ref() != self.origin.as_deref()
            })
    }

    /// Whether the host's name is one that a stranger's web page cannot have. Any other name could
    /// have been pointed at this address by whoever owns it.
    pub(super) fn has_own_name(&self, is_configured: impl Fn(&str) -> bool) -> bool {
        let is_own =
            |name: &str| !name.contains('.') || name.ends_with(".local") || is_configured(name);
        self.origin.is_some() && self.host_name().is_none_or(is_own)
    }

    /// `None` for an IP address.
    pub(super) fn host_name(&self) -> Option<&str> {
        match self.origin.as_deref() {
            Some(Origin::Tuple(_, Host::Domain(name), _)) => Some(name.trim_end_matches('.')),
            _ => None,
        }
    }

    /// The request that Postern would get for `url`, whatever its origin. `None` if its path is not
    /// under the outer proxy's prefix, or cannot be read.
    pub(crate) fn get_of(&self, url: &Url) -> Option<Request> {
        let target = url[Position::BeforePath..Position::AfterQuery].strip_prefix(&self.base)?;
        Request::http("GET", target).ok()
    }

    /// `wanted`, if a browser would take it as a path on this origin.
    pub(crate) fn own_path(wanted: &str) -> Option<&str> {
        let is_plain = wanted.len() <= 2048
            && wanted.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        (is_plain && wanted.starts_with('/') && !wanted.starts_with("//")).then_some(wanted)
    }
}

fn origin_of(is_https: bool, host: &str, port: Option<u16>) -> Option<Arc<Origin>> {
    type Named = (bool, String, Option<u16>);
    thread_local! {
        /// Nearly every request names the host of the one before.
        static LAST: RefCell<Option<(Named, Arc<Origin>)>> = const { RefCell::new(None) };
    }
    LAST.with_borrow_mut(|last| {
        if let Some((named, origin)) = last
            && (named.0, named.1.as_str(), named.2) == (is_https, host, port)
        {
            return Some(Arc::clone(origin));
        }
        if host.contains(['/', '\\', '@', '?', '#']) {
            return None;
        }
        let scheme = if is_https { "https" } else { "http" };
        let mut url = Url::parse(&format!("{scheme}://{host}")).ok()?;
        // Only a URL with no host can refuse a port.
        let _ = url.set_port(url.port().or(port));
        let origin = Arc::new(url.origin());
        *last = Some(((is_https, host.to_owned(), port), Arc::clone(&origin)));
        Some(origin)
    })
}

fn read_base(prefix: &str) -> Option<String> {
    let base = prefix.trim_end_matches('/');
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/-._~%".contains(c);
    Site::own_path(base).filter(|base| base.chars().all(is_plain)).map(str::to_owned)
}
