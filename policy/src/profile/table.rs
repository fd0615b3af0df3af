//! Looks something up among patterns, with the same result in whatever order they were written.

use alloc::{vec, vec::Vec};

use super::{
    path::Path,
    pattern::{Case, Pattern, mark},
};

#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    rows: Vec<(Pattern, T)>,
    /// Each row's [`Pattern::marks`], which rule out most rows unread.
    marks: Vec<u64>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { rows: Vec::new(), marks: Vec::new() }
    }
}

/// The rows that count for one subject.
pub(super) struct Found<'t, T> {
    pub(super) rows: Vec<&'t T>,
    /// Some row matches the subject as it is spelt.
    pub(super) listed: bool,
}

impl<T> Found<'_, T> {
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let places = |found: &Self| Vec::from_iter(found.rows.iter().map(|row| &raw const **row));
        self.listed == other.listed && places(self) == places(other)
    }
}

impl<T> Table<T> {
    pub(super) fn get_mut(&mut self, pattern: &Pattern) -> Option<&mut T> {
        self.rows.iter_mut().find(|(ours, _)| ours == pattern).map(|(_, value)| value)
    }

    pub(super) fn push(&mut self, pattern: Pattern, value: T) {
        self.marks.push(pattern.marks());
        self.rows.push((pattern, value));
    }

    /// The rows whose patterns pass the test, and the others.
    pub(super) fn partition(self, test: impl Fn(&Pattern) -> bool) -> (Self, Self) {
        let (mut passed, mut others) = (Self::default(), Self::default());
        for (pattern, value) in self.rows {
            if test(&pattern) { &mut passed } else { &mut others }.push(pattern, value);
        }
        (passed, others)
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &T> {
        self.rows.iter().map(|(_, value)| value)
    }

    pub(super) fn lists_every_text(&self) -> bool {
        self.rows.iter().any(|(pattern, _)| pattern.is_just("*"))
    }

    pub(super) fn lists_every_path(&self) -> bool {
        self.rows.iter().any(|(pattern, _)| pattern.is_just("**"))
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
        let present = (exact.iter().chain(lenient.iter().flatten()))
            .fold(0, |marks, segment| marks | mark(segment));
        let possible =
            self.rows.iter().zip(&self.marks).filter(|(_, marks)| *marks & !present == 0);
        for (row @ (pattern, _), _) in possible {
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
