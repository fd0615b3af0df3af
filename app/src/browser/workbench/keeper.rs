//! Leaves a copy of the draft with the server, which gives it back to this account alone. Whatever
//! the browser stored itself would be there for the next person at it.

use std::{cell::Cell, rc::Rc};

use gloo_net::http::Request;
use leptos::{prelude::*, task::spawn_local};
use web_sys::{AbortController, HtmlFormElement};

use crate::{browser::watch::PATIENCE, islands::workbench::Bench, links};

const KEPT: u16 = 204;
const OTHER_DRAFT: u16 = 409;
const ELSEWHERE: &str = "You have a newer draft in another tab or on another device, so your edits \
    here are kept in this page alone. Reload to go on with that draft, or save this one in its place.";

pub(super) struct Keeper {
    bench: Bench,
    url: String,
    /// The server's copy is not the latest.
    is_behind: Cell<bool>,
    /// One request at a time, so that an older copy cannot arrive last.
    is_sending: Cell<bool>,
}

impl Keeper {
    pub(super) fn start(bench: Bench) -> Rc<Self> {
        let (url, draft) = (links::to("policy/draft"), bench.draft.get_untracked());
        // Edits that someone else has made too would come back if the policy changed again.
        let is_behind = !draft.has_clashes() && draft.edits() != bench.page.read_value().edits;
        let keeper =
            Rc::new(Self { bench, url, is_behind: is_behind.into(), is_sending: false.into() });
        // Each of the session's polls shows that the server can be reached.
        let retrying = keeper.clone();
        Effect::new(move || {
            bench.session.viewer.track();
            spawn_local(retrying.clone().catch_up());
        });
        keeper
    }

    pub(super) fn keep(self: &Rc<Self>) {
        self.is_behind.set(true);
        spawn_local(self.clone().catch_up());
    }

    async fn catch_up(self: Rc<Self>) {
        if self.is_sending.replace(true) {
            return;
        }
        while self.is_behind.replace(false) {
            match self.send().await {
                Some(KEPT) => {}
                Some(OTHER_DRAFT) => self.bench.notice.set(ELSEWHERE.into()),
                _ => {
                    self.is_behind.set(true);
                    break;
                }
            }
        }
        self.is_sending.set(false);
    }

    /// Gives the answer's status.
    async fn send(&self) -> Option<u16> {
        let controller = AbortController::new().ok()?;
        let serial = self.bench.page.read_value().serial.to_string();
        let request = Request::put(&self.url)
            .header("x-page", &serial)
            .abort_signal(Some(&controller.signal()));
        set_timeout(move || controller.abort(), PATIENCE);
        let edits = self.bench.draft.get_untracked().edits();
        Some(request.body(edits).ok()?.send().await.ok()?.status())
    }

    /// Leaves the page by `form`, but only once the draft is sure to survive that.
    pub(super) async fn save(self: Rc<Self>, form: HtmlFormElement) {
        if matches!(self.send().await, Some(KEPT | OTHER_DRAFT)) {
            self.bench.session.is_leaving.set_value(true);
            _ = form.submit();
        } else {
            let message = "Postern could not be reached, or your session has ended. Nothing is \
                saved, and your draft is still here. Check your connection and try again.";
            super::refuse(self.bench, "save", message.into());
        }
    }
}
