//! Reading and replacing the policy.

use policy::{Document, analysis};
use sha2::{Digest, Sha256};

use super::{
    Error, FIRST_ACCOUNT, Identity, Proof, Result,
    accounts::describe,
    action::{ManagePolicy, ReadPolicy},
    review::{Proposal, summary},
};

impl Identity {
    pub(crate) fn document(&self, _: &Proof<ReadPolicy>) -> Document {
        self.snapshot.load().document.clone()
    }

    /// Changes whenever anything in the document does, an account's role or groups included. It is
    /// worked out from a document that was read, so that the two cannot be of different times.
    pub(crate) fn policy_revision(document: &Document) -> String {
        let digest = Sha256::digest(document.to_json());
        digest.iter().take(16).map(|byte| format!("{byte:02x}")).collect()
    }

    /// Replaces the policy with that of a file, unless its revision is no longer the `expected`
    /// one. Gives a summary of the edits.
    pub(crate) async fn apply_policy(
        &self,
        proof: &Proof<ManagePolicy>,
        file: &[u8],
        expected: Option<&str>,
    ) -> Result<String> {
        self.change(proof, |change| {
            // New rules can give anyone anything, so only a caller who holds it all may write them.
            self.check_unlimited(change)?;
            if expected.is_some_and(|it| it != Self::policy_revision(&change.before.document)) {
                return Err(Error::Stale);
            }
            let Proposal { document, edits, still_ended } = self.propose(change.before, file)?;
            change.tx.set_document(&document)?;
            change.tx.forget_ended_rules()?;
            still_ended.iter().try_for_each(|rule| change.tx.add_ended_rule(rule))?;
            for account in change.before.accounts() {
                if let Some(access) =
                    document.account(&account.name).filter(|access| **access != account.access)
                {
                    // A script's file may be older than the directory's last word.
                    if change.caller.session().is_some() {
                        self.check_is_not_mirrored(account, access, None)?;
                    }
                    change.tx.set_access(account.id, access)?;
                    change.audit("user.access", &account.name, &describe(access))?;
                }
            }
            let summary = if edits.is_empty() {
                "Nothing was added, changed or removed.".into()
            } else {
                summary(&edits)
            };
            change.audit("policy.apply", "", &summary)?;
            Ok(summary)
        })
        .await
    }

    /// Checks what the settings and the policy say of each other.
    pub(crate) fn check_settings(&self) -> Result<()> {
        self.settings.check_against(&self.snapshot.load().document).map_err(Error::Invalid)
    }

    /// What works, but deserves an administrator's attention.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let snapshot = self.snapshot.load();
        // A faulty profile closes its own doors. It must not keep the others from opening.
        let mut warnings: Vec<_> = self.profile_faults(&snapshot.document).collect();
        warnings.extend(self.profiles.faults_of_unused(&snapshot.document));
        if snapshot.has_initial_password() {
            warnings.push(format!(
                "{FIRST_ACCOUNT} still has the password in {}",
                self.dir.initial_password().display()
            ));
        }
        if snapshot.accounts().next().is_some() && !snapshot.has_administrator() {
            warnings.push(
                "no account is an administrator; add one with `postern user add NAME --role admin`"
                    .into(),
            );
        }
        let outcomes = analysis::test(&snapshot.document, self.clock.now().moment);
        let failing = outcomes.iter().filter(|outcome| outcome.counterexample.is_some());
        warnings.extend(failing.map(ToString::to_string));
        warnings
    }

    pub(super) fn check_document(&self, document: &Document) -> Result<()> {
        if let Some(fault) = self.profile_faults(document).next() {
            return Err(Error::Invalid(fault));
        }
        self.safeguards().check_against(document).map_err(Error::Invalid)?;
        self.settings.check_against(document).map_err(Error::Invalid)
    }

    fn profile_faults(&self, document: &Document) -> impl Iterator<Item = String> {
        document.devices().filter_map(|(name, device)| {
            let error = self.profiles.get(&device.kind).err()?;
            Some(format!("the device {name:?}: {error}"))
        })
    }
}
