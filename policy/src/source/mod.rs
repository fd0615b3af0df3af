//! Reads the files that people write, and says on which line they went wrong.
//!
//! [`parse`] turns TOML or JSON into one tree whose nodes know their line. A [`Reader`] walks the
//! tree and collects every problem, so that one run reports them all.

mod json;
mod problem;
mod reader;
mod text;
mod tree;

pub use json::read_json;
pub use problem::{Problem, Problems, Unknown};
pub use reader::{Fields, Reader};
pub use text::{MAX_BYTES, decode, without_comments};
pub use tree::{Entry, Format, Node, parse};
