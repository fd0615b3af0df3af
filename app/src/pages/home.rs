//! What the person may do, and why.

use leptos::prelude::*;
use policy::Need;

use super::approval::Applicants;
use crate::{
    components::{Control, Glyph, Heading, Icon, Look},
    islands::{Island, Live},
    links,
    model::{DeviceCard, Entrance, HomePage},
    session::Session,
    wording,
};

#[component]
pub(super) fn Home(page: HomePage, session: Session) -> impl IntoView {
    let title = format!("Hello, {}", session.viewer.read_untracked().username);
    view! {
        <Heading title>
            "Your role is " <strong>{session.viewer.read_untracked().role.clone()}</strong>
            ". Here is what you may do, and why."
        </Heading>
        <Applicants applicants=page.applicants />
        <Doors doors=page.doors />
        <Shortcuts />
        <Live island=Island::Rights />
    }
}

fn tile(id: &str, href: String, need: Need, glyph: Glyph, label: &str, about: &str) -> AnyView {
    let (label, about) = (label.to_string(), about.to_string());
    view! {
        <Control id=id.to_string() need href look=Look::Tile>
            <Icon glyph />
            <span><strong>{label}</strong><span class="hint">{about}</span></span>
        </Control>
    }
    .into_any()
}

#[component]
fn Doors(doors: Vec<DeviceCard>) -> impl IntoView {
    (!doors.is_empty()).then(|| {
        let tiles = doors.into_iter().filter_map(|DeviceCard { name, kind, entrance }| {
            let Entrance::At(url) = entrance else { return None };
            let (id, label) = (format!("door-{name}"), format!("Open {name}"));
            Some(tile(&id, url, Need::LOGIN, Glyph::Door, &label, wording::kind(&kind)))
        });
        view! { <nav class="tiles doors" aria-label="Doors">{tiles.collect_view()}</nav> }
    })
}

#[component]
fn Shortcuts() -> impl IntoView {
    let (manage, own) = (super::access::MANAGE, super::account::MAKE_KEYS);
    view! {
        <div class="tiles">
            {tile(
                "to-add",
                links::to("users#add-user"),
                manage,
                Glyph::AddUser,
                "Add a user",
                "Give someone a login",
            )}
            {tile(
                "to-key",
                links::to("account#new-key"),
                own,
                Glyph::Key,
                "Make a key",
                "For a slicer or a script",
            )}
            {tile(
                "to-check",
                links::to("check"),
                Need::LOGIN,
                Glyph::Search,
                "Check a permission",
                "See what a request needs",
            )}
        </div>
    }
    .into_any()
}
