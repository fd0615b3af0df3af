//! Each administrator's unsaved changes to the policy. They outlast a session but not the process,
//! and nothing acts on them.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicU64, Ordering},
};

use app::{draft::Draft, model::PolicyPage};
use parking_lot::Mutex;
use policy::source::MAX_BYTES;

use super::{Error, Identity, Proof, Result, Source, action::DraftPolicy};
use crate::store::{AccountId, AccountRecord};

#[derive(Default)]
pub(super) struct Drafts {
    kept: Mutex<HashMap<AccountId, Kept>>,
    /// Counts the pages that are shown and the drafts that are kept, and so puts them in order.
    serials: AtomicU64,
}

struct Kept {
    edits: String,
    serial: u64,
    /// The serial of the page that sent it.
    page: Option<u64>,
}

impl Drafts {
    fn next_serial(&self) -> u64 {
        self.serials.fetch_add(1, Ordering::Relaxed)
    }
}

impl Identity {
    /// The policy in force and the caller's draft of it, with nothing yet chosen to show.
    pub(crate) fn workbench(&self, proof: &Proof<DraftPolicy>) -> Result<PolicyPage> {
        let snapshot = self.snapshot.load();
        let names = |wanted: fn(&AccountRecord) -> bool| {
            snapshot.accounts().filter(|it| wanted(it)).map(|it| it.name.clone()).collect()
        };
        let (owner, kept) = (proof.account(&snapshot)?.id, self.drafts.kept.lock());
        let (edits, serial) =
            (kept.get(&owner).map(|it| it.edits.clone()), self.drafts.next_serial());
        drop(kept);
        Ok(PolicyPage {
            policy: snapshot.document.to_json(),
            revision: Self::policy_revision(&snapshot.document),
            edits: edits.unwrap_or_default(),
            serial,
            connected: snapshot.devices.iter().map(|device| device.name.clone()).collect(),
            disabled: names(|account| !account.is_active()),
            from_directory: names(|account| account.source != Source::Local),
            profiles: self.profiles.own_sources(),
            query: Vec::new(),
        })
    }

    /// With empty `edits`, forgets the caller's draft. A `page` that sends them by itself does not
    /// replace a draft which it has never seen.
    pub(crate) fn keep_draft(
        &self,
        proof: &Proof<DraftPolicy>,
        edits: &str,
        page: Option<u64>,
    ) -> Result<()> {
        if edits.len() > MAX_BYTES {
            return Err(Error::Invalid(format!(
                "A draft's changes can take up {} MiB. Use `postern policy apply` for more.",
                MAX_BYTES >> 20
            )));
        }
        if !Draft::are_edits(edits) {
            return Err(Error::Invalid("That is not a draft from the workbench.".into()));
        }
        let snapshot = self.snapshot.load();
        let (owner, mut kept) = (proof.account(&snapshot)?.id, self.drafts.kept.lock());
        let is_unseen = |it: &Kept| page.is_some_and(|shown| shown < it.serial) && page != it.page;
        if kept.get(&owner).is_some_and(is_unseen) {
            return Err(Error::Conflict("Your draft was changed in another page.".into()));
        }
        kept.insert(owner, Kept { edits: edits.into(), serial: self.drafts.next_serial(), page });
        kept.retain(|owner, it| !it.edits.is_empty() && snapshot.account(*owner).is_some());
        Ok(())
    }
}
