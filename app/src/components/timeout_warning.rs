//! The countdown before a session ends.

use std::time::Duration;

use leptos::{html, prelude::*};
use policy::{SessionState, Timeout};

use super::{Glyph, Icon, LogOut, Refused};
use crate::{
    session::{Renewal, Session},
    wording,
};

#[component]
pub(crate) fn TimeoutWarning(session: Session) -> impl IntoView {
    let ending = Memo::new(move |_| match session.state() {
        SessionState::Ending { left, cause } => Some((left, cause)),
        SessionState::Ended(cause) => Some((Duration::ZERO, cause)),
        _ => None,
    });
    let cause = Memo::new(move |_| ending.get().map(|(_, cause)| cause));
    let is_idle = move || cause.get() == Some(Timeout::Idle);
    let countdown = move || wording::countdown(ending.get().map_or(Duration::ZERO, |end| end.0));

    let dialog = NodeRef::<html::Dialog>::new();
    Effect::new(move || match (dialog.get(), cause.get()) {
        (Some(dialog), Some(_)) if !dialog.open() => _ = dialog.show_modal(),
        (Some(dialog), None) => {
            dialog.close();
            session.renewal.set(Renewal::NotWanted);
        }
        _ => {}
    });
    // The idle warning goes when the server agrees. Nothing puts off the other limit, so that
    // warning steps aside and lets the person finish.
    let carry_on = move || {
        if untrack(is_idle) {
            session.renewal.set(Renewal::Wanted);
        } else if let Some(dialog) = dialog.get_untracked() {
            dialog.close();
        }
    };
    let on_escape = move |event: leptos::ev::Event| {
        event.prevent_default();
        carry_on();
    };
    let either = move |idle, absolute| move || if is_idle() { idle } else { absolute };
    let failure = move || {
        (session.renewal.get() == Renewal::Failed).then(|| {
            view! {
                <Refused message="Postern did not answer. Check your connection and try again." />
            }
        })
    };
    view! {
        <dialog
            node_ref=dialog
            role="alertdialog"
            aria-labelledby="timeout-title"
            aria-describedby="timeout-text"
            on:cancel=on_escape
        >
            <Icon glyph=Glyph::Clock />
            <h2 id="timeout-title">
                {either("Are you still there?", "Your session is about to end")}
            </h2>
            <p id="timeout-text">
                {either(
                    "Nothing has happened for a while, so you will be logged out in ",
                    "It has reached its time limit. You will need to log in again in ",
                )}
                <strong role="timer">{countdown}</strong>
            </p>
            {failure}
            <div class="actions">
                <div class="control button primary">
                    <button type="button" on:click=move |_| carry_on()>
                        {either("Stay logged in", "Finish up")}
                    </button>
                </div>
                <LogOut id="timeout-logout" />
            </div>
        </dialog>
    }
    .into_any()
}
