//! Keeps the home page's cards up to date, and sends their controls.

use std::time::Duration;

use gloo_net::http::Request;
use leptos::{prelude::*, task::spawn_local};
use serde_json::Value;

use super::watch::{self, PATIENCE, QUICK_POLL, fetch};
use crate::{
    islands::cards::Feed,
    model::{CardList, Stage},
};

/// Longer than the server waits for the device.
const CONTROL_PATIENCE: Duration = Duration::from_secs(40);
/// After this, "The print is pausing" would be old news.
const NEWS_TIME: Duration = Duration::from_secs(12);

pub(crate) fn follow(feed: Feed) {
    watch::hurry();
    window_event_listener_untyped("visibilitychange", move |_| spawn_local(refresh(feed)));
    poll(feed);
}

/// The next is timed from the answer, so a slow server is never asked twice at once.
fn poll(feed: Feed) {
    spawn_local(async move {
        refresh(feed).await;
        set_timeout(move || poll(feed), QUICK_POLL);
    });
}

async fn refresh(feed: Feed) {
    if document().hidden() {
        return;
    }
    let number = feed.asked.get_untracked().wrapping_add(1);
    feed.asked.set(number);
    let answer = fetch(Request::get(&feed.url.get_value()), PATIENCE).await;
    // The session's own watch deals with one that has ended.
    if number != feed.asked.get_untracked() || matches!(answer, Some((401 | 403, _))) {
        return;
    }
    let list = answer.and_then(|(status, text)| match status {
        // A share link has ended.
        404 => Some(CardList { cards: Vec::new(), total: 0 }),
        _ => serde_json::from_str(&text).ok(),
    });
    feed.is_lost.set(list.is_none());
    if let Some(list) = list {
        feed.list.set(list);
        feed.beat.set(number);
    }
}

pub(crate) fn press(feed: Feed, url: String, stage: RwSignal<Option<Stage>>) {
    let sending = stage.get_untracked();
    spawn_local(async move {
        let outcome = outcome(fetch(Request::post(&url), CONTROL_PATIENCE).await);
        // The card may have gone, or moved on to another control. A failure is told all the same.
        let is_at =
            move |expected: &Option<Stage>| stage.try_get_untracked().as_ref() == Some(expected);
        let has_failed = matches!(outcome, Stage::Failed(_));
        let outcome = Some(outcome);
        if has_failed || is_at(&sending) {
            stage.try_set(outcome.clone());
        }
        let clear = move || {
            if !has_failed && is_at(&outcome) {
                stage.set(None);
            }
        };
        set_timeout(clear, NEWS_TIME);
        refresh(feed).await;
    });
}

fn outcome(answer: Option<(u16, String)>) -> Stage {
    let (status, text) = answer.unwrap_or_default();
    let reply: Value = serde_json::from_str(&text).unwrap_or_default();
    let words = reply.get("error").unwrap_or(&reply).get("message").and_then(Value::as_str);
    match (status, words) {
        (200, Some(words)) => Stage::Done(words.into()),
        (_, Some(words)) => Stage::Failed(words.into()),
        (_, None) => {
            Stage::Failed("Postern did not answer. Check whether the device obeyed.".into())
        }
    }
}
