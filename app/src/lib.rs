//! Postern's pages. The server renders a [`model::Screen`] with [`shell`]; the browser hydrates it.
//!
//! This crate serves the `postern` binary alone, and is not a stable interface.

pub mod model;

use leptos::prelude::*;

/// The whole HTML document.
#[cfg(feature = "ssr")]
pub fn shell(screen: model::Screen) -> impl IntoView {
    view! { <html><body>{serde_json::to_string(&screen).unwrap_or_default()}</body></html> }
}
