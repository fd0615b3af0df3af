//! The home page's devices. The server says which there are and how they stand; the policy in the
//! browser says which controls work.

mod controls;
mod face;
pub(super) mod shared;

use leptos::prelude::*;
use policy::{Need, Permission};

use self::{controls::Controls, face::Face};
use super::rights;
use crate::{
    components::{Control, Glyph, Icon, Look},
    erase::Erase,
    links,
    model::{Board, CardList, HomeCard, PAGE_OF_CARDS, Stage},
    session::verdict,
};

/// The server's latest word on the cards.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "hydrate"), allow(dead_code, reason = "only the browser polls"))]
pub(crate) struct Feed {
    pub(crate) list: RwSignal<CardList>,
    /// Goes up with each answer.
    pub(crate) beat: RwSignal<u32>,
    /// The server has stopped answering, so `list` may be out of date.
    pub(crate) is_lost: RwSignal<bool>,
    /// Counts requests, so that a slow answer cannot replace a later one.
    pub(crate) asked: RwSignal<u32>,
    pub(crate) url: StoredValue<String>,
}

impl Feed {
    fn following(list: CardList, url: String) -> Self {
        let feed = Self {
            list: RwSignal::new(list),
            beat: RwSignal::new(0),
            is_lost: RwSignal::new(false),
            asked: RwSignal::new(0),
            url: StoredValue::new(url),
        };
        #[cfg(feature = "hydrate")]
        crate::browser::cards::follow(feed);
        feed
    }

    fn loss(self) -> Option<AnyView> {
        let words = "Postern is not answering, so these cards may be out of date.";
        self.is_lost.get().then(|| message("message refusal", Glyph::Warning, words.into()))
    }
}

/// `url` for the same search from another offset.
fn from_offset(url: &str, search: &str, offset: usize, limit: &str) -> String {
    let offset = if offset == 0 { String::new() } else { offset.to_string() };
    links::with_query(url, &[("search", search), ("offset", &offset), ("limit", limit)])
}

#[component]
pub(super) fn Cards(board: Board) -> impl IntoView {
    let Board { list, search, offset, pressed } = board;
    let url = from_offset(&links::to("api/v1/cards"), &search, offset, &PAGE_OF_CARDS.to_string());
    let feed = Feed::following(list, url);

    let (home, is_whole) = (links::to(""), search.is_empty() && offset == 0);
    let here = from_offset(&home, &search, offset, "");
    let card = move |first: HomeCard| {
        let stage = pressed.clone().filter(|it| it.device == first.name).map(|it| it.stage);
        device(first, feed, here.clone(), stage)
    };
    let counts = Memo::new(move |_| feed.list.with(|list| (list.cards.len(), list.total)));
    let below = move || match counts.get() {
        (0, _) => no_cards(is_whole),
        (shown, total) => pages(&home, &search, offset, shown, total),
    };
    view! {
        <div class="news" aria-live="polite">{move || feed.loss()}</div>
        <div class="devices">
            <For each=move || feed.list.read().cards.clone() key=|it| it.name.clone() children=card />
        </div>
        {below}
    }
}

fn device(first: HomeCard, feed: Feed, here: String, stage: Option<Stage>) -> AnyView {
    let name = first.name.clone();
    // A card that has left the list is about to go.
    let card = Memo::new(move |last: Option<&HomeCard>| {
        let list = feed.list.read();
        list.cards.iter().find(|card| card.name == first.name).or(last).unwrap_or(&first).clone()
    });
    let url = links::to_card(&name);
    // The name as it can stand in an `id`.
    let id = url.rsplit('/').next().unwrap_or_default().to_string();
    let door = Memo::new(move |_| card.read().door.clone());
    let open = {
        let (name, id) = (name.clone(), format!("door:{id}"));
        move || door.get().map(|href| link(id.clone(), href, Glyph::Door, "Open", &name)).erase()
    };
    let connect = link(
        format!("connect:{id}"),
        links::to_connect(&name),
        Glyph::Plug,
        "Connect an app",
        &name,
    );
    let to_share = links::with_query(&links::to("shares"), &[("device", &name)]);
    let share = link(format!("share:{id}"), to_share, Glyph::Share, "Share", &name);
    view! {
        <section class="card device" aria-label=name.clone()>
            <Face card picture=format!("{url}/picture") beat=feed.beat />
            <Controls card feed id url here stage />
            <div class="device-links">{open}{connect}{share}</div>
            {rights::on_device(&name)}
        </section>
    }
    .erase()
}

fn link(id: String, href: String, glyph: Glyph, label: &'static str, device: &str) -> AnyView {
    let label = labelled(label.into(), device);
    view! { <Control id need=Need::LOGIN href look=Look::Quiet><Icon glyph />{label}</Control> }
        .erase()
}

/// For someone who hears a button or link alone.
fn labelled(label: String, device: &str) -> AnyView {
    view! { <span>{label}</span><span class="unseen">{format!(" {device}")}</span> }.erase()
}

fn message(class: &'static str, glyph: Glyph, words: String) -> AnyView {
    view! { <p class=class><Icon glyph /><span>{words}</span></p> }.erase()
}

fn anchor(href: String, label: &'static str) -> AnyView {
    view! { <a href=href>{label}</a> }.erase()
}

fn no_cards(is_whole: bool) -> AnyView {
    let manages = verdict(Permission::AdminDevices.into(), None);
    let advice = move || match (is_whole, manages.read().is_denied()) {
        (false, _) => ("No device matches", "Try a name, a kind or a tag.", "", "Show all devices"),
        (true, false) => (
            "No devices yet",
            "Each printer or camera gets a card here, with its state, picture and controls.",
            "devices#add-device",
            "Add a printer or camera",
        ),
        (true, true) => (
            "No devices for you just now",
            "Ask whoever runs the workshop for access. A device appears here as soon as you may use it.",
            "check",
            "Check a permission",
        ),
    };
    let advice = move || {
        let (title, words, path, label) = advice();
        view! { <h2>{title}</h2><p>{words}</p>{anchor(links::to(path), label)} }.erase()
    };
    view! { <div class="empty no-devices"><Icon glyph=Glyph::Door />{advice}</div> }.erase()
}

fn pages(home: &str, search: &str, offset: usize, shown: usize, total: usize) -> AnyView {
    if shown == total {
        return ().erase();
    }
    let to = |offset, label| anchor(from_offset(home, search, offset, ""), label);
    let before = (offset > 0).then(|| to(offset.saturating_sub(PAGE_OF_CARDS), "Previous"));
    let after = (offset + shown < total).then(|| to(offset + shown, "Next"));
    let count = format!("{} to {} of {total}", offset + 1, offset + shown);
    view! { <nav class="card-pages" aria-label="Devices">{before}<span>{count}</span>{after}</nav> }
        .erase()
}
