//! No header may pass a client off as another, or a stranger's page as Postern's.

use std::net::IpAddr;

use axum::http::{HeaderMap, HeaderName, HeaderValue};
use url::Url;

use crate::http::{Site, cors::OriginPattern, forwarded::source};

fn headers(lines: &[(&'static str, &[u8])]) -> Option<HeaderMap> {
    let line = |(name, value): &(&'static str, &[u8])| {
        Some((HeaderName::from_static(name), HeaderValue::from_bytes(value).ok()?))
    };
    lines.iter().map(line).collect()
}

pub(super) fn forwarded(input: &[u8]) -> Option<()> {
    let (proxy, client) = (IpAddr::from([10, 0, 0, 1]), IpAddr::from([192, 0, 2, 7]));
    let proxies = ["10.0.0.0/8".parse().ok()?];
    let claimed = headers(&[("x-forwarded-for", input)])?;
    assert_eq!(source(client, &claimed, &proxies).address, client);
    assert!(source(proxy, &claimed, &proxies).is_proxied);
    let relayed = headers(&[("x-forwarded-for", &[input, b", 192.0.2.7"].concat())])?;
    assert_eq!(source(proxy, &relayed, &proxies).address, client);
    Some(())
}

/// The lines are a host, an origin and a path.
pub(super) fn origin(input: &[u8]) -> Option<()> {
    let mut lines = str::from_utf8(input).ok()?.lines();
    let (host, origin, path) = (lines.next()?, lines.next()?, lines.next()?);
    drop(origin.parse::<OriginPattern>());
    let sent = headers(&[
        ("host", host.as_bytes()),
        ("origin", origin.as_bytes()),
        ("x-forwarded-prefix", path.as_bytes()),
    ])?;
    let site = Site::of(&sent, true, false);
    if !site.is_foreign(&sent) {
        let theirs = Url::parse(origin).map(|url| url.origin().ascii_serialization());
        assert_eq!(theirs, Ok(site.origin()));
    }
    let home = Url::parse("http://postern.local/-/login").ok()?;
    for link in [site.path("/-/").as_str()].into_iter().chain(Site::own_path(path)) {
        assert_eq!(home.join(link).map(|url| url.origin()), Ok(home.origin()), "{link}");
    }
    Some(())
}
