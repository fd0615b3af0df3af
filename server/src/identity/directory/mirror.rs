//! Writing what the directory says into its accounts.

use std::sync::Arc;

use policy::{
    Account,
    analysis::{self, Cause},
};

use super::standing::Admitted;
use crate::{
    identity::{Error, Identity, Result, Snapshot, accounts::describe, name},
    settings::ldap::Ldap,
    store::{AccountRecord, AuditEntry, EntryRecord, NewAccount, Source, StoredPassword, Tx},
};

/// A way in which an account differs from the directory.
pub(super) enum Update {
    Add {
        name: String,
        access: Account,
        entry: EntryRecord,
    },
    Refresh {
        was: AccountRecord,
        access: Account,
        entry: EntryRecord,
    },
    /// Disable it until the directory admits it again.
    Dismiss {
        was: AccountRecord,
        reason: String,
    },
    /// Record why it was not created.
    TurnAway {
        name: String,
        reason: String,
    },
}

impl Update {
    pub(super) fn admitting(ldap: &Ldap, admitted: &Admitted<'_>) -> Option<Self> {
        let access = admitted.entry.access(ldap, admitted.account.map(|account| &account.access));
        let entry = EntryRecord {
            id: Some(admitted.entry.id.clone()),
            password_stamp: admitted.entry.password_stamp.clone(),
            is_dismissed: false,
        };
        match admitted.account {
            None => Some(Self::Add { name: admitted.name.into(), access, entry }),
            Some(was) if was.access == access && was.entry == entry => None,
            Some(was) => Some(Self::Refresh { was: was.clone(), access, entry }),
        }
    }

    pub(super) fn dismissing(account: &AccountRecord, reason: &str) -> Option<Self> {
        (!account.disabled).then(|| Self::Dismiss { was: account.clone(), reason: reason.into() })
    }
}

impl Identity {
    /// Commits the updates that `plan` finds, if any, and gives the accounts as they then are.
    pub(super) async fn mirror(
        &self,
        plan: impl Fn(&Snapshot) -> Vec<Update>,
    ) -> Result<Arc<Snapshot>> {
        let plan = |snapshot: &Snapshot| -> Vec<_> {
            plan(snapshot).into_iter().filter_map(|update| self.vetted(snapshot, update)).collect()
        };
        let snapshot = self.snapshot.load_full();
        if plan(&snapshot).is_empty() {
            return Ok(snapshot);
        }
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load_full();
            self.settings.check_against(&before.document).map_err(Error::Internal)?;
            plan(&before).into_iter().try_for_each(|update| self.store_update(tx, update))?;
            Ok((Snapshot::load(tx)?, tx.session_ids()?))
        };
        self.write(work, |(after, sessions)| {
            self.sessions.end_where(|session| !sessions.contains(&session.id));
            self.publish(after);
            self.snapshot.load_full()
        })
        .await
    }

    /// The directory cannot be told no. So someone to whom it would give what an expectation
    /// forbids is shut out, which also takes away whatever it meant to take.
    fn vetted(&self, snapshot: &Snapshot, update: Update) -> Option<Update> {
        let (name, access) = match &update {
            Update::Add { name, access, .. } => (name, access),
            Update::Refresh { was, access, .. } => (&was.name, access),
            Update::Dismiss { .. } | Update::TurnAway { .. } => return Some(update),
        };
        let broken = analysis::broken_by(&snapshot.document, name, access, self.clock.now().moment);
        let forbidden = broken.iter().find(|outcome| {
            let cause = outcome.counterexample.as_ref().map(|example| &example.cause);
            !matches!(cause, Some(Cause::DenyRule(_) | Cause::Missing(_)))
        });
        let Some(outcome) = forbidden else { return Some(update) };
        let reason = format!("The directory gives it too much. {outcome}");
        match &update {
            Update::Refresh { was, .. } => Update::dismissing(was, &reason),
            _ => Some(Update::TurnAway { name: name.clone(), reason }),
        }
    }

    fn store_update(&self, tx: &Tx<'_>, update: Update) -> Result<()> {
        let now = self.clock.now();
        let refused = matches!(update, Update::TurnAway { .. });
        let audit = |action: &str, subject: &str, detail: &str| {
            tx.add_audit_entry(&AuditEntry {
                at: now.moment.unix(),
                actor: None,
                via: "directory".into(),
                address: None,
                device: None,
                action: action.into(),
                subject: subject.into(),
                refused,
                detail: detail.into(),
            })
        };
        let log_out =
            |id| tx.remove_sessions_of(id, None).and_then(|()| tx.count_unlock(id, now.steady));
        match update {
            Update::Add { name, access, entry } => {
                let id = tx.add_account(&NewAccount {
                    name: &name,
                    folded_name: &name::fold(&name),
                    source: Source::Ldap,
                    password: &StoredPassword::none(now.steady),
                    access: &access,
                    created_at: now.moment.unix(),
                })?;
                tx.set_entry(id, &entry)?;
                audit("user.add", &name, &describe(&access))?;
            }
            Update::Refresh { was, access, entry } => {
                if was.entry.is_dismissed {
                    tx.set_disabled(was.id, false)?;
                    audit("user.enable", &was.name, "The directory admits it again.")?;
                }
                if was.access != access {
                    tx.set_access(was.id, &access)?;
                    audit("user.access", &was.name, &describe(&access))?;
                }
                if was.entry.password_stamp != entry.password_stamp {
                    log_out(was.id)?;
                    audit("password.change", &was.name, "It was changed in the directory.")?;
                }
                tx.set_entry(was.id, &entry)?;
            }
            Update::Dismiss { was, reason } => {
                tx.set_disabled(was.id, true)?;
                tx.set_entry(was.id, &EntryRecord { is_dismissed: true, ..was.entry })?;
                log_out(was.id)?;
                audit("user.disable", &was.name, &reason)?;
            }
            Update::TurnAway { name, reason } => audit("user.add", &name, &reason)?,
        }
        Ok(())
    }

    /// Refuses a change by hand that the directory would undo.
    pub(in crate::identity) fn check_is_not_mirrored(
        &self,
        account: &AccountRecord,
        access: &Account,
        disabled: Option<bool>,
    ) -> Result<()> {
        let refuse = |what: String| Err(Error::Conflict(format!("{what} Change that there.")));
        let AccountRecord { name, access: was, .. } = account;
        if account.entry.is_dismissed && disabled == Some(false) {
            return refuse(format!("The LDAP directory no longer admits {name}."));
        }
        let Some(ldap) = self.settings.ldap.as_ref().filter(|_| account.source == Source::Ldap)
        else {
            return Ok(());
        };
        if ldap.maps_roles() && access.role != was.role {
            return refuse(format!(
                "The role of {name} follows their groups in the LDAP directory."
            ));
        }
        let differs = |group: &&str| access.groups.contains(*group) != was.groups.contains(*group);
        match ldap.mapped_groups().find(differs) {
            Some(group) => refuse(format!("The LDAP directory says whether {name} is in {group}.")),
            None => Ok(()),
        }
    }
}
