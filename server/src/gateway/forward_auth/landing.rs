//! Where a login may lead when a proxy serves the login page beside a device's own pages.
//!
//! The login page is not told which device that is, so it goes by every kind that the workshop has.
//! The request that follows is decided by the right profile, and cannot act either, since a page of
//! Postern's vouches for no GET.

use policy::{Need, Permission, Profile, Request};

use crate::{http::only_shows, identity::Identity};

#[derive(PartialEq)]
enum Opinion {
    Page,
    /// As it says of any path, which tells nothing about this one on another kind.
    AnyPathIsAPage,
    /// It needs `system` whatever its arguments, as what is not listed does.
    Unknown,
    Acts,
}

pub(crate) fn is_safe_target(identity: &Identity, request: &Request) -> bool {
    if identity.settings.trusted_proxies.is_empty()
        || request.path().is_none_or(|path| path.starts_with("/-/"))
    {
        return false;
    }
    let request = request.clone().for_forward_auth_with_no_body();
    let opinion_of = |kind: &String| match identity.profiles.get(kind) {
        Ok(profile) => opinion(&profile, &request),
        Err(_) => Opinion::Acts,
    };
    let opinions: Vec<_> = identity.device_kinds().iter().map(opinion_of).collect();
    let has = |opinion| opinions.contains(&opinion);
    !has(Opinion::Acts)
        && (has(Opinion::Page) || (has(Opinion::AnyPathIsAPage) && !has(Opinion::Unknown)))
}

fn opinion(profile: &Profile, request: &Request) -> Opinion {
    let shows = |request: &Request| profile.classify(request).is_ok_and(only_shows);
    let system = Need::from(Permission::System);
    if !shows(request) {
        let is_unknown = profile.least_need(request).is_ok_and(|least| least == system);
        return if is_unknown { Opinion::Unknown } else { Opinion::Acts };
    }
    match Request::http("GET", "/a-path-that-nobody-lists").is_ok_and(|any| shows(&any)) {
        true => Opinion::AnyPathIsAPage,
        false => Opinion::Page,
    }
}
