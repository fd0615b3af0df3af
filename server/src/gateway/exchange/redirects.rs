//! A device's own redirects. A link, or a login, may lead to any page that only shows something, so
//! such a page must not lead on to an address that acts, or to another site.

use axum::{
    body::Body,
    http::{Response, header},
};
use url::Url;

use super::{Exchange, acts, headers::at_door};
use crate::{gateway::fault::Result, http::is_from_a_browser, identity::Error};

pub(super) fn check(exchange: &Exchange, answer: &Response<Body>) -> Result<()> {
    let visit = &exchange.judge.visit;
    // A stranger's link can carry a key of its own, but the browser goes on with its cookie.
    let is_a_program = !visit.caller.is_ambient() && !is_from_a_browser(&exchange.head.headers);
    // A request that was allowed to act did not come from such a link.
    if is_a_program || exchange.judge.always_acts || acts(exchange.allowed.need) {
        return Ok(());
    }
    let texts = |name| {
        answer.headers().get_all(name).iter().map(|it| String::from_utf8_lossy(it.as_bytes()))
    };
    let locations = texts(header::LOCATION).filter(|_| answer.status().is_redirection());
    let refreshes = texts(header::REFRESH).map(|line| refresh_url(&line).to_owned().into());
    let is_safe = locations.chain(refreshes).all(|url| {
        let relayed = at_door(&url, &exchange.upstream, &visit.site);
        leads_to_a_page(exchange, relayed.as_ref().and_then(|it| it.to_str().ok()).unwrap_or(&url))
    });
    if is_safe {
        return Ok(());
    }
    let reason = "The device answered with a redirect to another site, or to an address that could \
        change something, so Postern did not pass it on. If that address only shows a page, an \
        administrator can list it in the device's profile.";
    visit.note_refusal(&visit.caller, reason);
    Err(Error::Forbidden(reason.into()).into())
}

fn leads_to_a_page(exchange: &Exchange, link: &str) -> bool {
    let (door, visit) = (&exchange.judge.door, &exchange.judge.visit);
    let Ok(here) = Url::parse(&(visit.site.origin() + &visit.url)) else { return false };
    let Ok(url) = here.join(link) else { return false };
    if url.origin() == here.origin() {
        return visit.site.get_of(&url).is_some_and(|request| door.is_safe_target(&request));
    }
    // Another port of the device, such as a camera's. A door there would see a foreign origin.
    url.host() == exchange.upstream.base.host()
}

/// The address in `5; url=/next`. It is empty for a page that reloads itself.
fn refresh_url(line: &str) -> &str {
    let rest = line.trim_start().trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let rest = rest.trim_start().strip_prefix([';', ',']).unwrap_or(rest);
    let labelled = rest.split_once('=').filter(|(name, _)| name.trim().eq_ignore_ascii_case("url"));
    labelled.map_or(rest, |(_, url)| url).trim().trim_matches(['"', '\''])
}
