//! Making a key, for oneself or for someone else.

use leptos::prelude::*;

use crate::{
    components::{
        Field, Fieldset, Form, Input, KeyAccess, Look, ManyChoices, Post, Secret, Select, options,
    },
    session::Session,
};

#[component]
pub(crate) fn NewKey(
    form: Form,
    action: String,
    session: Session,
    /// It is for someone else.
    #[prop(optional)]
    theirs: bool,
) -> impl IntoView {
    view! {
        <Post form action label="Make key" look=Look::Primary>
            <Field
                form
                name="name"
                label="Name"
                hint="What will use it, such as “Slicer on the laptop”."
                kind=Input::Text
            />
            <Expiry form />
            <KeyAccess form session theirs />
            <Devices form session />
        </Post>
    }
    .into_any()
}

#[component]
pub(crate) fn ShownOnce(title: String, secret: String) -> impl IntoView {
    view! {
        <Secret title secret>
            "Copy it now: it is not shown again. Paste it where an app asks for an API key, \
            or send it in the header "
            <code>"X-Api-Key"</code> "."
        </Secret>
    }
}

#[component]
fn Expiry(form: Form) -> impl IntoView {
    let spans = [
        ("1", "In a day"),
        ("7", "In a week"),
        ("30", "In 30 days"),
        ("90", "In 90 days"),
        ("365", "In a year"),
        ("", "Never"),
    ];
    view! { <Select form name="expires_days" label="Expires" options=options(&spans) value="365" /> }
}

#[component]
fn Devices(form: Form, session: Session) -> impl IntoView {
    let rules = session.rules.get_untracked();
    let names: Vec<_> = rules.document.devices().map(|(name, _)| name.to_string()).collect();
    (!names.is_empty()).then(|| {
        view! {
            <Fieldset legend="Where it works">
                <p class="hint">"Choose none for everywhere, including Postern itself."</p>
                <ManyChoices form name="device" names />
            </Fieldset>
        }
    })
}
