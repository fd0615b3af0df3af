//! What Postern says about itself, in answer to ESP0 and ESP800.

use serde::Serialize;
use serde_json::json;
use url::Url;

use super::{Failure, reply::Data};

/// The commands that Postern answers itself.
const HELP: [(&str, &str); 7] = [
    ("0", "(number) - list these commands, or describe one"),
    (
        "401",
        "P=(position) T=(type) V=(value) - change a setting; 176, 197 and 1040 act as 550, 555 and 510",
    ),
    ("500", "pwd=(password, name:password or key) - log in, and show the level"),
    ("510", "(minutes) - show or set how long an idle web session lasts; 0 sets no idle limit"),
    ("550", "(password) - set your own password, as an administrator"),
    ("555", "(password) - set your own password; as an administrator, that of the account user"),
    ("800", " - show the capabilities"),
];

#[derive(Serialize)]
struct Help {
    id: &'static str,
    help: String,
}

pub(super) fn help(topic: Option<&str>) -> Result<Data, Failure> {
    let all = HELP.map(|(id, text)| Help { id, help: format!("[ESP{id}]{text}") });
    let Some(topic) = topic else {
        let lines = all.iter().map(|entry| entry.help.clone());
        return Ok(Data {
            plain: listing("[List of ESP3D commands]", lines),
            json: in_order(&all),
        });
    };
    match all.iter().find(|entry| entry.id == topic) {
        Some(entry) => Ok(Data { plain: entry.help.clone(), json: in_order(entry) }),
        None => Err(Failure::of_command(format!("This command is not supported: {topic}"))),
    }
}

/// A board with no printer, storage or clock. `origin` is where its websockets are.
pub(super) fn portal(origin: Option<&Url>) -> Data {
    let port = origin.and_then(Url::port_or_known_default).map(|port| port.to_string());
    let capabilities = [
        // Clients choose their protocol by the first number.
        ("FWVersion", concat!("3.0.0-postern.", env!("CARGO_PKG_VERSION"))),
        ("FWTarget", "unknown"),
        ("FWTargetID", "0"),
        ("Setup", "Enabled"),
        ("SDConnection", "none"),
        ("SerialProtocol", "Raw"),
        ("Authentication", "Enabled"),
        ("WebCommunication", "Asynchronous"),
        ("WebSocketIP", origin.and_then(Url::host_str).unwrap_or_default()),
        ("WebSocketPort", port.as_deref().unwrap_or_default()),
        ("Hostname", "postern"),
        ("WiFiMode", "STA"),
        ("WebUpdate", "Disabled"),
        ("FlashFileSystem", "none"),
        ("HostPath", "/"),
        ("Time", "none"),
    ];
    let members = capabilities.map(|(name, value)| format!("{}:{}", json!(name), json!(value)));
    Data {
        plain: listing(
            "Capabilities:",
            capabilities.map(|(name, value)| format!("{name}: {value}")),
        ),
        json: format!("{{{}}}", members.join(",")),
    }
}

fn listing(title: &str, lines: impl IntoIterator<Item = String>) -> String {
    format!("{title}\n{}\nok", Vec::from_iter(lines).join("\n"))
}

/// Writing strings to a string cannot fail.
fn in_order(entries: &impl Serialize) -> String {
    serde_json::to_string(entries).unwrap_or_default()
}
