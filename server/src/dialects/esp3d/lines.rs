//! Cuts a stream of bytes into lines.

use std::mem;

use super::Failure;

const LONGEST: usize = 1024;

#[derive(Default)]
pub(super) struct Lines {
    begun: Vec<u8>,
    /// The line was too long and has been refused. Its rest must not pass for another.
    is_skipping: bool,
}

impl Lines {
    /// Gives a line when this byte ends one that is not empty, or makes it too long.
    pub(super) fn push(&mut self, byte: u8) -> Option<Result<String, Failure>> {
        if matches!(byte, b'\r' | b'\n' | 0) {
            return self.end();
        }
        if self.begun.len() == LONGEST {
            *self = Self { begun: Vec::new(), is_skipping: true };
            let message = format!("Invalid command: the line is longer than {LONGEST} bytes");
            return Some(Err(Failure::invalid(message)));
        }
        if !self.is_skipping {
            self.begun.push(byte);
        }
        None
    }

    pub(super) fn is_within_a_line(&self) -> bool {
        self.is_skipping || !self.begun.is_empty()
    }

    pub(super) fn end(&mut self) -> Option<Result<String, Failure>> {
        let line = Some(mem::take(self).begun).filter(|line| !line.is_empty())?;
        Some(
            String::from_utf8(line)
                .map_err(|_| Failure::invalid("Invalid command: the line is not UTF-8")),
        )
    }
}
