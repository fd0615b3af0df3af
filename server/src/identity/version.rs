//! Keeping two editors from overwriting each other.
//!
//! A version is a short digest of each part of a thing. So nothing is stored, it is the same in every
//! process, and comparing two tells which parts have changed.

use std::fmt;

use data_encoding::HEXLOWER;
use sha2::{Digest, Sha256};

use super::{Error, Result};

pub(crate) struct Version(Vec<Part>);

struct Part {
    digest: String,
    /// What to say if it has changed.
    news: String,
}

impl Part {
    fn new(value: &str, news: String) -> Self {
        let mut digest = HEXLOWER.encode(&Sha256::digest(value));
        digest.truncate(8);
        Self { digest, news }
    }
}

impl Version {
    /// From the label and the value of each part.
    pub(super) fn of<'a>(parts: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        let part = |(label, value): (&str, String)| {
            let shown = if value.is_empty() { "none" } else { &value };
            Part::new(&value, format!("{label}: now {shown}."))
        };
        Self(parts.into_iter().map(part).collect())
    }

    /// With a part that is never shown. A secret must come signed, or its digest would confirm a guess.
    pub(super) fn with_hidden(mut self, label: &str, value: &str) -> Self {
        self.0.push(Part::new(value, format!("{label}: changed.")));
        self
    }

    /// Refuses an edit that was made from another version. One that names none is let through.
    pub(super) fn check(&self, made_from: Option<&str>) -> Result<()> {
        let current = self.to_string();
        let Some(theirs) = made_from.filter(|theirs| *theirs != current) else { return Ok(()) };
        let theirs: Vec<_> = theirs.split('-').collect();
        let changes = (self.0.iter().zip(&theirs))
            .filter(|(part, digest)| theirs.len() == self.0.len() && part.digest != **digest)
            .map(|(part, _)| format!(" {}", part.news));
        Err(Error::Outdated { changes: changes.collect(), current })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.0.iter().map(|part| part.digest.as_str())).join("-"))
    }
}
