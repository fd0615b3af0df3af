//! Moonraker's dialect.

mod accounts;
mod client;
mod credentials;
mod input;
mod matrix;
mod origins;
mod published;
mod sockets;
mod tokens;

pub(super) use matrix::ROWS;
