//! The policy crate, tested through its public interface.

// Marks the helpers as test code too, so that they may unwrap.
#![cfg(test)]

mod analysis;
mod delegation;
mod editing;
mod expectations;
mod manual;
mod networks;
mod profiles;
#[cfg(not(target_arch = "wasm32"))]
mod properties;
mod validation;
mod vectors;
