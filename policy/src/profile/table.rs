//! Looks something up among patterns, with the same result in whatever order they were written.

use alloc::{vec, vec::Vec};

use super::{
    path::Path,
    pattern::{Case, Pattern},
};

#[derive(Clone, Debug)]
pub(super) struct Table<T>(Vec<(Pattern, T)>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// The rows that count for one subject.
pub(super) struct Found<'t, T> {
    pub(super) rows: Vec<&'t T>,
    /// Some row matches the subject as it is spelt.
    pub(super) listed: bool,
}

impl<T> Table<T> {
    pub(super) fn get_mut(&mut self, pattern: &Pattern) -> Option<&mut T> {
        self.0.iter_mut().find(|(ours, _)| ours == pattern).map(|(_, value)| value)
    }

    pub(super) fn push(&mut self, pattern: Pattern, value: T) {
        self.0.push((pattern, value));
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|(_, value)| value)
    }

    pub(super) fn lists_every_text(&self) -> bool {
        self.0.iter().any(|(pattern, _)| pattern.is_just("*"))
    }

    pub(super) fn lists_every_path(&self) -> bool {
        self.0.iter().any(|(pattern, _)| pattern.is_just("**"))
    }

    pub(super) fn for_text(&self, text: &str) -> Found<'_, T> {
        self.find(&[text], &[vec![text.trim()]])
    }

    pub(super) fn for_path(&self, path: &Path) -> Found<'_, T> {
        self.find(&path.segments(), &path.lenient_readings())
    }

    /// A row that matches only in another case or in a `lenient` reading counts as well, since
    /// the device may be lenient, but it displaces nothing, since the device may not be.
    fn find(&self, exact: &[&str], lenient: &[Vec<&str>]) -> Found<'_, T> {
        let (mut matching, mut near) = (Vec::new(), Vec::new());
        for row @ (pattern, _) in &self.0 {
            if pattern.matches(exact, Case::Exact) {
                matching.push(row);
            } else if lenient.iter().any(|reading| pattern.matches(reading, Case::Ignored)) {
                near.push(row);
            }
        }
        let rows = narrowest(&matching).chain(narrowest(&near)).collect();
        Found { rows, listed: !matching.is_empty() }
    }
}

/// Leaves out each row to which another is an exception.
fn narrowest<'t, T>(rows: &[&'t (Pattern, T)]) -> impl Iterator<Item = &'t T> {
    let is_wider = |ours: &Pattern, theirs: &Pattern| ours.covers(theirs) && !theirs.covers(ours);
    (rows.iter())
        .filter(move |(ours, _)| !rows.iter().any(|(theirs, _)| is_wider(ours, theirs)))
        .map(|(_, value)| value)
}
