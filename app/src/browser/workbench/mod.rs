//! Answers the workbench's links and forms in the page, and keeps its address in the history.

mod files;
mod keeper;

use std::{rc::Rc, sync::Arc};

use leptos::{prelude::*, task::spawn_local};
use wasm_bindgen::prelude::*;
use web_sys::{Element, Event, FormData, HtmlElement, HtmlFormElement, MouseEvent};

use self::keeper::Keeper;
use crate::{
    draft::{Draft, Pairs},
    islands::workbench::{Bench, Home},
    model::Refusal,
};

struct Page {
    bench: Bench,
    /// The playground has none.
    keeper: Option<Rc<Keeper>>,
}

pub(crate) fn start(bench: Bench) {
    let keeper = (bench.home == Home::Server).then(|| Keeper::start(bench));
    let page = Rc::new(Page { bench, keeper });
    page.show_address(bench.address.get_untracked());
    type Listener = fn(&Page, &Event) -> Option<()>;
    let listeners: [(_, Listener); 6] = [
        ("click", Page::follow),
        ("submit", Page::submit),
        ("input", Page::filter),
        ("change", |page, event| files::load(page.bench, &within(event, "[type=file]")?)),
        ("popstate", Page::go_back),
        ("beforeunload", Page::warn),
    ];
    for (name, listener) in listeners {
        let page = page.clone();
        window_event_listener_untyped(name, move |event| _ = untrack(|| listener(&page, &event)));
    }
}

/// The element of the workbench that matches `selector`, at or around the event's target.
fn within(event: &Event, selector: &str) -> Option<Element> {
    let target = event.target()?.dyn_into::<Element>().ok()?;
    target.closest(&format!(".workbench {selector}")).ok()?
}

fn find(selector: &str) -> Option<HtmlElement> {
    Some(document().query_selector(selector).ok()??.unchecked_into())
}

fn fields(form: &Element) -> Option<Pairs> {
    let data = FormData::new_with_form(form.unchecked_ref()).ok()?;
    let text = |entry: JsValue| {
        let entry = js_sys::Array::from(&entry);
        entry.get(0).as_string().zip(entry.get(1).as_string())
    };
    Some(Pairs(js_sys::try_iter(&data).ok()??.flatten().filter_map(text).collect()))
}

/// Does `then` to the element once the views have caught up.
fn soon(selector: String, then: fn(&HtmlElement)) {
    request_animation_frame(move || _ = find(&selector).inspect(then));
}

fn remember(query: &str) -> Option<()> {
    window().history().ok()?.push_state_with_url(&JsValue::NULL, "", Some(query)).ok()
}

fn refuse(bench: Bench, form: &str, message: String) {
    let refusal = Refusal {
        form: form.into(),
        message,
        needs_password: false,
        is_outdated: false,
        typed: Vec::new(),
    };
    bench.refusal.set(Some(refusal));
    soon(".workbench [role=alert]".into(), |alert| _ = alert.focus());
}

impl Page {
    fn show_address(&self, address: Pairs) {
        if address.get("view") == "try" {
            self.bench.question.set_value(address.clone());
        }
        if self.bench.address.read_untracked() != address {
            self.bench.address.set(address);
        }
    }

    /// Shows another screen.
    fn visit(&self, query: &str) {
        // What the server said of the page as it loaded is about the screen before.
        find("main > .notice").inspect(|notice| notice.remove());
        self.bench.visits.notify();
        self.bench.notice.set(String::new());
        self.bench.refusal.set(None);
        self.show_address(Pairs::from_query(query));
    }

    fn go(&self, query: &str) -> Option<()> {
        self.visit(query);
        remember(query)
    }

    fn go_and_focus(&self, query: &str) -> Option<()> {
        soon("#screen".into(), |screen| {
            // Up to the views, but not on to the header, which fills half of a phone.
            let views = find(".views").map_or(0, |views| views.offset_top() - 8);
            let top = window().scroll_y().unwrap_or_default().min(views.into());
            _ = screen.focus();
            window().scroll_to_with_x_and_y(0.0, top);
        });
        self.go(query)
    }

    /// Changes the address of the screen that is shown.
    fn stay(&self, query: &str) -> Option<()> {
        self.show_address(Pairs::from_query(query));
        window().history().ok()?.replace_state_with_url(&JsValue::NULL, "", Some(query)).ok()
    }

    fn go_back(&self, _: &Event) -> Option<()> {
        let query = location().search().ok()?;
        // A link within the page, such as the one that skips the header, changes nothing.
        (self.bench.address.get() != Pairs::from_query(&query)).then(|| self.visit(&query))
    }

    fn follow(&self, event: &Event) -> Option<()> {
        let (link, click) = (within(event, "a[href]")?, event.unchecked_ref::<MouseEvent>());
        if link.has_attribute("download") {
            return files::offer(self.bench, &link);
        }
        let query = link.get_attribute("href").filter(|href| href.starts_with('?'))?;
        if event.default_prevented() {
            return self.stay(&query);
        }
        if click.ctrl_key() || click.meta_key() || click.shift_key() {
            return None;
        }
        event.prevent_default();
        if let Some(pager) = within(event, ".pager") {
            return self.turn(&query, &pager.get_attribute("data-key")?);
        }
        match within(event, ".views") {
            Some(_) => self.go(&query),
            None => self.go_and_focus(&query),
        }
    }

    /// Turns the page of one list, and leaves the rest of the screen as it is.
    fn turn(&self, query: &str, key: &str) -> Option<()> {
        soon(format!(".pager[data-key={key}]"), |pager| {
            pager.parent_element().inspect(|list| list.scroll_into_view());
        });
        self.show_address(Pairs::from_query(query));
        remember(query)
    }

    fn filter(&self, event: &Event) -> Option<()> {
        self.stay(&fields(&within(event, "form[method=get]")?)?.link(&[]))
    }

    fn submit(&self, event: &Event) -> Option<()> {
        let form = within(event, "form").filter(|_| !event.default_prevented())?;
        event.prevent_default();
        let (bench, fields) = (self.bench, fields(&form)?);
        let draft = bench.draft.get();
        match (fields.get("form"), &self.keeper) {
            ("", _) => None,
            ("save", Some(keeper)) => {
                spawn_local(keeper.clone().save(form.unchecked_into::<HtmlFormElement>()));
                None
            }
            ("save", None) => {
                let saved = Draft::between(draft.edited.clone(), draft.edited.clone());
                self.take(saved, Some("?view=matrix"), "Saved, in this page only.".into())
            }
            (name, _) => {
                let step = draft.submit(&fields.0, &bench.page.read_value().connected);
                let step = step.map_err(|message| refuse(bench, name, message)).ok()?;
                self.take(step.draft, step.next.as_deref(), step.notice)
            }
        }
    }

    fn take(&self, draft: Draft, next: Option<&str>, notice: String) -> Option<()> {
        next.and_then(|next| self.go_and_focus(next));
        self.bench.draft.set(Arc::new(draft));
        self.bench.refusal.set(None);
        self.bench.notice.set(notice);
        self.keeper.as_ref().map(Keeper::keep)
    }

    fn warn(&self, event: &Event) -> Option<()> {
        let is_sent_away = self.bench.session.is_leaving.get_value();
        (!is_sent_away && !self.bench.draft.read().edits.is_empty())
            .then(|| event.prevent_default())
    }
}
