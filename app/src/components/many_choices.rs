//! Ticking some of a list that may have hundreds.

use leptos::prelude::*;

use super::{Choice, Form, listing::Suggestions};

/// More than this many are folded away.
const FEW: usize = 12;

/// The field `name`, once for each choice. A long list shows what is ticked, and a field that finds
/// another by name.
#[component]
pub(crate) fn ManyChoices(
    form: Form,
    name: &'static str,
    names: Vec<String>,
    /// Those that are ticked in a form that has not been sent yet.
    #[prop(optional)]
    chosen: Vec<String>,
) -> impl IntoView {
    let chosen = form.all_typed(name).unwrap_or(chosen);
    let boxes = |names: Vec<String>| {
        let each = names.into_iter().map(|value| {
            let ticked = chosen.contains(&value);
            view! { <Choice form name value=value.clone() label=value ticked /> }
        });
        each.collect_view().into_any()
    };
    if names.len() <= FEW {
        return boxes(names);
    }
    let mistyped = chosen.iter().find(|typed| !typed.is_empty() && !names.contains(typed)).cloned();
    let (ticked, others): (Vec<_>, Vec<_>) = names.into_iter().partition(|it| chosen.contains(it));
    let id = format!("{}-{name}", form.name);
    let list = format!("{id}-list");
    let (browse, others_boxes) =
        (format!("Or tick among {} more", others.len()), boxes(others.clone()));
    view! {
        {boxes(ticked)}
        <div class="field">
            <label class="hint" for=id.clone()>{format!("Add a {name} by name")}</label>
            <Suggestions id=list.clone() names=others />
            <input
                id=id.clone()
                name=name
                type="text"
                value=mistyped
                list=list.clone()
                autocomplete="off"
                autocapitalize="none"
                spellcheck="false"
            />
        </div>
        <details class="more"><summary>{browse}</summary><div class="many">{others_boxes}</div></details>
    }
    .into_any()
}
