//! Postern's pages. The server renders a [`model::Screen`] with `shell`; the browser hydrates the
//! islands in it.
//!
//! Every page is its own document and every form a plain POST, so all of it works without scripts.
//! The WebAssembly adds what is live: cards, controls, the workbench and the timeout warning.
//!
//! This crate serves the `postern` binary alone, and is not a stable interface.

#![cfg_attr(
    not(feature = "ssr"),
    allow(dead_code, unused_imports, reason = "only the server's pages use every component")
)]
#![allow(unreachable_pub, reason = "`#[component]` makes its props public")]

#[cfg(feature = "hydrate")]
mod browser;
mod components;
pub mod draft;
mod erase;
mod islands;
#[cfg(feature = "ssr")]
mod layout;
mod links;
pub mod model;
#[cfg(feature = "ssr")]
mod navigation;
#[cfg(feature = "ssr")]
mod pages;
mod session;
#[cfg(feature = "ssr")]
mod shell;
mod wording;

#[cfg(feature = "hydrate")]
pub use browser::playground;
#[cfg(feature = "ssr")]
pub use shell::shell;
pub use wording::{count, sentence};
