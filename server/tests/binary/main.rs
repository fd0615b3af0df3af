//! The built program, run as a person runs it.

// Clippy's allowances for tests reach only what is marked as test code.
#![cfg(test)]

mod administration;
mod commands;
mod descriptors;
mod devices;
mod directory;
mod faults;
mod full_disk;
mod https;
mod lockouts;
mod moving_in;
mod policy_changes;
mod program;
mod service;
#[expect(dead_code, reason = "the library's tests use the rest of it")]
#[path = "../../src/tests/ldap/slapd.rs"]
mod slapd;
mod starting;
