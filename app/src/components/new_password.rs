//! Choosing a password.

use leptos::{html, prelude::*};
use policy::Need;

use super::{Field, Form, Input};

/// The fields `new` and `repeat`. Catching a slip here saves typing everything again.
#[component]
pub(crate) fn NewPasswordFields(shortest: usize) -> impl IntoView {
    let form = Form::new("password", Need::ANYONE);
    let (new, repeat) = (NodeRef::<html::Input>::new(), NodeRef::<html::Input>::new());
    let compare = move |_| {
        if let (Some(new), Some(repeat)) = (new.get_untracked(), repeat.get_untracked()) {
            let differ = new.value() != repeat.value();
            repeat.set_custom_validity(if differ { "The new passwords differ." } else { "" });
        }
    };
    let kind = Input::NewPassword(shortest);
    let hint = format!("At least {shortest} characters. A few unrelated words work well.");
    view! {
        <div class="stack" on:input=compare>
            <Field form name="new" label="New password" kind hint input=new />
            <Field form name="repeat" label="Repeat the new password" kind input=repeat />
        </div>
    }
}
