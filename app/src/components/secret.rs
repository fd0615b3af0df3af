//! A key or password that is shown once.

use leptos::{html, prelude::*};

use crate::islands::Island;

#[component]
pub(crate) fn Secret(
    #[prop(into)] title: String,
    secret: String,
    /// What to do with it.
    children: Children,
) -> impl IntoView {
    view! {
        <section class="card secret" aria-labelledby="secret-title" tabindex="-1" autofocus>
            <h2 id="secret-title">{title}</h2>
            <Copyable text=secret />
            <p>{children()}</p>
        </section>
    }
    .into_any()
}

/// Text to paste elsewhere, with a button that copies it.
#[component]
pub(crate) fn Copyable(text: String) -> impl IntoView {
    let island = Island::Copy(text);
    let mark = island.mark();
    view! { <div class="secret-row" data-island=mark>{island.contents()}</div> }.into_any()
}

#[component]
pub(crate) fn CopyRow(text: String) -> impl IntoView {
    let code = NodeRef::<html::Code>::new();
    let copied = RwSignal::new("");
    let copy = move |_| {
        #[cfg(feature = "hydrate")]
        copied.set(match code.get_untracked().is_some_and(|code| crate::browser::copy(&code)) {
            true => "Copied.",
            false => "This browser would not copy it. Select it and copy it yourself.",
        });
    };
    view! {
        <code node_ref=code translate="no">{text}</code>
        <div class="control button when-live">
            <button type="button" on:click=copy>"Copy"</button>
        </div>
        <span class="hint" aria-live="polite">{move || copied.get()}</span>
    }
}
