//! What the person may do, and why.

use leptos::prelude::*;
use policy::{Permission, Permissions};

use crate::{
    components::{Glyph, Icon},
    links,
    session::{Session, verdict},
    wording,
};

/// With more devices than this, each starts folded.
const MOST_UNFOLDED: usize = 3;

#[component]
pub(super) fn AllRights(session: Session) -> impl IntoView {
    view! {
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
