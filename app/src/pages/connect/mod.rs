//! Connect an app: choose a device, make a key for it, and follow the steps.

mod steps;

use leptos::prelude::*;
use policy::Permission;

use super::account::MAKE_KEYS;
use crate::{
    components::{
        Card, Choice, Copyable, Field, Fieldset, Form, Glyph, Heading, Icon, Input, Look, Pick,
        Post, Secret,
    },
    links,
    model::{ConnectPage, Connecting, Entrance, Preset},
    session::Session,
    wording,
};

const MAKE: Form = Form::new("connect", MAKE_KEYS);
pub(super) const FORMS: &[&str] = &[MAKE.name];

#[component]
pub(super) fn Connect(page: ConnectPage, session: Session) -> impl IntoView {
    match page {
        ConnectPage::Choose(devices) => view! { <Choose devices /> }.into_any(),
        ConnectPage::Device(device) => view! { <Device device=*device session /> }.into_any(),
    }
}

#[component]
fn Choose(devices: Vec<(String, String)>) -> impl IntoView {
    let none = devices.is_empty().then(|| {
        view! {
            <p class="empty">
                "You have no device to connect an app to. "
                <a href=links::to("")>"The home page"</a> " says what to do about that."
            </p>
        }
    });
    let tile = |(name, kind): (String, String)| {
        view! {
            <li class="control tile">
                <a href=links::to_connect(&name)>
                    <Icon glyph=Glyph::Plug />
                    <span>
                        <strong>{name.clone()}</strong>
                        <span class="hint">{wording::kind(&kind).to_string()}</span>
                    </span>
                </a>
            </li>
        }
    };
    view! {
        <Heading title="Connect an app">
            "Give a slicer, Home Assistant or a script a key of its own. Which device is it for?"
        </Heading>
        <ul class="tiles">{devices.into_iter().map(tile).collect_view()}</ul>
        {none}
    }
}

#[component]
fn Device(device: Connecting, session: Session) -> impl IntoView {
    let name = device.name.clone();
    let key = match device.key.clone() {
        Some(secret) => view! {
            <Secret title="Your new key" secret>
                "It is shown only this once, and is filled into the steps. You can revoke it under "
                <a href=links::to("account")>"Account"</a> "."
            </Secret>
        }
        .into_any(),
        None => view! { <NewKey device=device.clone() /> }.into_any(),
    };
    let username = session.viewer.read_untracked().username.clone();
    view! {
        <Heading title=format!("Connect an app to {name}")>
            "The app acts as you, on this device alone. "
            <a href=links::to("connect")>"Choose another device"</a>
        </Heading>
        <div class="columns connect">
            <div class="stack">{key}<Address device=device.clone() /></div>
            <steps::Steps device username />
        </div>
    }
}

#[component]
fn Address(device: Connecting) -> impl IntoView {
    let words = |words: String| view! { <p>{words}</p> }.into_any();
    let contents = match (device.door, device.entrance) {
        (Some(door), _) => {
            let is_local = ["localhost", "[::1]"].contains(&door.host.as_str())
                || door.host.starts_with("127.");
            let hint = match is_local {
                true => "This address works only on the machine that runs Postern.",
                false => "Give the app this address, not the device’s own.",
            };
            view! { <Copyable text=door.origin /><p class="hint">{hint}</p> }.into_any()
        }
        (None, Entrance::Local(address)) => words(format!(
            "Its door is at {address}, which only apps on the machine that runs Postern can reach."
        )),
        (None, Entrance::Opening) => words("Its door is opening. Reload in a moment.".into()),
        (None, Entrance::Closed(why)) => words(format!("Its door is closed. {why}")),
        (None, _) => words(
            "It has no door of its own. If a proxy guards it, ask whoever runs the workshop for its address."
                .into(),
        ),
    };
    view! { <Card id="address" title="Address">{contents}</Card> }
}

#[component]
fn NewKey(device: Connecting) -> impl IntoView {
    let prints = device.kind != "thingino";
    let may_print = prints && device.permissions.contains(Permission::FilesWrite);
    let usual = if may_print { Preset::Print } else { Preset::Watch };
    let choice = move |preset: Preset| {
        let (label, hint) = match preset {
            Preset::Watch => ("Watch", "See the status, the camera and the files."),
            Preset::Print if may_print => {
                ("Print", "Also upload, and start, pause and cancel jobs.")
            }
            Preset::Print => {
                ("Print", "Also upload and run jobs. You may not upload here just now.")
            }
            Preset::Everything => ("Everything I may do there", "For an app that you fully trust."),
        };
        let (value, ticked) = (preset.name(), preset == usual);
        view! { <Choice form=MAKE name="preset" value label hint pick=Pick::One ticked /> }
    };
    let presets = Preset::ALL.into_iter().filter(move |preset| prints || *preset != Preset::Print);
    let action = links::to_connect(&device.name);
    view! {
        <Card id="new-key" title="Make a key">
            <Post form=MAKE action label="Make key" look=Look::Primary>
                <Field
                    form=MAKE
                    name="name"
                    label="Name"
                    kind=Input::Text
                    hint="So that you know it later, such as “Slicer on my laptop”."
                />
                <Fieldset legend="What the app may do">{presets.map(choice).collect_view()}</Fieldset>
                <p class="hint">"A key can never do more than you may at the time."</p>
            </Post>
        </Card>
    }
}
