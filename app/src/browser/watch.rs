//! Keeps a [`Session`] in step with the clock and the server, and leaves the page when it ends.

use std::{cell::Cell, rc::Rc, time::Duration};

use gloo_net::http::{Request, RequestBuilder};
use leptos::{prelude::*, task::spawn_local};
use policy::SessionState;
use web_sys::AbortController;

use super::stopwatch::Stopwatch;
use crate::{
    links,
    model::Viewer,
    session::{Renewal, Session},
};

const TICK: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_secs(15);
/// For a page that asks to be [hurried](hurry), while someone can see it.
pub(super) const QUICK_POLL: Duration = Duration::from_secs(3);
pub(super) const PATIENCE: Duration = Duration::from_secs(8);

thread_local! {
    static IS_HURRIED: Cell<bool> = const { Cell::new(false) };
}

/// Has this page follow a change of the rules within a few seconds.
pub(super) fn hurry() {
    IS_HURRIED.set(true);
}

enum Reply {
    Live(Box<Viewer>),
    Ended,
    Unreachable,
}

struct Watch {
    session: Session,
    base: String,
    stopwatch: Cell<Stopwatch>,
    since_poll: Cell<Duration>,
    polling: Cell<bool>,
    /// Counts renewals, so that a slow poll from before one cannot bring the warning back.
    renewals: Cell<u32>,
}

pub(super) fn start(session: Session, base: &str) {
    let watch = Rc::new(Watch {
        session,
        base: base.to_string(),
        stopwatch: Cell::new(Stopwatch::since_navigation()),
        since_poll: Cell::new(POLL),
        polling: Cell::default(),
        renewals: Cell::default(),
    });
    for event in ["visibilitychange", "pageshow", "online"] {
        let watch = watch.clone();
        window_event_listener_untyped(event, move |_| {
            if !document().hidden() {
                // The Back button can revive a page that had been left.
                session.is_leaving.set_value(false);
                watch.poll();
            }
        });
    }
    let renewing = watch.clone();
    Effect::new(move || {
        if session.renewal.get() == Renewal::Wanted {
            spawn_local(renewing.clone().renew());
        }
    });
    // Hydration must see the time that the server saw, so the first tick comes just after it.
    let first = watch.clone();
    queue_microtask(move || first.tick());
    set_interval(move || watch.tick(), TICK);
}

impl Watch {
    fn tick(self: &Rc<Self>) {
        let mut stopwatch = self.stopwatch.get();
        let lap = stopwatch.lap();
        self.stopwatch.set(stopwatch);
        self.session.elapsed.update(|elapsed| *elapsed = elapsed.saturating_add(lap));
        self.since_poll.set(self.since_poll.get().saturating_add(lap));
        let period = if IS_HURRIED.get() && !document().hidden() { QUICK_POLL } else { POLL };
        if self.since_poll.get() >= period || self.seems_ended() {
            self.poll();
        }
    }

    fn seems_ended(&self) -> bool {
        matches!(untrack(|| self.session.state()), SessionState::Ended(_))
    }

    fn poll(self: &Rc<Self>) {
        if self.session.is_leaving.get_value() || self.polling.replace(true) {
            return;
        }
        self.since_poll.set(Duration::ZERO);
        let (watch, renewals, confirming) = (self.clone(), self.renewals.get(), self.seems_ended());
        spawn_local(async move {
            let reply = ask(Request::get(&watch.url("api/v1/session"))).await;
            watch.polling.set(false);
            match reply {
                _ if renewals != watch.renewals.get() => {}
                Reply::Live(viewer) => watch.accept(*viewer),
                Reply::Ended => watch.go_to_login(),
                // An unattended page must not stay readable just because the network is down.
                Reply::Unreachable if confirming => watch.go_to_login(),
                Reply::Unreachable => {}
            }
        });
    }

    async fn renew(self: Rc<Self>) {
        match ask(Request::post(&self.url("api/v1/session/activity"))).await {
            Reply::Live(viewer) => {
                self.renewals.set(self.renewals.get().wrapping_add(1));
                self.accept(*viewer);
                self.session.renewal.set(Renewal::NotWanted);
            }
            Reply::Ended => self.go_to_login(),
            Reply::Unreachable => self.session.renewal.set(Renewal::Failed),
        }
    }

    fn accept(&self, viewer: Viewer) {
        let page_is_stale = self.session.viewer.with_untracked(|known| {
            known.username != viewer.username
                || known.must_change_password != viewer.must_change_password
                // Not when it has gone: the page that follows shows recovery codes, once.
                || viewer.must_add_second_factor && !known.must_add_second_factor
        });
        if page_is_stale {
            // Another tab has logged in as someone else, or the forced change has come or gone.
            self.leave_for(&self.url(""));
        } else {
            self.stopwatch.set(Stopwatch::start());
            self.session.update(viewer);
        }
    }

    fn go_to_login(&self) {
        // A session that ends with time to spare was logged out, not timed out.
        let had_time = untrack(|| self.session.state()) == SessionState::Active;
        let notice = if had_time { "" } else { "timed-out" };
        let query = [("notice", notice), ("next", &here())];
        self.leave_for(&links::with_query(&self.url("login"), &query));
    }

    fn leave_for(&self, url: &str) {
        self.session.is_leaving.set_value(true);
        if location().replace(url).is_err() {
            self.session.is_leaving.set_value(false);
        }
    }

    fn url(&self, path: &str) -> String {
        format!("{}/-/{path}", self.base)
    }
}

/// This page's path and query, without a notice that has been read by now.
fn here() -> String {
    let (path, query) =
        (location().pathname().unwrap_or_default(), location().search().unwrap_or_default());
    let kept: Vec<_> = (query.trim_start_matches('?').split('&'))
        .filter(|pair| !pair.is_empty() && !pair.starts_with("notice="))
        .collect();
    if kept.is_empty() { path } else { format!("{path}?{}", kept.join("&")) }
}

async fn ask(request: RequestBuilder) -> Reply {
    match fetch(request, PATIENCE).await {
        Some((401, _)) => Reply::Ended,
        Some((_, text)) => serde_json::from_str(&text).map_or(Reply::Unreachable, Reply::Live),
        None => Reply::Unreachable,
    }
}

/// The answer's status and text, if it comes in time.
pub(super) async fn fetch(request: RequestBuilder, patience: Duration) -> Option<(u16, String)> {
    let controller = AbortController::new().ok()?;
    let request = request.abort_signal(Some(&controller.signal()));
    set_timeout(move || controller.abort(), patience);
    let response = request.send().await.ok()?;
    Some((response.status(), response.text().await.unwrap_or_default()))
}
