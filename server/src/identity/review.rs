//! What a change to the policy would do, and whether it may be made.

use std::collections::BTreeMap;

use policy::{
    Document, Format, Moment, Policy,
    analysis::{self, Difference, Edit, Outcome, Part, Verb, Warning},
};

use super::{Error, Identity, Proof, Result, Snapshot, action::ReadPolicy};

pub(super) const LOCK_OUT: &str = "That would leave Postern without an administrator. Make another local account an administrator first.";
/// So that an error, and an entry in the audit log, stays readable.
const MOST_FAILURES_TOLD: usize = 3;
const NAMES_BUDGET: usize = 1500;

/// A policy file, compared with the policy in force.
pub(crate) struct Review {
    /// The [revision](Identity::policy_revision) that it was compared with.
    pub(crate) revision: String,
    pub(crate) is_same: bool,
    pub(crate) edits: Vec<Edit>,
    pub(crate) differences: Vec<Difference>,
    pub(crate) warnings: Vec<Warning>,
    /// Why it would be refused, a sentence for each cause.
    pub(crate) obstacles: Vec<String>,
}

impl Identity {
    pub(crate) fn review_policy(&self, _: &Proof<ReadPolicy>, file: &[u8]) -> Result<Review> {
        let (snapshot, now) = (self.snapshot.load(), self.clock.now().moment);
        let Proposal { document, edits, .. } = self.propose(&snapshot, file)?;
        let locks_out = snapshot.has_administrator()
            && !Policy::compile(&document).has_administrator(snapshot.eligible_administrators());
        let broken = analysis::broken(&snapshot.document, &document, now);
        Ok(Review {
            revision: Self::policy_revision(&snapshot.document),
            is_same: document == snapshot.document,
            edits,
            differences: analysis::differences(&snapshot.document, &document, now),
            warnings: analysis::warnings(&document, now),
            obstacles: (broken.iter().map(Outcome::to_string))
                .chain(locks_out.then(|| LOCK_OUT.into()))
                .collect(),
        })
    }

    /// Reads a file over the accounts and the connected devices that there are.
    pub(super) fn propose(&self, before: &Snapshot, file: &[u8]) -> Result<Proposal> {
        let accounts =
            before.accounts().map(|account| (account.name.clone(), account.access.clone()));
        let connected = before.devices.iter().filter_map(|record| {
            Some((record.name.clone(), before.document.device(&record.name).ok()?.clone()))
        });
        let mut document = Document::read_over(file, Format::detect(file), accounts, connected)?;
        self.check_document(&document)?;
        let edits = analysis::edits(&before.document, &document);
        // Otherwise a clock that is set back, and any change at all, would bring these back.
        let is_unchanged =
            |rule: &&str| !edits.iter().any(|edit| edit.part == Part::Rule && edit.name == *rule);
        let still_ended: Vec<_> = (before.document.rule_names())
            .filter(|rule| before.ended_rules.contains(*rule))
            .filter(is_unchanged)
            .map(str::to_owned)
            .collect();
        still_ended.iter().for_each(|rule| document.keep_ended(rule));
        Ok(Proposal { document, edits, still_ended })
    }
}

pub(super) struct Proposal {
    pub(super) document: Document,
    pub(super) edits: Vec<Edit>,
    pub(super) still_ended: Vec<String>,
}

/// Refuses a change that locks out every administrator, or breaks an expectation.
///
/// Disabling and revoking leave the document as it is, and removing an account cannot fail for
/// anyone new, so nothing here stands in the way of those.
pub(super) fn check_change(before: &Snapshot, after: &Snapshot, now: Moment) -> Result<()> {
    if before.has_administrator() && !after.has_administrator() {
        return Err(Error::Conflict(LOCK_OUT.into()));
    }
    let removes_a_device = after.devices.len() < before.devices.len();
    // Without its first account the server could not start, and so could not be put right.
    let is_first_run = after.has_initial_password() && !before.has_initial_password();
    let has_none = after.document.expectation_names().next().is_none();
    if has_none || removes_a_device || is_first_run || before.document == after.document {
        return Ok(());
    }
    let broken = analysis::broken(&before.document, &after.document, now);
    if broken.is_empty() {
        return Ok(());
    }
    let mut told: Vec<_> = broken.iter().take(MOST_FAILURES_TOLD).map(Outcome::to_string).collect();
    if broken.len() > told.len() {
        told.push(format!("Further expectations that fail: {}.", broken.len() - told.len()));
    }
    Err(Error::Expectation(format!("That would break an expectation. {}", told.join(" "))))
}

/// Such as `Rules removed: "A", "B". Groups added: "class".` Past a length, names give way to counts.
pub(super) fn summary<'e>(edits: impl IntoIterator<Item = &'e Edit>) -> String {
    let mut lists: BTreeMap<_, Vec<&Edit>> = BTreeMap::new();
    for edit in edits {
        // What is gone comes first, since the document no longer shows it.
        let is_plenty = edit.part == Part::Account;
        let order = (is_plenty, edit.verb != Verb::Removed, edit.part as u8, edit.verb as u8);
        lists.entry(order).or_default().push(edit);
    }
    let mut budget = NAMES_BUDGET;
    let sentences = lists.values().filter_map(|list| {
        let mut items = Vec::new();
        for edit in list {
            let name = format!("\"{}\"", edit.name);
            let Some(left) = budget.checked_sub(name.len() + ", ".len()) else { break };
            budget = left;
            items.push(name);
        }
        match (items.len(), list.len() - items.len()) {
            (_, 0) => {}
            (0, all) => items.push(all.to_string()),
            (_, rest) => items.push(format!("and {rest} more")),
        }
        let Edit { part, verb, .. } = list.first()?;
        let mut sentence = format!("{part}s {verb}: {}.", items.join(", "));
        sentence.get_mut(..1)?.make_ascii_uppercase();
        Some(sentence)
    });
    sentences.collect::<Vec<_>>().join(" ")
}

/// The rules and expectations that went with an account, a device or a group.
pub(super) fn taken_along(before: &Document, after: &Document) -> String {
    let edits = analysis::edits(before, after);
    summary(edits.iter().filter(|edit| {
        edit.verb == Verb::Removed && matches!(edit.part, Part::Rule | Part::Expectation)
    }))
}
