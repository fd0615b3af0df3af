//! Headings, cards and badges.

use leptos::prelude::*;

/// A page's title, with a line about it.
#[component]
pub(crate) fn Heading(#[prop(into)] title: String, children: Children) -> impl IntoView {
    view! { <div class="heading"><h1>{title}</h1><p>{children()}</p></div> }.into_any()
}

/// A titled section, to which `#id` leads.
#[component]
pub(crate) fn Card(id: &'static str, title: &'static str, children: Children) -> impl IntoView {
    let heading = format!("{id}-title");
    view! {
        <section class="card" id=id aria-labelledby=heading.clone()>
            <h2 id=heading.clone()>{title}</h2>
            {children()}
        </section>
    }
    .into_any()
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Tone {
    #[default]
    Plain,
    Good,
    Caution,
    Bad,
}

#[component]
pub(crate) fn Badge(#[prop(into)] text: String, #[prop(optional)] tone: Tone) -> impl IntoView {
    let class = match tone {
        Tone::Plain => "badge",
        Tone::Good => "badge good",
        Tone::Caution => "badge caution",
        Tone::Bad => "badge bad",
    };
    view! { <span class=class>{text}</span> }.into_any()
}
