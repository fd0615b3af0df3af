//! What a request over plain HTTP gets from a port that speaks HTTPS.

use std::net::IpAddr;

use axum::{
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};

use super::{Arrival, Listener, header_keys};

/// `None` lets it through.
pub(super) fn refusal(request: &Parts, peer: IpAddr, listener: &Listener) -> Option<Response> {
    let (identity, site) = (&listener.identity, Arrival::of(request, listener).site);
    let by_name = || identity.device_at_host(site.host_name()?);
    let door = listener.door.as_deref().map(str::to_owned).or_else(by_name);
    if request.uri.path() == "/-/health"
        // It has seen to encryption itself, and says so in its headers.
        || identity.settings.trusted_proxies.iter().any(|proxy| proxy.contains(peer))
        || door.is_some_and(|door| identity.settings.https.plain_doors.contains(&door))
    {
        return None;
    }
    // A client that followed a redirect with its key would go on sending that in the clear.
    let may_follow = request.method.is_safe()
        && header_keys(&request.headers).next().is_none()
        && !request.headers.contains_key(header::AUTHORIZATION)
        && !request.headers.contains_key("x-access-token")
        && !has_a_secret(request.uri.query().unwrap_or_default());
    // The port is this very one, even if it is plain HTTP's usual.
    let host = site.host_and_port().filter(|_| may_follow);
    let target = request.uri.path_and_query().map_or("/", |target| target.as_str());
    Some(match host.filter(|_| target.starts_with('/')) {
        // Not a permanent one, which browsers would keep after HTTPS was turned off.
        Some(host) => Redirect::temporary(&format!("https://{host}{target}")).into_response(),
        None => (
            StatusCode::BAD_REQUEST,
            "This port speaks HTTPS. Use an address that starts with https://.\n",
        )
            .into_response(),
    })
}

fn has_a_secret(query: &str) -> bool {
    const NAMES: [&str; 5] = ["apikey", "token", "access_token", "password", "pwd"];
    url::form_urlencoded::parse(query.as_bytes()).any(|(name, value)| {
        NAMES.iter().any(|secret| name.eq_ignore_ascii_case(secret)) || value.contains("pwd=")
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_dialects_secret_is_seen_in_a_query() {
        for query in ["a=1&apikey=k", "token=t", "USER=u&PASSWORD=p", "cmd=%5BESP500%5Dpwd%3Dp"] {
            assert!(super::has_a_secret(query), "{query}");
        }
        assert!(!super::has_a_secret("next=%2F-%2Fpassword"));
    }
}
