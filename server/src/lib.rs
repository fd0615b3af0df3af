//! The `postern` program. Its stable interfaces are its command line, its settings and its routes.

mod cli;
mod data_dir;
mod dialects;
mod gateway;
mod http;
mod identity;
mod portal;
mod settings;
mod store;
#[cfg(test)]
mod tests;
mod tls;
mod web;

/// Runs the command line.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
