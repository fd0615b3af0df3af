//! Labelled inputs.
//!
//! Their values are attributes, never properties, so hydration leaves what was typed alone. A text
//! input comes last in its parent, so the icon that a password manager adds after it does no harm.

use leptos::{html, prelude::*};

use super::Form;

/// What a text input is for, which tells phones and password managers how to help.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    Text,
    /// An address or a code, which a phone must not correct.
    Exact,
    /// From an authenticator app, or a recovery code, which has letters.
    Code,
    Date,
    OwnName,
    OthersName,
    CurrentPassword,
    /// A device's. A password manager must not fill in the person's own.
    OthersSecret,
    /// With its least length.
    NewPassword(usize),
}

#[component]
pub(crate) fn Field(
    form: Form,
    name: &'static str,
    label: &'static str,
    kind: Input,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional)] optional: bool,
    /// What it holds in a form that has not been sent yet.
    #[prop(optional)]
    value: Option<String>,
    /// Start with the focus here, unless there is a refusal to read first.
    #[prop(optional)]
    first: bool,
    #[prop(optional)] input: NodeRef<html::Input>,
) -> impl IntoView {
    let (input_type, autocomplete, shortest) = match kind {
        Input::Text | Input::Exact | Input::OthersName => ("text", "off", None),
        Input::Code => ("text", "one-time-code", None),
        Input::Date => ("date", "off", None),
        Input::OwnName => ("text", "username", None),
        Input::CurrentPassword => ("password", "current-password", None),
        Input::OthersSecret => ("password", "new-password", None),
        Input::NewPassword(shortest) => ("password", "new-password", Some(shortest.to_string())),
    };
    let id = format!("{}-{name}", form.name);
    let hint_id = hint.is_some().then(|| format!("{id}-hint"));
    let is_exact = kind != Input::Text;
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            {hint.map(|hint| view! { <p class="hint" id=hint_id.clone()>{hint}</p> })}
            <input
                node_ref=input
                id=id.clone()
                name=name
                type=input_type
                value=form.typed(name).or(value).filter(|_| input_type != "password")
                required=!optional
                minlength=shortest
                autocomplete=autocomplete
                autocapitalize=is_exact.then_some("none")
                spellcheck=is_exact.then_some("false")
                autofocus=first && form.refusal().is_none()
                aria-describedby=hint_id.clone()
            />
        </div>
    }
    .into_any()
}

#[component]
pub(crate) fn Fieldset(legend: &'static str, children: Children) -> impl IntoView {
    view! { <fieldset><legend>{legend}</legend>{children()}</fieldset> }.into_any()
}

/// How many of the choices that share a name can be ticked.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Pick {
    #[default]
    Any,
    One,
}

/// A checkbox or radio button.
#[component]
pub(crate) fn Choice(
    form: Form,
    name: &'static str,
    #[prop(into, default = "on".into())] value: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional)] pick: Pick,
    /// Whether it is ticked in a form that has not been sent yet.
    #[prop(optional)]
    ticked: bool,
) -> impl IntoView {
    let checked = form.ticked(name, &value).unwrap_or(ticked);
    let input_type = if pick == Pick::One { "radio" } else { "checkbox" };
    view! {
        <label class="choice">
            <input type=input_type name=name value=value checked=checked />
            <span>
                <span>{label}</span>
                {hint.map(|hint| view! { <span class="hint">{hint}</span> })}
            </span>
        </label>
    }
    .into_any()
}
