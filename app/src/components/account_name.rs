//! Naming one account among thousands.

use std::sync::Arc;

use leptos::{html, prelude::*};

use crate::{erase::Erase, session::Rules};

const MOST_SUGGESTIONS: usize = 12;

/// The field `account`, which suggests names as one types. It shows only while the select before
/// it has the value `account`.
#[component]
pub(crate) fn AccountName(
    rules: Arc<Rules>,
    value: String,
    #[prop(optional)] input: NodeRef<html::Input>,
) -> impl IntoView {
    let typed = RwSignal::new(value.clone());
    let suggestions = move || {
        let typed = typed.read().trim().to_lowercase();
        (rules.document.accounts())
            .filter(|(name, _)| name.to_lowercase().contains(&typed))
            .take(MOST_SUGGESTIONS)
            .map(|(name, _)| view! { <option value=name.to_string()></option> })
            .collect_view()
            .erase()
    };
    view! {
        <div class="field account-name">
            <label for="account">"Username"</label>
            <datalist id="account-names">{suggestions}</datalist>
            <input
                node_ref=input
                id="account"
                name="account"
                type="text"
                value=value
                list="account-names"
                autocomplete="off"
                autocapitalize="none"
                spellcheck="false"
                on:input=move |event| typed.set(event_target_value(&event))
            />
        </div>
    }
    .erase()
}
