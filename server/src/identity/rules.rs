//! Reading and replacing the policy.

use policy::{Document, Format};

use super::{
    Error, FIRST_ACCOUNT, Identity, Proof, Result,
    accounts::describe,
    action::{ManagePolicy, ReadPolicy},
};

impl Identity {
    pub(crate) fn document(&self, _: &Proof<ReadPolicy>) -> Document {
        self.snapshot.load().document.clone()
    }

    /// Replaces the roles, groups, devices and rules with those of a file. Gives a summary.
    pub(crate) async fn apply_policy(
        &self,
        proof: &Proof<ManagePolicy>,
        file: &[u8],
    ) -> Result<String> {
        self.change(proof, |change| {
            // New rules can give anyone anything, so only a caller who holds it all may write them.
            self.check_unlimited(change)?;
            let accounts = change
                .before
                .accounts()
                .map(|account| (account.name.clone(), account.access.clone()));
            let connected = change.before.devices.iter().filter_map(|record| {
                Some((
                    record.name.clone(),
                    change.before.document.device(&record.name).ok()?.clone(),
                ))
            });
            let document = Document::read_over(file, Format::detect(file), accounts, connected)?;
            self.check_document(&document)?;
            change.tx.set_document(&document)?;
            change.tx.forget_ended_rules()?;
            for account in change.before.accounts() {
                if let Some(access) =
                    document.account(&account.name).filter(|access| **access != account.access)
                {
                    change.tx.set_access(account.id, access)?;
                    change.audit("user.access", &account.name, &describe(access))?;
                }
            }
            let summary = format!(
                "Roles: {}. Groups: {}. Devices: {}. Rules: {}.",
                document.roles().count(),
                document.groups().count(),
                document.devices().count(),
                document.rule_names().count(),
            );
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
        warnings
    }

    fn check_document(&self, document: &Document) -> Result<()> {
        if let Some(fault) = self.profile_faults(document).next() {
            return Err(Error::Invalid(fault));
        }
        self.settings.check_against(document).map_err(Error::Invalid)
    }

    fn profile_faults(&self, document: &Document) -> impl Iterator<Item = String> {
        document.devices().filter_map(|(name, device)| {
            let error = self.profiles.get(&device.kind).err()?;
            Some(format!("the device {name:?}: {error}"))
        })
    }
}
