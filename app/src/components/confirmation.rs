//! Asking for the person's password again, in the form that needs it.

use leptos::{ev, html, prelude::*, tachys::html::element::ElementExt};
use policy::Need;

use crate::session::{Outcome, verdict};

/// The field `form`, and `confirm_password` once the server has asked for it or is about to.
#[component]
pub(crate) fn Confirmation(id: String, form: String, need: Need, asks: bool) -> impl IntoView {
    let (verdict, asks) = (verdict(need, None), RwSignal::new(asks));
    let (name, password) = (NodeRef::<html::Input>::new(), NodeRef::<html::Input>::new());
    let ask_first = move |event: ev::SubmitEvent| {
        if verdict.read_untracked().outcome == Outcome::PasswordNeeded && !asks.get_untracked() {
            event.prevent_default();
            asks.set(true);
            password.on_load(|input| request_animation_frame(move || _ = input.focus()));
        }
    };
    // The form is outside the island. The effect's value keeps the listener.
    Effect::new(move |_| Some(name.get()?.form()?.on(ev::submit, ask_first)));
    let id = format!("{id}-confirm_password");
    let field = move || {
        let hint = format!("{id}-hint");
        asks.get().then(|| {
            view! {
                <div class="confirm field">
                    <label for=id.clone()>"Your own password"</label>
                    <p class="hint" id=hint.clone()>
                        "It has been a while since you typed it. Confirm that this is still you."
                    </p>
                    <input
                        node_ref=password
                        id=id.clone()
                        name="confirm_password"
                        type="password"
                        autocomplete="current-password"
                        required
                        aria-describedby=hint.clone()
                    />
                </div>
            }
        })
    };
    view! { <input node_ref=name type="hidden" name="form" value=form />{field} }
}
