//! Moonraker's dialect.

mod accounts;
pub(super) mod client;
mod credentials;
mod input;
mod matrix;
mod origins;
mod published;
mod session_keys;
mod sockets;
mod tokens;

pub(super) use matrix::ROWS;
