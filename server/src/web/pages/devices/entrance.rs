//! The address of a door, for the browser that is asking.

use std::net::SocketAddr;

use app::model::{DeviceRow, Entrance};
use url::{Host, Url};

use crate::http::Visit;

pub(in crate::web) fn of(row: &DeviceRow, visit: &Visit) -> Entrance {
    let (site, https) = (&visit.site, &visit.settings.https);
    if let Some(fault) = &row.fault {
        return Entrance::Closed(app::sentence(fault));
    }
    let portal = Url::parse(&site.origin()).ok();
    let by_port =
        row.listening.and_then(|address| by_port(address, portal.as_ref()?, https.scheme()));
    let by_name = row.connection.host.as_ref().and_then(|host| {
        let mut url = portal.clone()?;
        url.set_host(Some(host)).ok().map(|()| url.into())
    });
    // A port shares the portal's login. Without HTTPS, though, it comes second to a name that has it.
    let link =
        if site.is_https && !https.enabled { by_name.or(by_port) } else { by_port.or(by_name) };
    match (link, row.listening, row.connection.listen) {
        (Some(url), ..) => Entrance::At(url),
        (None, Some(address), _) => Entrance::Local(address.to_string()),
        (None, None, Some(_)) => Entrance::Opening,
        (None, None, None) => Entrance::Absent,
    }
}

/// It keeps the browser's name for this machine where it can, since the login is a cookie of that name.
fn by_port(door: SocketAddr, portal: &Url, scheme: &str) -> Option<String> {
    let host = portal.host()?;
    let (is_localhost, is_on_this_machine) = match host {
        Host::Domain(name) => (name == "localhost", name == "localhost"),
        Host::Ipv4(address) => (false, address.is_loopback()),
        Host::Ipv6(address) => (false, address.is_loopback()),
    };
    match door.ip() {
        ip if ip.is_unspecified() || ip.is_loopback() && is_localhost => {
            Some(format!("{scheme}://{host}:{}/", door.port()))
        }
        ip if ip.is_loopback() && !is_on_this_machine => None,
        _ => Some(format!("{scheme}://{door}/")),
    }
}
