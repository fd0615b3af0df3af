//! The `postern` program. Its stable interfaces are its command line, its settings and its routes.

mod class_list;
mod cli;
mod connection_limit;
mod data_dir;
mod dates;
mod descriptors;
mod dialects;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzz;
mod gateway;
mod http;
mod identity;
mod import;
mod machine;
mod permits;
mod portal;
mod service;
mod settings;
mod spreadsheet;
mod store;
#[cfg(test)]
mod tests;
mod tls;
mod turns;
mod web;

/// Runs the command line.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
