//! How a draft differs from the policy that it began with, and doing the same to a later policy.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    ACCOUNTS, DEVICES, Sheet, Version,
    sheet::{LISTS, put},
    singular, text, texts,
};

/// The engine reports only so many problems at once, and each round reads the whole document.
const MOST_ROUNDS: usize = 8;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Edits {
    pub(crate) entries: Vec<Edit>,
    /// The names in each list whose order is not what it was.
    orders: Vec<(String, Vec<String>)>,
    /// The clashes that were met before the last edit, which the review must still show.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) earlier_clashes: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Edit {
    pub(crate) section: String,
    pub(crate) name: String,
    pub(crate) before: Option<Value>,
    pub(crate) after: Option<Value>,
}

impl Edits {
    pub(super) fn between(saved: &Sheet, edited: &Sheet) -> Self {
        let mut edits = Self::default();
        let mut note = |section: &str, name: &str| {
            let (before, after) = (saved.get(section, name), edited.get(section, name));
            if before != after {
                let (before, after) = (before.cloned(), after.cloned());
                edits.entries.push(Edit {
                    section: section.into(),
                    name: name.into(),
                    before,
                    after,
                });
            }
        };
        for section in edited.sections() {
            edited.names(section).into_iter().for_each(|name| note(section, name));
        }
        for section in saved.sections() {
            let gone = |name: &&str| edited.get(section, name).is_none();
            saved.names(section).into_iter().filter(gone).for_each(|name| note(section, name));
        }
        for list in LISTS.into_iter().filter(|list| saved.names(list) != edited.names(list)) {
            edits
                .orders
                .push((list.into(), edited.names(list).into_iter().map(Into::into).collect()));
        }
        edits
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.orders.is_empty()
    }

    pub(super) fn read(json: &str) -> Option<Self> {
        policy::source::read_json(json.as_bytes()).ok()
    }

    pub(super) fn write(&self) -> String {
        serde_json::to_string(self).ok().filter(|_| !self.is_empty()).unwrap_or_default()
    }

    /// Makes these edits to `saved`, as far as the result is valid. Says which of them replace
    /// someone else's, and which could not be made.
    pub(super) fn carry(mut self, saved: &Arc<Version>) -> (Arc<Version>, Vec<String>) {
        let mut dropped = Vec::new();
        self.entries.retain(|edit| {
            let is_gone =
                edit.section == ACCOUNTS && saved.sheet.get(ACCOUNTS, &edit.name).is_none();
            dropped.extend(is_gone.then(|| edit.dropped("the account is gone")));
            !is_gone
        });
        for _ in 0..MOST_ROUNDS {
            if self.is_empty() {
                break;
            }
            let (sheet, replaced) = self.make(&saved.sheet);
            let problems = match Version::read(&sheet.to_json()) {
                Ok(edited) => return (edited, [replaced, dropped].concat()),
                Err(problems) => problems,
            };
            for problem in problems.iter() {
                let at = sheet.on_line(problem.line);
                let is_own = |edit: &Edit| at == Some((&edit.section, &edit.name));
                // An entry that is not edited can only be missing something that an edit removes.
                let is_needed = |edit: &Edit| {
                    edit.after.is_none() && problem.message.contains(&format!("{:?}", edit.name))
                };
                let all = &mut self.entries;
                if let Some(index) = all.iter().position(is_needed) {
                    dropped.push(all.remove(index).dropped("something new depends on it"));
                } else if let Some(index) = all.iter().position(is_own) {
                    dropped.push(all.remove(index).dropped(&problem.message));
                }
            }
        }
        dropped.extend(self.entries.iter().map(|edit| edit.dropped("too much else has changed")));
        (saved.clone(), dropped)
    }

    fn make(&self, saved: &Sheet) -> (Sheet, Vec<String>) {
        let (mut sheet, mut replaced) = (saved.clone(), Vec::new());
        for edit in &self.entries {
            let (entry, is_clash) = edit.over(saved.get(&edit.section, &edit.name));
            sheet.set(&edit.section, &edit.name, entry);
            replaced.extend(is_clash.then(|| {
                format!(
                    "Someone else changed {} too. Saving replaces their change.",
                    edit.subject()
                )
            }));
        }
        for (list, order) in self.orders.iter().filter(|(list, _)| LISTS.contains(&list.as_str())) {
            sheet.arrange(list, order);
        }
        (sheet, replaced)
    }
}

impl Edit {
    /// What becomes of `theirs`, and whether that undoes a change of someone else's.
    fn over(&self, theirs: Option<&Value>) -> (Option<Value>, bool) {
        if theirs == self.before.as_ref() || theirs == self.after.as_ref() {
            return (self.after.clone(), false);
        }
        let (Some(before), Some(after), Some(theirs)) = (&self.before, &self.after, theirs) else {
            return (self.after.clone(), true);
        };
        // Two halves of a rule may make one that neither author meant. Memberships are independent.
        let (single, set) = match self.section.as_str() {
            ACCOUNTS => ("role", "groups"),
            DEVICES => ("kind", "tags"),
            _ => return (self.after.clone(), true),
        };
        let mut merged = theirs.clone();
        let (was, is) = (texts(before, set), texts(after, set));
        let mut members = texts(theirs, set);
        members.retain(|member| !was.contains(member) || is.contains(member));
        members.extend(is.iter().filter(|member| !was.contains(member)));
        put(&mut merged, set, members.into());
        let (was, is) = (text(before, single), text(after, single));
        if was != is {
            put(&mut merged, single, is.into());
        }
        (Some(merged), was != is && ![was, is].contains(&text(theirs, single)))
    }

    fn subject(&self) -> String {
        format!("the {} “{}”", singular(&self.section), self.name)
    }

    fn dropped(&self, why: &str) -> String {
        let subject = self.subject();
        match &self.after {
            None => format!("Your removal of {subject} is undone: {why}."),
            Some(after) => format!(
                "Your change to {subject} no longer fits and is left out: {}. It was: {}",
                why.trim_end_matches('?'),
                crate::wording::entry(&self.section, after)
            ),
        }
    }
}
