//! Each administrator's unsaved changes to the policy. They outlast a session but not the process,
//! and nothing acts on them.

use std::collections::HashMap;

use app::{draft::Draft, model::PolicyPage};
use parking_lot::Mutex;
use policy::source::MAX_BYTES;

use super::{Error, Identity, Proof, Result, Source, action::DraftPolicy};
use crate::store::{AccountId, AccountRecord};

#[derive(Default)]
pub(super) struct Drafts(Mutex<HashMap<AccountId, String>>);

impl Identity {
    /// The policy in force and the caller's draft of it, with nothing yet chosen to show.
    pub(crate) fn workbench(&self, proof: &Proof<DraftPolicy>) -> Result<PolicyPage> {
        let snapshot = self.snapshot.load();
        let names = |wanted: fn(&AccountRecord) -> bool| {
            snapshot.accounts().filter(|it| wanted(it)).map(|it| it.name.clone()).collect()
        };
        let edits = self.drafts.0.lock().get(&proof.account(&snapshot)?.id).cloned();
        Ok(PolicyPage {
            policy: snapshot.document.to_json(),
            revision: Self::policy_revision(&snapshot.document),
            edits: edits.unwrap_or_default(),
            connected: snapshot.devices.iter().map(|device| device.name.clone()).collect(),
            disabled: names(|account| account.disabled),
            from_directory: names(|account| account.source != Source::Local),
            profiles: self.profiles.own_sources(),
            query: Vec::new(),
        })
    }

    /// With empty `edits`, forgets the caller's draft.
    pub(crate) fn keep_draft(&self, proof: &Proof<DraftPolicy>, edits: &str) -> Result<()> {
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
        let mut drafts = self.drafts.0.lock();
        drafts.insert(proof.account(&snapshot)?.id, edits.into());
        drafts.retain(|owner, edits| !edits.is_empty() && snapshot.account(*owner).is_some());
        Ok(())
    }
}
