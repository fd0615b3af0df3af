//! One device, for an administrator.

use leptos::prelude::*;
use policy::{Need, Permission};

use super::{MANAGE, fields::Connection, standing, way_in};
use crate::{
    components::{AskFirst, Card, Control, Form, Glyph, Heading, Icon, Look, Post},
    links,
    model::{DeviceCard, DevicePage, Diagnosis},
    wording,
};

const CHANGE: Form = Form::new("change", MANAGE);
const TEST: Form = Form::new("test", Need::of(&[Permission::AdminDevices]));
const REMOVE: Form = Form::new("remove", MANAGE);
pub(crate) const FORMS: &[&str] = &[CHANGE.name, TEST.name, REMOVE.name];

#[component]
pub(crate) fn Device(page: DevicePage) -> impl IntoView {
    let DevicePage { device: DeviceCard { name, kind, entrance }, version, fields, diagnosis } =
        page;
    let log = links::with_query(&links::to("audit"), &[("device", &name)]);
    let action = StoredValue::new(links::to_device(&name));
    let about = format!("{} at {}", wording::kind(&kind), fields.upstream);
    let standing = standing(&entrance);
    view! {
        <Control id="back" need=Permission::AdminDevices href=links::to("devices") look=Look::Name>
            "← All devices"
        </Control>
        <div class="heading-row"><Heading title=name.clone()>{about}</Heading>{standing}</div>
        {diagnosis.map(|diagnosis| view! { <Findings diagnosis /> })}
        <div class="split mirrored">
            <div class="stack">
                <Card id="door" title="Its door">{way_in(entrance)}</Card>
                <Card id="test" title="Connection">
                    <Post form=TEST action=action.get_value() label="Test the connection">
                        <p class="hint">
                            "Postern asks the device something harmless, with its credential and without."
                        </p>
                    </Post>
                </Card>
                <Card id="history" title="Access and history">
                    <p class="hint">
                        "Who may use it is decided under " <a href=links::to("policy")>"Policy"</a> "."
                    </p>
                    <Control id="to-audit" need=Permission::AdminAudit href=log>
                        "Show in the audit log"
                    </Control>
                </Card>
            </div>
            <div class="stack">
                <Card id="settings" title="Settings">
                    <Post
                        form=CHANGE
                        action=action.get_value()
                        label="Save and test"
                        look=Look::Primary
                        version
                    >
                        <Connection form=CHANGE fields kind=Some(kind) />
                        <p class="hint">"Saving interrupts uploads and streams at its door."</p>
                    </Post>
                </Card>
                <Remove name action=action.get_value() />
            </div>
        </div>
    }
}

#[component]
fn Findings(diagnosis: Diagnosis) -> impl IntoView {
    let Diagnosis { works, message, is_exposed, warnings } = diagnosis;
    let (class, glyph, title) = match (works, is_exposed, warnings.is_empty()) {
        (false, ..) => ("verdict denied", Glyph::Cross, "Not connected"),
        (true, true, _) => ("verdict caution", Glyph::Warning, "Connected, but not locked"),
        (true, false, false) => ("verdict caution", Glyph::Warning, "Connected, with a warning"),
        (true, false, true) => ("verdict allowed", Glyph::Tick, "Connected"),
    };
    let remedy = is_exposed.then(|| {
        "Switch on the device’s own login, or let only Postern’s machine reach it. The manual’s \
        guide for each kind shows how."
            .to_string()
    });
    let lines = [message].into_iter().chain(warnings).chain(remedy);
    view! {
        <section class=class aria-label="Result of the test" tabindex="-1" autofocus>
            <h2><Icon glyph />{title}</h2>
            {lines.map(|line| view! { <p>{line}</p> }).collect_view()}
        </section>
    }
    .into_any()
}

#[component]
fn Remove(name: String, action: String) -> impl IntoView {
    view! {
        <AskFirst form=REMOVE action offer="Remove this device…" label="Remove for good" card=true>
            <p>
                "Close the door of " <strong>{name}</strong>
                ", and remove the rules that name it and the keys made for it? This cannot be undone."
            </p>
        </AskFirst>
    }
    .into_any()
}
