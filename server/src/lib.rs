//! The `postern` program. Its stable interfaces are its command line, its settings and its routes.

mod class_list;
mod cli;
mod data_dir;
mod dates;
mod dialects;
mod gateway;
mod http;
mod identity;
mod import;
mod machine;
mod portal;
mod service;
mod settings;
mod spreadsheet;
mod store;
#[cfg(test)]
mod tests;
mod tls;
mod web;

/// Runs the command line.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
