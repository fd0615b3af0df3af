//! Points the device's list of webcams at the door, for the camera that the door serves.

use serde_json::Value;
use url::{Host, Url};

use super::view::View;
use crate::gateway::camera::folder;

const URL_NAMES: [&str; 3] = ["stream_url", "snapshot_url", "streamUrl"];

pub(super) fn point_at_door(view: View<'_>, answer: &mut Value) {
    match answer {
        Value::Array(items) => items.iter_mut().for_each(|item| point_at_door(view, item)),
        Value::Object(members) => {
            for (name, value) in members {
                let url = value.as_str().filter(|_| URL_NAMES.contains(&name.as_str()));
                match url.and_then(|url| at_door(view, url)) {
                    Some(path) => *value = path.into(),
                    None => point_at_door(view, value),
                }
            }
        }
        _ => {}
    }
}

fn at_door(view: View<'_>, written: &str) -> Option<String> {
    let device = &*view.door.upstream.base;
    let camera = Url::parse(view.door.connection.camera.as_ref()?).ok()?;
    let url = device.join(written).ok().filter(|_| !written.is_empty())?;
    // The printer's own host goes by several names, the more so when Postern runs on it.
    let site = Url::parse(&view.visit.site.origin()).ok().filter(|_| is_loopback(device));
    let is_printer = |url: &Url| {
        is_loopback(url) || site.iter().chain([device]).any(|known| known.host() == url.host())
    };
    let is_same_server = url.port_or_known_default() == camera.port_or_known_default()
        && (url.host() == camera.host() || (is_printer(&url) && is_printer(&camera)));
    let rest = url.path().strip_prefix(folder(&camera)).filter(|_| is_same_server)?;
    let rest = if rest.is_empty() { rest } else { rest.strip_prefix('/')? };
    let query = url.query().map(|query| format!("?{query}")).unwrap_or_default();
    Some(view.visit.site.path(&format!("/webcam/{rest}{query}")))
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}
