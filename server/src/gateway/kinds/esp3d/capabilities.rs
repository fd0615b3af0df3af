//! The answer to ESP800, plain or in JSON. It is edited as text: a board does not escape its
//! values, and some clients depend on the order.

use std::ops::Range;

use url::Url;

use crate::gateway::door::Door;

pub(super) const NUMBER: u16 = 800;
pub(super) const ASK: &str = "/command?cmd=%5BESP800%5Djson%3Dyes";

fn place(answer: &str, key: &str) -> Option<Range<usize>> {
    let find = |label: String, opening: &str, ends: &[char]| {
        let rest = answer.split_once(&label)?.1.trim_start_matches(' ').strip_prefix(opening)?;
        let start = answer.len() - rest.len();
        Some(start..start + rest.find(ends).unwrap_or(rest.len()))
    };
    find(format!("\"{key}\":"), "\"", &['"'])
        .or_else(|| find(format!("\n{key}:"), "", &['\r', '\n']))
}

pub(super) fn value<'a>(answer: &'a str, key: &str) -> Option<&'a str> {
    answer.get(place(answer, key)?)
}

/// Names the door in place of the board. `origin` is where the caller reached it, if over HTTP.
pub(super) fn at_door(mut answer: String, door: &Door, origin: Option<&Url>) -> String {
    let (host, port) = match origin {
        // A proxy's header could hold a quote, which a URL's host can keep.
        Some(url) => {
            (url.host_str().map(|host| host.replace('"', "")), url.port_or_known_default())
        }
        None => {
            let listen = door.connection.listen;
            let address = listen.map(|listen| listen.ip()).filter(|ip| !ip.is_unspecified());
            (address.map(|ip| ip.to_string()), listen.map(|listen| listen.port()))
        }
    };
    let values = [
        ("WebSocketIP", host.unwrap_or_default()),
        ("WebSocketPort", port.map(|port| port.to_string()).unwrap_or_default()),
        // Whatever the board was built with. The web interface shows its logout button by this.
        ("Authentication", "Enabled".into()),
    ];
    for (key, value) in values {
        if let Some(place) = place(&answer, key) {
            answer.replace_range(place, &value);
        }
    }
    answer
}
