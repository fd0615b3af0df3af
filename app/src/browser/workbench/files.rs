//! Reading the file that someone chose, and offering one that the page made.

use js_sys::{Array, Uint8Array};
use leptos::{prelude::*, task::spawn_local};
use policy::source::{MAX_BYTES, decode};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, Element, HtmlInputElement, HtmlTextAreaElement, Url};

use super::{find, refuse};
use crate::islands::workbench::{Bench, Home};

/// Puts the file's text where it can be corrected, should it have problems.
pub(super) fn load(bench: Bench, input: &Element) -> Option<()> {
    let input = input.unchecked_ref::<HtmlInputElement>().clone();
    let (file, area) =
        (input.files()?.get(0)?, find("#text")?.unchecked_into::<HtmlTextAreaElement>());
    // One byte more than the limit is enough to be refused for it.
    let head = file.slice_with_f64_and_f64(0.0, (MAX_BYTES + 1) as f64).ok()?;
    spawn_local(async move {
        let text = match head.array_buffer().await {
            Ok(bytes) => decode(&Uint8Array::new(&bytes).to_vec()).map_err(|it| it.to_string()),
            Err(_) => Err("the browser could not open it".into()),
        };
        area.set_value(text.as_deref().unwrap_or_default());
        match text {
            Ok(_) => bench.refusal.set(None),
            Err(cause) => {
                input.set_value("");
                refuse(bench, "import", format!("Cannot read {}: {cause}.", file.name()));
            }
        }
    });
    Some(())
}

/// Points a download link that is being followed at what this page holds.
pub(super) fn offer(bench: Bench, link: &Element) -> Option<()> {
    let draft = bench.draft.get();
    let toml = match (link.get_attribute("data-version")?.as_str(), bench.home) {
        ("draft", _) => draft.to_toml(),
        (_, Home::Playground) => draft.saved.document().to_toml(),
        // The policy in force may be newer than this page.
        (_, Home::Server) => return None,
    };
    let blob = Blob::new_with_str_sequence(&Array::of1(&toml.into())).ok()?;
    link.set_attribute("href", &Url::create_object_url_with_blob(&blob).ok()?).ok()
}
