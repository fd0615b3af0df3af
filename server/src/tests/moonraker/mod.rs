//! Moonraker's dialect.

mod client;
mod matrix;

pub(super) use matrix::ROWS;
