//! The built program, run as a person runs it.

// Clippy's allowances for tests reach only what is marked as test code.
#![cfg(test)]

mod commands;
mod program;
mod starting;
