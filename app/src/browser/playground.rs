//! The workbench with an example workshop and no server.

use std::{net::Ipv4Addr, time::Duration};

use leptos::prelude::*;
use policy::{Document, Format, Moment, SessionTimes, Steady, Timeouts};
use wasm_bindgen::prelude::*;

use crate::{
    draft::Pairs,
    islands::{
        Surroundings,
        workbench::{Home, Workbench},
    },
    model::{PolicyPage, Viewer},
};

/// Who the visitor is in the example, and where.
const VISITOR: &str = "admin";
const ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 168, 10, 2);

/// Shows the workbench in the page's `#playground`. `workshop` is a policy file.
pub fn playground(workshop: &str) -> Result<(), JsValue> {
    let root = document().get_element_by_id("playground").ok_or("no #playground")?;
    let workshop =
        Document::read(workshop.as_bytes(), Format::Toml).map_err(|it| it.to_string())?;
    let page = PolicyPage {
        policy: workshop.to_json(),
        query: Pairs::from_query(&location().search()?).0,
        ..PolicyPage::default()
    };
    let surroundings =
        Surroundings { base: ".".into(), viewer: Some(visitor(&workshop)), refusal: None };
    root.set_inner_html("");
    mount_to(root.unchecked_into(), move || {
        surroundings.provide().map(|session| {
            let start = js_sys::Date::now();
            let elapsed = move || Duration::from_millis((js_sys::Date::now() - start) as u64);
            set_interval(move || session.elapsed.set(elapsed()), Duration::from_secs(1));
            view! { <Workbench page session home=Home::Playground /> }
        })
    })
    .forget();
    document().document_element().ok_or("no <html>")?.set_attribute("data-hydrated", "")
}

fn visitor(workshop: &Document) -> Viewer {
    let (date, now) = (js_sys::Date::new_0(), Steady::default());
    let mut timeouts = Timeouts::default();
    (timeouts.idle, timeouts.absolute, timeouts.fresh) =
        (Duration::MAX, Duration::MAX, Duration::MAX);
    Viewer {
        username: VISITOR.into(),
        role: workshop.account(VISITOR).map(|account| account.role.clone()).unwrap_or_default(),
        must_change_password: false,
        must_add_second_factor: false,
        from_directory: false,
        policy: workshop.concerning(VISITOR).to_json(),
        address: ADDRESS.into(),
        now,
        moment: Moment::new(
            (date.get_time() / 1000.0) as i64,
            (date.get_timezone_offset() * -60.0) as i32,
        ),
        session: SessionTimes::starting(now, false),
        timeouts,
    }
}
