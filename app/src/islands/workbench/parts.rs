//! What the views are made of. Each takes and gives `AnyView`, so its code is in the WebAssembly
//! once, however often it is used.

use std::{ops::Range, sync::Arc};

use leptos::prelude::*;
use policy::{Need, Permission};

use super::Bench;
use crate::{
    components::{Badge, Control, Glyph, Hidden, Icon, Look, Refused, Tone},
    draft::{Draft, Pairs},
    erase::Erase,
};

pub(super) const EDIT: Need = Need::of(&[Permission::AdminPolicy]);
const PER_PAGE: usize = 20;
const MOST_NAMES: usize = 6;

/// A view that is made again when what it reads changes.
pub(super) fn live(view: impl Fn() -> AnyView + Send + Sync + 'static) -> AnyView {
    fn erased(view: Arc<dyn Fn() -> AnyView + Send + Sync>) -> AnyView {
        (move || view()).erase()
    }
    erased(Arc::new(view))
}

pub(super) fn block(class: &'static str, children: Vec<AnyView>) -> AnyView {
    view! { <div class=class>{children}</div> }.erase()
}

pub(super) fn all(children: Vec<AnyView>) -> AnyView {
    children.erase()
}

pub(super) fn paragraph(class: &'static str, text: impl Into<String>) -> AnyView {
    let text: String = text.into();
    view! { <p class=class>{text}</p> }.erase()
}

pub(super) fn message(tone: &str, glyph: Glyph, text: String) -> AnyView {
    view! { <p class=format!("message {tone}")><Icon glyph /><span>{text}</span></p> }.erase()
}

pub(super) fn badge(text: &str, tone: Tone) -> AnyView {
    view! { <Badge text tone /> }.erase()
}

pub(super) fn link(label: &str, href: String) -> AnyView {
    view! { <a href=href>{label.to_string()}</a> }.erase()
}

pub(super) fn button_link(id: &str, label: &str, href: String, look: Look) -> AnyView {
    let label = label.to_string();
    view! { <Control id need=EDIT href look>{label}</Control> }.erase()
}

pub(super) fn submit(id: &str, label: &str, look: Look) -> AnyView {
    let label = label.to_string();
    view! { <Control id need=EDIT look>{label}</Control> }.erase()
}

/// A card. `action` goes beside its title.
pub(super) fn card(
    title: &str,
    about: &str,
    action: Option<AnyView>,
    body: Vec<AnyView>,
) -> AnyView {
    let about = (!about.is_empty()).then(|| paragraph("hint", about));
    view! {
        <section class="card" aria-label=title.to_string()>
            <div class="heading-row"><div><h2>{title.to_string()}</h2>{about}</div>{action}</div>
            {body}
        </section>
    }
    .erase()
}

pub(super) fn folded(summary: &str, open: bool, body: Vec<AnyView>) -> AnyView {
    let (summary, body) = (summary.to_string(), block("stack", body));
    view! { <details class="more" open=open><summary>{summary}</summary>{body}</details> }.erase()
}

pub(super) fn rows(rows: Vec<AnyView>) -> AnyView {
    view! { <ul class="rows">{rows}</ul> }.erase()
}

/// A name with a line about it, and `marks` at its side.
pub(super) fn row(name: AnyView, about: String, marks: Vec<AnyView>) -> AnyView {
    let (about, marks) =
        ((!about.is_empty()).then(|| paragraph("hint", about)), block("badges", marks));
    view! { <li><div><strong>{name}</strong>{about}</div>{marks}</li> }.erase()
}

pub(super) fn plain(text: &str) -> AnyView {
    text.to_string().erase()
}

/// Says whether the draft has touched an entry.
pub(super) fn novelty(draft: &Draft, section: &str, name: &str) -> Option<AnyView> {
    match draft.saved.sheet.get(section, name) {
        None => Some(badge("New", Tone::Caution)),
        saved if saved == draft.edited.sheet.get(section, name) => None,
        Some(_) => Some(badge("Changed", Tone::Caution)),
    }
}

pub(super) fn hidden(fields: &[(&'static str, &str)]) -> AnyView {
    let field = |&(name, value): &(&'static str, &str)| view! { <Hidden name value /> }.erase();
    all(fields.iter().map(field).collect())
}

/// A form that posts to the address at which it is shown.
pub(super) fn post(fields: &[(&'static str, &str)], body: Vec<AnyView>) -> AnyView {
    view! { <form method="post">{hidden(fields)}{body}</form> }.erase()
}

/// Why the last of these forms came to nothing.
pub(super) fn refusal(bench: Bench, forms: &'static [&'static str]) -> AnyView {
    live(move || {
        let refusal = bench.refusal.get().filter(|it| forms.contains(&it.form.as_str()));
        refusal.map(|refusal| view! { <Refused message=refusal.message /> }).erase()
    })
}

/// A form whose fields become the address.
pub(super) fn filters(fields: &[(&'static str, &str)], inputs: Vec<AnyView>) -> AnyView {
    let button = block("until-live", vec![submit("filter", "Show", Look::Plain)]);
    view! { <form class="filters" role="search" method="get">{hidden(fields)}{inputs}{button}</form> }
        .erase()
}

/// Whether one of `texts` has what the address searches for under `key`.
pub(super) fn searcher(address: &Pairs, key: &str) -> impl Fn(&[&str]) -> bool + use<> {
    let sought = address.get(key).trim().to_lowercase();
    move |texts| sought.is_empty() || texts.iter().any(|it| it.to_lowercase().contains(&sought))
}

/// The part of a list that the address asks for under its own key.
pub(super) struct Paging {
    pub(super) shown: Range<usize>,
    pub(super) pager: AnyView,
}

impl Paging {
    pub(super) fn new(address: &Pairs, key: &str, things: &str, total: usize) -> Self {
        Self::by(PER_PAGE, address, key, things, total)
    }

    pub(super) fn by(size: usize, address: &Pairs, key: &str, things: &str, total: usize) -> Self {
        let pages = total.div_ceil(size).max(1);
        let page = address.get(key).parse().unwrap_or(1).clamp(1, pages);
        let shown = (page - 1) * size..total.min(page * size);
        let turn = |label: &str, to: usize| {
            let (id, href) = (format!("{key}-{label}"), address.link(&[(key, &to.to_string())]));
            let button =
                (1..=pages).contains(&to).then(|| button_link(&id, label, href, Look::Plain));
            block("", button.into_iter().collect())
        };
        let pager = (pages > 1).then(|| {
            let place = format!("{things} {}–{} of {total}", shown.start + 1, shown.end);
            let parts = vec![turn("Previous", page - 1), paragraph("hint", place), turn("Next", page + 1)];
            view! { <nav class="pager" aria-label=things.to_string() data-key=key.to_string()>{parts}</nav> }
        });
        Self { shown, pager: pager.erase() }
    }

    pub(super) fn of<'a, T>(&self, all: &'a [T]) -> &'a [T] {
        all.get(self.shown.clone()).unwrap_or_default()
    }
}

/// The first few of `names`, and a fold with all of them if that leaves some out.
pub(super) fn some_of(names: &[String], things: &str) -> (String, Option<AnyView>) {
    match names.split_at_checked(MOST_NAMES).filter(|(_, rest)| !rest.is_empty()) {
        None => (names.join(", "), None),
        Some((first, rest)) => {
            let whole = vec![paragraph("hint", names.join(", "))];
            let fold = folded(&format!("All {} {things}", names.len()), false, whole);
            (format!("{} and {} more", first.join(", "), rest.len()), Some(fold))
        }
    }
}
