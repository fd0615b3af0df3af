//! One device, for the holder of a share link.

use leptos::prelude::*;

use super::{Feed, face::Face, message};
use crate::{components::Glyph, erase::Erase, model::SharedPage};

pub(crate) fn shared(SharedPage { path, list }: SharedPage) -> AnyView {
    let Some(first) = list.cards.first().cloned() else { return ().erase() };
    let feed = Feed::following(list, format!("{path}/card"));
    let card =
        Memo::new(move |last| feed.list.read().cards.first().or(last).unwrap_or(&first).clone());
    let has_ended = Memo::new(move |_| feed.list.read().cards.is_empty());
    let ended = move || {
        let words = "This link has ended, or shows nothing at the moment.";
        has_ended.get().then(|| message("message refusal", Glyph::Clock, words.into())).erase()
    };
    let device = move || {
        let picture = format!("{path}/picture");
        let face = || view! { <div class="card device"><Face card picture beat=feed.beat /></div> };
        (!has_ended.get()).then(face).erase()
    };
    view! {
        <div class="news" aria-live="polite">{move || feed.loss()}{ended}</div>
        <div class="devices one">{device}</div>
    }
    .erase()
}
