//! Choosing one of a few, or files.

use leptos::prelude::*;

use super::Form;

#[component]
pub(crate) fn Select(
    form: Form,
    name: &'static str,
    label: &'static str,
    /// Each a value and its label.
    options: Vec<(String, String)>,
    /// The value that is chosen in a form that has not been sent yet.
    #[prop(into)]
    value: String,
) -> impl IntoView {
    let (id, chosen) = (format!("{}-{name}", form.name), form.typed(name).unwrap_or(value));
    labelled(id, name, label, options, &chosen)
}

pub(super) fn labelled(
    id: String,
    name: &'static str,
    label: &'static str,
    options: Vec<(String, String)>,
    chosen: &str,
) -> AnyView {
    let options = options.into_iter().map(|(value, label)| {
        let selected = value == chosen;
        view! { <option value=value selected=selected>{label}</option> }
    });
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <select id=id.clone() name=name>{options.collect_view()}</select>
        </div>
    }
    .into_any()
}

/// For [`Select`].
pub(crate) fn options(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    pairs.iter().map(|(value, label)| ((*value).into(), (*label).into())).collect()
}

/// Its form must be a [`Post`](super::Post) with `files`.
#[component]
pub(crate) fn FileField(
    form: Form,
    name: &'static str,
    label: &'static str,
    hint: &'static str,
    #[prop(optional)] optional: bool,
) -> impl IntoView {
    let id = format!("{}-{name}", form.name);
    let hint_id = format!("{id}-hint");
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <p class="hint" id=hint_id.clone()>{hint}</p>
            <input
                id=id.clone()
                name=name
                type="file"
                required=!optional
                aria-describedby=hint_id.clone()
            />
        </div>
    }
    .into_any()
}
