//! What is wrong with a file or a name.

use alloc::{
    string::{String, ToString},
    vec,
    vec::Vec,
};
use core::fmt;

/// One fault in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The line, counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub message: String,
}

const LONGEST_MESSAGE: usize = 600;

impl Problem {
    /// A message quotes the file, which may hold anything: this keeps it one short, printable line.
    pub(super) fn new(line: usize, message: impl fmt::Display) -> Self {
        let whole = message.to_string();
        let length = whole.chars().count();
        // Both ends are kept, because the advice comes after the quotation.
        let cut = LONGEST_MESSAGE / 2..length.saturating_sub(LONGEST_MESSAGE / 2);
        let mut message = String::new();
        for (index, character) in whole.chars().enumerate() {
            if cut.contains(&index) {
                message.extend((index == cut.start).then_some('…'));
            } else if character.is_control() {
                message.extend(character.escape_debug());
            } else {
                message.push(character);
            }
        }
        Self { line, message }
    }
}

/// The faults in a file, in the order of their lines. There is at least one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problems(pub(super) Vec<Problem>);

impl Problems {
    pub(crate) fn one(line: usize, message: impl fmt::Display) -> Self {
        Self(vec![Problem::new(line, message)])
    }

    /// Each fault.
    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.0.iter()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.iter().map(Problem::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl core::error::Error for Problems {}

/// A name that is not among the known ones. Its message offers the near miss, if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unknown {
    kind: &'static str,
    name: String,
    near_miss: Option<String>,
    choices: Vec<String>,
}

const LONGEST_NAME_SHOWN: usize = 80;
const MOST_CHOICES_SHOWN: usize = 20;

impl Unknown {
    /// `name` is not one of the `known` names of this `kind` of thing.
    pub fn new<'a>(
        kind: &'static str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let name: String = name.chars().take(LONGEST_NAME_SHOWN).collect();
        let known: Vec<_> = known.into_iter().collect();
        // Unicode's tables of case would add 8 KB gzipped. Another letter's case counts as a slip.
        let typed = name.trim().to_ascii_lowercase();
        let near_miss = (known.iter())
            .filter_map(|candidate| {
                Some((distance(&typed, &candidate.to_ascii_lowercase())?, candidate))
            })
            .min_by_key(|(distance, _)| *distance)
            .map(|(_, candidate)| candidate.to_string());
        let shown = if known.len() <= MOST_CHOICES_SHOWN { known.as_slice() } else { &[] };
        Self { kind, name, near_miss, choices: shown.iter().map(ToString::to_string).collect() }
    }
}

/// How many slips of the hand separate two names, if few enough for one to be meant as the other.
fn distance(typed: &str, candidate: &str) -> Option<usize> {
    let most = typed.len().div_ceil(3);
    let gap = typed.chars().count().abs_diff(candidate.chars().count());
    let is_abbreviation = typed.len().min(candidate.len()) >= 3
        && (candidate.starts_with(typed) || typed.starts_with(candidate));
    if is_abbreviation {
        Some(gap)
    } else if gap > most {
        // Counting the edits against a very long name would take long, and find too many.
        None
    } else {
        Some(strsim::osa_distance(typed, candidate)).filter(|edits| *edits <= most)
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown {} {:?}", self.kind, self.name)?;
        match &self.near_miss {
            Some(near_miss) => write!(f, "; did you mean {near_miss:?}?"),
            None if self.choices.is_empty() => Ok(()),
            None => write!(f, "; choose from {}", self.choices.join(", ")),
        }
    }
}

impl core::error::Error for Unknown {}
