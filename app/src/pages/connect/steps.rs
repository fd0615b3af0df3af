//! What to type into each app, for each kind of device. The fields are named as the apps name them.

use leptos::prelude::*;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::{
    components::Copyable,
    links,
    model::{Connecting, DoorAddress},
};

const NO_KEY_YET: &str = "YOUR-KEY";
/// Between double quotes, a shell, curl or YAML would make something else of these.
const SPECIAL: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'$').add(b'`').add(b'\\').add(b'!').add(b'{').add(b'}');
/// Around an IPv6 address, brackets must stay.
const SPECIAL_IN_A_PATH: &AsciiSet = &SPECIAL.add(b'[').add(b']');

#[component]
pub(super) fn Steps(device: Connecting, username: String) -> impl IntoView {
    let key = device.key.as_deref().unwrap_or(NO_KEY_YET);
    let (kind, door) = (device.kind.as_str(), device.door.as_ref());
    let card = quoted(&device.portal, &links::to_card(&device.name));
    let trial = door.zip(device.trial.as_ref()).map(|(door, path)| quoted(&door.origin, path));
    let is_open = device.key.is_some();
    let app = |title: &'static str, steps: AnyView| {
        view! { <details class="card steps" aria-label=title open=is_open><summary>{title}</summary>{steps}</details> }
    };
    view! {
        <div class="stack">
            {app("PrusaSlicer or OrcaSlicer", slicer(kind, door, key))}
            {door.filter(|_| kind == "octoprint").map(|door| app("Cura", cura(door, key, &username)))}
            {app("Home Assistant", home_assistant(kind, door, key, &username, &card))}
            {app("curl", curl(trial.as_ref().unwrap_or(&card), key))}
        </div>
    }
}

fn quoted(origin: &str, path: &str) -> String {
    let (origin, path) =
        (utf8_percent_encode(origin, SPECIAL), utf8_percent_encode(path, SPECIAL_IN_A_PATH));
    format!("\"{origin}{path}\"")
}

fn words(text: &'static str) -> AnyView {
    view! { <p>{text}</p> }.into_any()
}

