//! The first step for every request: where it comes from.

use std::{
    net::{IpAddr, Ipv4Addr},
    sync::Arc,
};

use axum::http::{HeaderMap, header, request::Parts};

use super::{API_KEY, Listener, Site, forwarded, header as text};
use crate::{
    connection_limit::Guest,
    identity::{Client, Presented},
};

/// The other end of the connection.
#[derive(Clone, Debug)]
pub(crate) struct Peer {
    pub(crate) address: IpAddr,
    pub(crate) guest: Option<Arc<Guest>>,
}

/// Marks a request that came over TLS.
#[derive(Clone, Copy)]
pub(super) struct Encrypted;

#[derive(Clone, Debug)]
pub(super) struct Arrival {
    pub(crate) client: Client,
    pub(crate) site: Site,
    /// A page from another origin made the request.
    pub(crate) is_foreign: bool,
}

impl Arrival {
    pub(crate) fn of(request: &Parts, listener: &Listener) -> Self {
        let settings = &listener.identity.settings;
        let peer = request.extensions.get::<Peer>();
        let address = peer.map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.address);
        let source = forwarded::source(address, &request.headers, &settings.trusted_proxies);
        let is_tls = request.extensions.get::<Encrypted>().is_some();
        let site = Site::of(&request.headers, source.is_proxied, is_tls);
        let can_be_trusted = peer.is_some()
            && !source.is_a_proxy
            && site.has_own_name(|name| {
                settings.host_names.iter().any(|own| own == name)
                    || listener.identity.is_door_host(name)
            });
        Self {
            client: Client {
                address: source.address,
                can_be_trusted,
                door: listener.door.clone(),
                guest: peer.and_then(|peer| peer.guest.clone()),
            },
            is_foreign: site.is_foreign(&request.headers),
            site,
        }
    }
}

pub(crate) fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// The keys in `X-Api-Key` and `Authorization: Bearer`, in that order.
pub(crate) fn header_keys(headers: &HeaderMap) -> impl Iterator<Item = Presented> {
    // An unknown key costs a question to the database.
    let is_signed = |token: &str| token.starts_with("eyJ") && token.contains('.');
    text(headers, &API_KEY)
        .into_iter()
        .chain(bearer(headers).filter(|token| !is_signed(token)))
        .map(|key| Presented::Key(key.into()))
}

/// The host name that the browser used.
pub(crate) fn host_name(request: &Parts, listener: &Listener) -> Option<String> {
    Arrival::of(request, listener).site.host_name().map(str::to_owned)
}
