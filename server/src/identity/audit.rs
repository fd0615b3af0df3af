//! The audit log. Changes are written with their transaction; refusals and requests to devices
//! are gathered here first, so that there is no write per request, and a stranger cannot make a log
//! without end.

use std::{
    collections::{HashMap, HashSet},
    mem,
    time::Duration,
};

use parking_lot::Mutex;
use policy::Steady;

use super::{Caller, Identity, Proof, Result, Snapshot, action::Classified, clock::Now, name};
use crate::store::{AuditEntry, Tx};

const WINDOW: Duration = Duration::from_secs(60);
/// In a window, for each [`Kind`].
const MAX_PER_SOURCE: u32 = 60;
const MOST_IN_ALL: u32 = 600;
/// Far more than a server can be asked for between two writes.
const MOST_UNWRITTEN: usize = 20_000;
const LONGEST_TEXT: usize = 300;

#[derive(Default)]
pub(super) struct Refusals(Mutex<Window>);

#[derive(Default)]
struct Window {
    opened: Steady,
    unwritten: Vec<AuditEntry>,
    /// Each with its time left out.
    seen: HashSet<AuditEntry>,
    /// By account, or by address for anyone else.
    per_source: HashMap<(Kind, Option<String>), u32>,
    admitted: HashMap<Kind, u32>,
    left_out: u64,
}

/// Each has its own share, so that a flood of one hides none of the others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Login,
    Stranger,
    Account,
}

/// Whether a refusal that is the same as one in the last minute is recorded again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    Recorded,
    Counted,
}

impl Refusals {
    pub(super) fn add(&self, entry: AuditEntry, repeats: Repeats) {
        let window = &mut *self.0.lock();
        let kind = match entry.actor {
            _ if entry.action != "request" => Kind::Login,
            None => Kind::Stranger,
            Some(_) => Kind::Account,
        };
        let admitted = window.admitted.entry(kind).or_default();
        // While the disk is full, the other half is kept for what was allowed.
        if *admitted < MOST_IN_ALL && window.unwritten.len() < MOST_UNWRITTEN / 2 {
            let source = if kind == Kind::Account { &entry.actor } else { &entry.address };
            let from_there = window.per_source.entry((kind, source.clone())).or_default();
            let mut is_new = || window.seen.insert(AuditEntry { at: 0, ..entry.clone() });
            if *from_there < MAX_PER_SOURCE && (repeats == Repeats::Recorded || is_new()) {
                *from_there += 1;
                *admitted += 1;
                window.unwritten.push(entry);
                return;
            }
        }
        window.left_out += 1;
    }

    /// Whether there are entries to write. Closes the window when its minute is up.
    fn have_news(&self, now: Now) -> bool {
        let window = &mut *self.0.lock();
        if now.steady >= window.opened + WINDOW {
            let (unwritten, left_out) = (mem::take(&mut window.unwritten), window.left_out);
            *window = Window { opened: now.steady, unwritten, ..Window::default() };
            if left_out > 0 {
                window.unwritten.push(AuditEntry {
                    at: now.moment.unix(),
                    actor: None,
                    via: "postern".into(),
                    address: None,
                    device: None,
                    action: "refusals".into(),
                    subject: String::new(),
                    refused: true,
                    detail: format!(
                        "{left_out} more in the last minute were repeats, or too many to list."
                    ),
                });
            }
        }
        !window.unwritten.is_empty()
    }
}

impl Caller {
    pub(super) fn audit_entry(&self, snapshot: &Snapshot, now: Now, action: &str) -> AuditEntry {
        AuditEntry {
            at: now.moment.unix(),
            actor: self.account(snapshot).map(|account| account.name.clone()),
            via: self.via().into(),
            address: self.address.map(|address| address.to_string()),
            device: self.door().map(str::to_owned),
            action: action.into(),
            subject: String::new(),
            refused: false,
            detail: String::new(),
        }
    }
}

impl Identity {
    /// Records that the caller's request was refused, and why.
    pub(crate) fn note_refusal(&self, caller: &Caller, reason: &str) {
        self.note_refused("request", &caller.errand, caller, reason, Repeats::Counted);
    }

    /// Records that the caller had a device do something. No repeat is left out.
    pub(crate) fn note_act(&self, proof: &Proof<Classified>, detail: &str) {
        let caller = proof.caller();
        self.note_entry(AuditEntry {
            subject: name::tamed(&caller.errand, LONGEST_TEXT),
            detail: name::tamed(detail, LONGEST_TEXT),
            ..caller.audit_entry(&self.snapshot.load(), self.clock.now(), "request")
        });
    }

    pub(super) fn note_entry(&self, entry: AuditEntry) {
        let window = &mut *self.refusals.0.lock();
        if window.unwritten.len() < MOST_UNWRITTEN {
            window.unwritten.push(entry);
        } else {
            window.left_out += 1;
        }
    }

    pub(super) fn note_refused(
        &self,
        action: &str,
        subject: &str,
        caller: &Caller,
        reason: &str,
        repeats: Repeats,
    ) {
        let counts = &self.service.counts;
        if action == "request" { &counts.refusals } else { &counts.failed_logins }.add_one();
        let entry = AuditEntry {
            subject: name::tamed(subject, LONGEST_TEXT),
            refused: true,
            detail: name::tamed(reason, LONGEST_TEXT),
            ..caller.audit_entry(&self.snapshot.load(), self.clock.now(), action)
        };
        self.refusals.add(entry, repeats);
    }

    pub(super) async fn write_refusals(&self) -> Result<()> {
        let now = self.clock.now();
        if !self.refusals.have_news(now) {
            return Ok(());
        }
        // They leave the queue only with the commit, so a full disk delays them and loses none.
        let work = |tx: &Tx<'_>| {
            let entries = self.refusals.0.lock().unwritten.clone();
            entries.iter().try_for_each(|entry| tx.add_audit_entry(entry))?;
            Ok(entries.len())
        };
        self.write(work, |written| drop(self.refusals.0.lock().unwritten.drain(..written))).await
    }
}
