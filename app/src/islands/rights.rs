//! What the person may do, and why.

use leptos::prelude::*;
use policy::Permissions;

use crate::{
    components::{Glyph, Icon},
    erase::Erase,
    session::verdict,
    wording,
};

pub(super) fn in_postern() -> AnyView {
    rights("card rights", "What I may manage".into(), None, Permissions::ADMIN)
}

pub(super) fn on_device(name: &str) -> AnyView {
    rights("rights", "What I may do".into(), Some(name.into()), Permissions::DEVICE)
}

/// Each of `permissions` on `device`, or on Postern itself, folded.
fn rights(
    class: &'static str,
    title: String,
    device: Option<String>,
    permissions: Permissions,
) -> AnyView {
    let label = format!("{title} on {}", device.as_deref().unwrap_or("Postern itself"));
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
    let tally = move || {
        let allowed = verdicts.iter().filter(|(_, verdict)| !verdict.read().is_denied()).count();
        format!("{allowed} of {} allowed", verdicts.len())
    };
    view! {
        <details class=class aria-label=label>
            <summary><span>{title}</span><span class="hint">{tally}</span></summary>
            <ul>{rows.collect_view()}</ul>
        </details>
    }
    .erase()
}
