//! The client's address, behind proxies.

use std::net::{IpAddr, SocketAddr};

use axum::http::HeaderMap;
use policy::Network;

pub(crate) struct Source {
    pub(crate) address: IpAddr,
    /// The request came through a listed proxy, whose headers are believed.
    pub(crate) is_proxied: bool,
    /// No client was named, so `address` is a proxy's and stands for anyone behind it.
    pub(crate) is_a_proxy: bool,
}

/// Reads `X-Forwarded-For` from the right, for as long as each hop is a listed proxy. Anything
/// further left was written by someone who is not believed.
pub(crate) fn source(peer: IpAddr, headers: &HeaderMap, proxies: &[Network]) -> Source {
    let is_listed = |address| proxies.iter().any(|network| network.contains(address));
    if proxies.is_empty() {
        return Source { address: peer.to_canonical(), is_proxied: false, is_a_proxy: false };
    }
    let mut hops = (headers.get_all("x-forwarded-for").iter().rev())
        .flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','))
        .map(read_hop);
    let mut address = peer.to_canonical();
    while is_listed(address)
        && let Some(Some(earlier)) = hops.next()
    {
        address = earlier;
    }
    Source { address, is_proxied: is_listed(peer), is_a_proxy: is_listed(address) }
}

/// Some proxies add a port, or brackets.
fn read_hop(bytes: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(bytes).ok()?.trim();
    let with_port = || text.parse::<SocketAddr>().ok().map(|socket| socket.ip());
    text.trim_matches(['[', ']'])
        .parse()
        .ok()
        .or_else(with_port)
        .map(|address: IpAddr| address.to_canonical())
}
