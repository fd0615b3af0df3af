//! What this machine is called on its network.

use std::net::{IpAddr, SocketAddr};

/// The first label of its host name, in lower case.
pub(crate) fn name() -> Option<String> {
    let whole = gethostname::gethostname().into_string().ok()?.to_ascii_lowercase();
    let is_plain = |label: &&str| {
        !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    };
    whole.split('.').next().filter(is_plain).map(str::to_owned)
}

/// Without loopback. IPv6 and link-local addresses are left out, since they come and go by themselves.
pub(crate) fn addresses() -> Vec<IpAddr> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let up = interfaces.iter().filter(|interface| interface.is_oper_up());
    let lasts =
        |ip: &IpAddr| matches!(ip, IpAddr::V4(ip) if !ip.is_loopback() && !ip.is_link_local());
    up.map(if_addrs::Interface::ip).filter(lasts).collect()
}

/// The URL at which someone else reaches a listener, with no final slash.
pub(crate) fn url_of(mut listener: SocketAddr, scheme: &str) -> String {
    if listener.ip().is_unspecified() {
        listener.set_ip(addresses().first().copied().unwrap_or([127, 0, 0, 1].into()));
    }
    format!("{scheme}://{listener}")
}