fn fields(rows: &[(&'static str, &str)]) -> AnyView {
    let row = |(label, value): &(&'static str, &str)| {
        view! { <div><dt>{*label}</dt><dd><code translate="no">{value.to_string()}</code></dd></div> }
    };
    view! { <dl class="values">{rows.iter().map(row).collect_view()}</dl> }.into_any()
}

fn slicer(kind: &str, door: Option<&DoorAddress>, key: &str) -> AnyView {
    let (in_prusa, note) = match kind {
        "octoprint" => ("OctoPrint", None),
        "moonraker" => (
            "Klipper (via Moonraker)",
            Some(
                "Octo/Klipper needs [octoprint_compat] in moonraker.conf, which most printers have.",
            ),
        ),
        "esp3d" => {
            return words(
                "Neither can send to this door. PrusaSlicer has no ESP3D host type, and OrcaSlicer’s \
                 sends no key. Save the G-code, then open the device and upload it there.",
            );
        }
        "thingino" => return words("A slicer has nothing to send to a camera."),
        _ => return words("Postern knows of no host type for this kind of device."),
    };
    let Some(door) = door else { return words("A slicer needs a door that it can reach.") };
    let values = fields(&[
        ("Host Type, in PrusaSlicer", in_prusa),
        ("Host Type, in OrcaSlicer", "Octo/Klipper"),
        ("Hostname, IP or URL", &door.origin),
        ("API Key / Password", key),
    ]);
    view! {
        <ol>
            <li>
                "In PrusaSlicer, add a physical printer with the cog beside the printer’s name. \
                 In OrcaSlicer, press the Wi-Fi symbol there."
            </li>
            <li>"Fill in:" {values}</li>
            <li>"Press Test, then OK. To upload, the key must be one that may print."</li>
        </ol>
        {note.map(|note| view! { <p class="hint">{note}</p> })}
    }
    .into_any()
}

/// Its plugin sends the API key to OctoPrint alone, and only the name and password to the camera.
fn cura(door: &DoorAddress, key: &str, username: &str) -> AnyView {
    let values = fields(&[
        ("IP Address or Hostname", &door.host),
        ("Port Number", &door.port.to_string()),
        ("Use HTTPS", if door.is_https { "on" } else { "off" }),
        ("HTTP username", username),
        ("HTTP password", key),
    ]);
    view! {
        <ol>
            <li>
                "Install OctoPrint Connection from Cura’s Marketplace. Under Manage Printers, press \
                 Connect OctoPrint, then Add."
            </li>
            <li>"Give it a name, and fill in:" {values}</li>
            <li>"Press OK, enter the same key as the API Key, and press Connect."</li>
        </ol>
        <p class="hint">
            "The HTTP password is the key, never your own password. Cura needs it to show the camera."
        </p>
    }
    .into_any()
}

/// Moonraker's integration sends its key with neither the camera's requests nor the thumbnails'.
fn moonraker_pictures(door: &DoorAddress, key: &str) -> AnyView {
    let picture = |action| format!("{}/webcam/?action={action}&apikey={key}", door.origin);
    let values = fields(&[
        ("Camera Stream URL", &picture("stream")),
        ("Camera Snapshot URL", &picture("snapshot")),
        ("Thumbnail Port", &door.port.to_string()),
    ]);
    let thumbnails = match door.is_https {
        true => "Thumbnails do not work here, since Home Assistant asks for them without HTTPS.",
        false => {
            "Home Assistant asks for thumbnails with no key. To see them, ask an administrator for \
             a rule that allows everyone files.read on this device, from Home Assistant’s address only."
        }
    };
    view! {
        <li>"For the camera, press Configure on the integration, and fill in:" {values}</li>
        <li>{thumbnails}</li>
    }
    .into_any()
}

fn home_assistant(
    kind: &str,
    door: Option<&DoorAddress>,
    key: &str,
    username: &str,
    card: &str,
) -> AnyView {
    let Some(door) = door else { return sensor(key, card) };
    let (port, tls) = (door.port.to_string(), if door.is_https { "on" } else { "off" });
    let picture = |ending| format!("{}/x/ch0.{ending}?token={key}", door.origin);
    let (first, integration, values, last) = match kind {
        "octoprint" => (
            None,
            "OctoPrint",
            fields(&[
                ("Username", username),
                ("Host", &door.host),
                ("Port Number", &port),
                ("Application Path", "/"),
                ("Use SSL", tls),
            ]),
            "Submit. It takes no key from you, but asks for its own: within five minutes, open \
             Postern’s home page and review its request.",
        ),
        "moonraker" => (
            Some(
                "Home Assistant has no Moonraker integration of its own. Install the community’s, from HACS.",
            ),
            "Moonraker",
            fields(&[("Host", &door.host), ("Port", &port), ("Uses TLS", tls), ("API Key", key)]),
            "Submit. Its buttons work as far as the key allows.",
        ),
        "thingino" => (
            None,
            "MJPEG IP Camera",
            fields(&[("MJPEG URL", &picture("mjpg")), ("Still image URL", &picture("jpg"))]),
            "Leave the username and password empty, and submit.",
        ),
        _ => return sensor(key, card),
    };
    view! {
        <ol>
            {first.map(|first| view! { <li>{first}</li> })}
            <li>
                "Under Settings, Devices & services, add the integration "
                <strong>{integration}</strong> "."
            </li>
            <li>"Fill in:" {values}</li>
            <li>{last}</li>
            {(kind == "moonraker").then(|| moonraker_pictures(door, key))}
        </ol>
    }
    .into_any()
}

fn sensor(key: &str, card: &str) -> AnyView {
    let yaml = [
        "sensor:",
        "  - platform: rest",
        "    name: Workshop device",
        &format!("    resource: {card}"),
        "    headers:",
        &format!("      X-Api-Key: \"{key}\""),
        "    value_template: \"{{ value_json.status.state }}\"",
    ]
    .join("\n");
    view! {
        <p>
            "Home Assistant has no integration of its own that can reach this device. It can read \
             the state from Postern: add this to " <code>"configuration.yaml"</code> ", and restart it."
        </p>
        <Copyable text=yaml />
    }
    .into_any()
}

fn curl(url: &str, key: &str) -> AnyView {
    let line = format!("curl -H \"X-Api-Key: {key}\" {url}");
    view! { <p>"This asks how the device stands, and changes nothing."</p><Copyable text=line /> }
        .into_any()
}
