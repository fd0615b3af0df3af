//! What runs only in the browser. None of it needs a secure context.

pub(crate) mod cards;
mod playground;
mod stopwatch;
mod watch;
pub(crate) mod workbench;

use std::mem;

use leptos::{mount::hydrate_islands, prelude::*};
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use web_sys::{Element, HtmlDocument};

pub use self::playground::playground;
use crate::islands::{Island, Surroundings};

/// An island inside another is hydrated as a part of that.
const OUTERMOST: &str = "[data-island]:not([data-island] *)";

/// Brings the islands of the page that the server rendered to life.
#[wasm_bindgen]
pub fn hydrate() -> Result<(), JsValue> {
    let root = document().get_element_by_id("app").ok_or("no #app")?;
    let surroundings: Surroundings = read(&root, "data-surroundings")?;
    let base = surroundings.base.clone();
    hydrate_islands();
    if let Some(session) = surroundings.provide() {
        watch::start(session, &base);
    }
    let islands = root.query_selector_all(OUTERMOST)?;
    for node in (0..islands.length()).filter_map(|index| islands.get(index)) {
        let element: Element = node.unchecked_into();
        let island: Island = read(&element, "data-island")?;
        // It lives as long as the page.
        mem::forget(island.contents().hydrate_from::<true>(&element));
    }

    // Reloading the answer to a form would send the form again, and make a second key.
    window().history()?.replace_state_with_url(&JsValue::NULL, "", None)?;
    document().document_element().ok_or("no <html>")?.set_attribute("data-hydrated", "")
}

fn read<T: DeserializeOwned>(element: &Element, attribute: &str) -> Result<T, String> {
    let json = element.get_attribute(attribute).unwrap_or_default();
    serde_json::from_str(&json).map_err(|error| format!("{attribute}: {error}"))
}

/// Selects the text of `element` and copies it. `navigator.clipboard` is missing on plain HTTP.
pub(crate) fn copy(element: &Element) -> bool {
    let selection = window().get_selection().ok().flatten();
    selection.is_some_and(|selection| selection.select_all_children(element).is_ok())
        && document().unchecked_ref::<HtmlDocument>().exec_command("copy").unwrap_or(false)
}
