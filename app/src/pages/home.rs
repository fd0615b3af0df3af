//! What the person may do, and why.

use leptos::prelude::*;
use policy::{Need, Permission, Permissions};

use super::approval::Applicants;
use crate::{
    components::{Control, Glyph, Heading, Icon, Look},
    links,
    model::{DeviceCard, Entrance, HomePage},
    session::{Session, verdict},
    wording,
};

/// With more devices than this, each starts folded.
const MOST_UNFOLDED: usize = 3;

#[component]
pub(super) fn Home(page: HomePage, session: Session) -> impl IntoView {
    let title = format!("Hello, {}", session.viewer.read_untracked().username);
    view! {
        <Heading title>
            "Your role is " <strong>{move || session.viewer.read().role.clone()}</strong>
            ". Here is what you may do, and why."
        </Heading>
        <Applicants applicants=page.applicants />
        <Doors doors=page.doors />
        <Shortcuts />
        <div class="columns">
            <Devices session />
            <Rights
                name="Postern itself"
                about="Administration"
                permissions=Permissions::ADMIN
                open=true
            />
        </div>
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

#[component]
fn Devices(session: Session) -> impl IntoView {
    let devices = Memo::new(move |_| {
        let rules = session.rules.get();
        let devices = rules.document.devices();
        devices
            .map(|(name, device)| (name.to_string(), wording::kind(&device.kind).to_string()))
            .collect::<Vec<_>>()
    });
    let permissions = Permissions::DEVICE;
    move || {
        let devices = devices.get();
        if devices.is_empty() {
            return view! {
                <Rights name="Any device" about="By default" permissions open=true>
                    <NoDevices />
                </Rights>
            }
            .into_any();
        }
        let open = devices.len() <= MOST_UNFOLDED;
        let cards = devices.into_iter().map(|(name, about)| {
            view! { <Rights device=name.clone() name about permissions open /> }
        });
        cards.collect_view().into_any()
    }
}

#[component]
fn NoDevices() -> impl IntoView {
    let manages = verdict(Permission::AdminDevices.into(), None);
    let href = links::to("devices#add-device");
    let advice = move || match manages.read().is_denied() {
        true => "You have no devices yet. Ask whoever runs the workshop for access.".into_any(),
        false => view! {
            "No devices yet. " <a href=href.clone()>"Add a printer or camera"</a> " under Devices."
        }
        .into_any(),
    };
    view! { <p class="aside">{advice}</p> }
}

/// A card with each of `permissions` on `device`, or on Postern itself.
#[component]
fn Rights(
    #[prop(into)] name: String,
    #[prop(into)] about: String,
    #[prop(optional)] device: Option<String>,
    permissions: Permissions,
    open: bool,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let verdicts: Vec<_> =
        permissions.iter().map(|each| (each, verdict(each.into(), device.clone()))).collect();
    let rows = verdicts.clone().into_iter().map(|(permission, verdict)| {
        move || {
            let verdict = verdict.get();
            let (class, glyph, said) = match verdict.is_denied() {
                true => ("denied", Glyph::Cross, "Denied: "),
                false => ("allowed", Glyph::Tick, "Allowed: "),
            };
            view! {
                <li class=class>
                    <Icon glyph />
                    <span>
                        <span class="unseen">{said}</span>
                        {wording::permission(permission)}
                        <span class="hint">{verdict.reason}</span>
                    </span>
                </li>
            }
        }
    });
    // A list of nothing but refusals can wait until someone asks for it.
    let open = open && verdicts.iter().any(|(_, verdict)| !verdict.read_untracked().is_denied());
    let tally = move || {
        let allowed = verdicts.iter().filter(|(_, verdict)| !verdict.read().is_denied()).count();
        format!("{allowed} of {} allowed", verdicts.len())
    };
    view! {
        <details class="card rights" open=open aria-label=name.clone()>
            <summary>
                <h2>{name.clone()}</h2>
                <span class="hint">{about}</span>
                <span class="badge">{tally}</span>
            </summary>
            {children.map(|children| children())}
            <ul>{rows.collect_view()}</ul>
        </details>
    }
    .into_any()
}
