//! Changes to the policy that are not saved yet. The browser makes them, and the server makes the
//! same ones for a browser that runs no scripts.

mod edits;
mod forms;
mod hours;
mod pairs;
mod sheet;
mod statement;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use edits::Edits;
pub(crate) use hours::{DAYS, Window};
pub(crate) use pairs::Pairs;
use policy::{Document, Format, Policy, Problems};
pub(crate) use sheet::{
    ACCOUNTS, DEVICES, EXPECTATIONS, GROUPS, ROLES, RULES, Sheet, TAGS, singular, text, texts,
};
pub(crate) use statement::fields_of;

use crate::session::Rules;

/// A valid policy, both as it is edited and as it decides.
pub(crate) struct Version {
    pub(crate) sheet: Sheet,
    pub(crate) rules: Arc<Rules>,
}

impl Version {
    fn of(document: Document) -> Arc<Self> {
        let sheet = Sheet::of(&document);
        let rules = Arc::new(Rules { policy: Policy::compile(&document), document });
        Arc::new(Self { sheet, rules })
    }

    fn read(json: &str) -> Result<Arc<Self>, Problems> {
        Document::read(json.as_bytes(), Format::Json).map(Self::of)
    }

    pub(crate) fn document(&self) -> &Document {
        &self.rules.document
    }
}

/// The policy in force, and what someone is making of it.
pub struct Draft {
    pub(crate) saved: Arc<Version>,
    pub(crate) edited: Arc<Version>,
    pub(crate) edits: Edits,
    /// What happened to edits that met someone else's.
    pub(crate) clashes: Vec<String>,
}

/// What a form has done.
pub struct Step {
    pub draft: Draft,
    /// What happened, as a sentence; empty where the page shows that by itself.
    pub notice: String,
    /// The query of the view to show next, if it is another.
    pub next: Option<String>,
}

impl Draft {
    /// `policy` is the JSON of the one in force. `edits` is from [`edits`](Self::edits), perhaps of
    /// an earlier policy, or empty.
    pub fn resume(policy: &str, edits: &str) -> Result<Self, Problems> {
        let saved = Version::read(policy)?;
        let edits = Edits::read(edits).unwrap_or_default();
        let earlier_clashes = edits.earlier_clashes.clone();
        let (edited, clashes) = edits.carry(&saved);
        let mut draft = Self { clashes, ..Self::between(saved, edited) };
        draft.edits.earlier_clashes = earlier_clashes;
        Ok(draft)
    }

    pub(crate) fn between(saved: Arc<Version>, edited: Arc<Version>) -> Self {
        let edits = Edits::between(&saved.sheet, &edited.sheet);
        Self { saved, edited, edits, clashes: Vec::new() }
    }

    /// Whether `text` is what [`edits`](Self::edits) can give.
    pub fn are_edits(text: &str) -> bool {
        text.is_empty() || Edits::read(text).is_some()
    }

    /// All that is needed to [`resume`](Self::resume). Empty if nothing is changed.
    pub fn edits(&self) -> String {
        self.edits.write()
    }

    /// Whether someone else has changed the very things that the edits are about.
    pub fn has_clashes(&self) -> bool {
        !self.clashes.is_empty()
    }

    pub(crate) fn clashes_so_far(&self) -> impl Iterator<Item = String> {
        self.edits.earlier_clashes.iter().chain(&self.clashes).cloned()
    }

    pub fn to_toml(&self) -> String {
        self.edited.document().to_toml()
    }

    /// The file to apply. It leaves out the accounts that are not edited, and so leaves them alone.
    pub fn file(&self) -> String {
        let mut sheet = self.edited.sheet.clone();
        for (name, account) in self.edited.sheet.entries(ACCOUNTS) {
            if self.saved.sheet.get(ACCOUNTS, name) == Some(account) {
                sheet.set(ACCOUNTS, name, None);
            }
        }
        sheet.to_json()
    }
}
