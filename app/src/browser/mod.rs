//! What runs only in the browser. None of it needs a secure context.

mod stopwatch;
mod watch;

use leptos::{mount::hydrate_from, prelude::*};
use wasm_bindgen::prelude::*;
use web_sys::{Element, HtmlDocument, HtmlElement};

use crate::{layout::App, model::Screen, session::Session};

/// Brings the page that the server rendered to life.
#[wasm_bindgen]
pub fn hydrate() -> Result<(), JsValue> {
    let root: HtmlElement = document().get_element_by_id("app").ok_or("no #app")?.unchecked_into();
    let json = root.get_attribute("data-screen").ok_or("no data-screen")?;
    let screen: Screen = serde_json::from_str(&json).map_err(|error| error.to_string())?;
    hydrate_from(root, move || {
        let session = screen.viewer.clone().map(Session::new);
        if let Some(session) = session {
            watch::start(session, &screen.base);
        }
        view! { <App screen session /> }
    })
    .forget();

    // Reloading the answer to a form would send the form again, and make a second key.
    window().history()?.replace_state_with_url(&JsValue::NULL, "", None)?;
    document().document_element().ok_or("no <html>")?.set_attribute("data-hydrated", "")
}

/// Selects the text of `element` and copies it. `navigator.clipboard` is missing on plain HTTP.
pub(crate) fn copy(element: &Element) -> bool {
    let selection = window().get_selection().ok().flatten();
    selection.is_some_and(|selection| selection.select_all_children(element).is_ok())
        && document().unchecked_ref::<HtmlDocument>().exec_command("copy").unwrap_or(false)
}
