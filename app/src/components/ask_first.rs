//! A destructive form, folded away behind a question.

use leptos::prelude::*;

use super::{Form, Look, Post};

/// Its children say what will happen.
#[component]
pub(crate) fn AskFirst(
    form: Form,
    action: String,
    /// What unfolds it, such as `Revoke…`.
    offer: &'static str,
    /// The text of the button.
    label: &'static str,
    /// As for [`Post`].
    #[prop(optional_no_strip)]
    row: Option<(i64, String)>,
    /// It stands alone, as a card of its own.
    #[prop(optional)]
    card: bool,
    /// As for [`Post`].
    #[prop(optional)]
    files: bool,
    children: Children,
) -> impl IntoView {
    let is_open = form.refusal_at(row.as_ref().map(|(id, _)| *id)).is_some();
    let named = row.as_ref().map(|(_, name)| format!(" {name}"));
    view! {
        <details class=if card { "card ask-first" } else { "ask-first" } open=is_open>
            <summary>{offer}{named.map(|name| view! { <span class="unseen">{name}</span> })}</summary>
            <Post form action label look=Look::Danger nostrip:row=row files>{children()}</Post>
        </details>
    }
    .into_any()
}
