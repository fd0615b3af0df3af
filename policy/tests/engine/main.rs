//! The policy crate, tested through its public interface.

// Marks the helpers as test code too, so that they may unwrap.
#![cfg(test)]

mod networks;
