//! The fields that adding and changing a device share.

use leptos::prelude::*;

use crate::{
    components::{Choice, Field, Fieldset, Form, Input},
    model::DeviceFields,
};

/// The fields that are folded away.
const RARER: [&str; 7] = ["camera", "tags", "login", "host", "pin", "telnet_listen", "ports"];

/// Where to find a kind of device, and its credential.
pub(super) fn advice(kind: &str) -> &'static str {
    match kind {
        "moonraker" => {
            "Klipper, with Mainsail or Fluidd. Its address is where you open those. On the \
            printer, ~/moonraker/scripts/fetch-apikey.sh prints its API key."
        }
        "octoprint" => {
            "Log in to it as an administrator, and generate a key under Settings, Application Keys."
        }
        "thingino" => {
            "Its API key is on the camera’s own page, under Settings, Web Interface, and in \
            /etc/thingino-api.key."
        }
        "esp3d" => {
            "Give the password of the board’s account admin, or none if it was built without a login."
        }
        _ => "From a profile of your own. Give its API key, or a login and its password.",
    }
}

#[component]
pub(super) fn Connection(
    form: Form,
    fields: DeviceFields,
    /// `None` while it is still to be chosen.
    kind: Option<String>,
) -> impl IntoView {
    let field = move |name, label, hint: &str, value: String| {
        let (kind, optional) = (Input::Exact, name != "upstream");
        view! { <Field form name label kind hint=hint.to_string() optional value /> }.into_any()
    };
    let DeviceFields { upstream, listen, usual_address, camera, login, host, pin, .. } = fields;
    let secret_hint = match fields.has_secret {
        true => {
            "One is stored. Leave this empty to keep it; a new address needs it again.".to_string()
        }
        false => kind.as_deref().map_or("Stored encrypted, and never shown again.", advice).into(),
    };
    let listen_hint = format!(
        "People use this instead of the device. It listens {usual_address}, unless you write address:port."
    );
    let console = kind.as_deref().is_none_or(|kind| kind == "esp3d").then(|| {
        let console = "An ESP3D’s telnet, at the door. It is off without a port.";
        let ports = "Only where they are not the usual ones, as in telnet=23, ws=81.";
        view! {
            <div class="stack for-esp3d">
                {field("telnet_listen", "Port for its console", console, fields.telnet_listen)}
                {field("ports", "The board’s other ports", ports, fields.ports)}
            </div>
        }
        .into_any()
    });
    let tags = (!fields.tags.is_empty()).then(|| {
        let each = fields.tags.into_iter().map(move |tag| {
            view! { <Choice form name="tag" value=tag.clone() label=tag ticked=true /> }
        });
        view! { <Fieldset legend="Its tags">{each.collect_view()}</Fieldset> }
    });
    let is_unfolded =
        RARER.iter().any(|name| form.typed(name).is_some_and(|text| !text.is_empty()));
    view! {
        {field("upstream", "The device’s address", "Such as http://192.168.1.20", upstream)}
        <Field
            form
            name="secret"
            label="Its API key or password"
            kind=Input::OthersSecret
            hint=secret_hint
            optional=true
        />
        {fields.has_secret.then(|| view! {
            <Choice form name="forget_secret" label="Forget the stored one" />
        })}
        {field("listen", "Port for its door", &listen_hint, listen)}
        <details class="more" open=is_unfolded>
            <summary>"More options"</summary>
            <div class="stack">
                {field(
                    "camera",
                    "Camera",
                    "A stream’s URL, to serve behind the same login at /webcam/.",
                    camera,
                )}
                {tags}
                {field(
                    "tags",
                    "Add tags",
                    "For rules that name several devices. Separate them with commas.",
                    String::new(),
                )}
                {field(
                    "login",
                    "Login at the device",
                    "An account’s name, if you gave its password above.",
                    login,
                )}
                {field(
                    "host",
                    "Host name for its door",
                    "Postern’s own port is this door when reached by that name.",
                    host,
                )}
                {field(
                    "pin",
                    "Certificate fingerprint",
                    "The SHA-256 of a self-signed https certificate. A test shows it.",
                    pin,
                )}
                {console}
            </div>
        </details>
    }
    .into_any()
}
