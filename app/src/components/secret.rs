//! A key or password that is shown once.

use leptos::{html, prelude::*};

#[component]
pub(crate) fn Secret(
    #[prop(into)] title: String,
    secret: String,
    /// What to do with it.
    children: Children,
) -> impl IntoView {
    let text = NodeRef::<html::Code>::new();
    let copied = RwSignal::new("");
    let copy = move |_| {
        #[cfg(feature = "hydrate")]
        copied.set(match text.get_untracked().is_some_and(|text| crate::browser::copy(&text)) {
            true => "Copied.",
            false => "This browser would not copy it. Select it and copy it yourself.",
        });
    };
    view! {
        <section class="card secret" aria-labelledby="secret-title" tabindex="-1" autofocus>
            <h2 id="secret-title">{title}</h2>
            <div class="secret-row">
                <code node_ref=text translate="no">{secret}</code>
                <div class="control button when-live">
                    <button type="button" on:click=copy>"Copy"</button>
                </div>
                <span class="hint" aria-live="polite">{move || copied.get()}</span>
            </div>
            <p>{children()}</p>
        </section>
    }
    .into_any()
}
