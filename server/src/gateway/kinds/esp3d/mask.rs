//! Keeps the board's password out of what callers are shown. No command that reads it is passed on,
//! so this is for an echo, or for firmware that says more than expected.

use std::mem;

const MASK: &str = "********";
/// A shorter one, such as the factory's `admin`, is a word that honest answers have. Masking it
/// there would spoil them, and give it away.
const SHORTEST_MASKED: usize = 6;
const LONGEST_LINE: usize = 4096;

pub(super) fn hide(text: &str, password: Option<&str>) -> String {
    match password {
        None => text.to_owned(),
        Some(password) if password.len() >= SHORTEST_MASKED => text.replace(password, MASK),
        Some(password) => text.replace(&format!("pwd={password}"), &format!("pwd={MASK}")),
    }
}

/// Holds output back until its line ends, so that a password cannot slip through in two pieces.
#[derive(Default)]
pub(super) struct WholeLines(Vec<u8>);

impl WholeLines {
    /// Gives what is ready, in pieces of a bounded size.
    pub(super) fn push(&mut self, bytes: &[u8]) -> Vec<String> {
        let mut pieces = Vec::new();
        for chunk in bytes.chunks(LONGEST_LINE) {
            self.0.extend_from_slice(chunk);
            let end = match self.0.iter().rposition(|byte| matches!(byte, b'\r' | b'\n')) {
                Some(last) => last + 1,
                None if self.0.len() >= LONGEST_LINE => self.0.len(),
                None => continue,
            };
            let rest = self.0.split_off(end);
            pieces.push(String::from_utf8_lossy(&mem::replace(&mut self.0, rest)).into_owned());
        }
        pieces
    }
}
