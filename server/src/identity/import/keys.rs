//! The keys of an import. Each keeps its text, and its place in the dialect that showed it.

use std::collections::HashSet;

use policy::Scope;
use secrecy::SecretString;

use super::{Job, accounts::Owner};
use crate::identity::{Error, KeyRequest, Result, Snapshot, change::Change, secret, slots, tamed};

/// No lockout stands between a guesser and a key, so a short one is not taken.
const SHORTEST: usize = 16;
const LONGEST: usize = 256;

impl Job<'_> {
    pub(super) fn add_keys(&mut self, owners: &[Owner<'_>]) -> Result<()> {
        let with_accounts = &Snapshot::load(self.change.tx)?;
        let change = Change { before: with_accounts, ..*self.change };
        let device = self.options.device.as_deref();
        let (mut digests, mut slots) = (HashSet::new(), HashSet::new());
        for Owner { id, person, row } in owners {
            let Some(owner) = with_accounts.account(*id) else { continue };
            if !person.is_active && !owner.disabled {
                continue;
            }
            for key in &person.keys {
                let mark = self.mark(["key", &key.secret, ""]);
                if change.tx.imported(&mark)?.is_some() {
                    continue;
                }
                let (slot, text) =
                    (key.slot(self.legacy.program), SecretString::from(key.secret.as_str()));
                let digest = secret::digest(&text);
                // It can do what it could, and no more, whatever its new owner holds besides.
                let scope = slot.scope(device).within(&Scope::new(Some(person.rights), None));
                let place = Some(slot.id(device)).filter(|place| {
                    let is_free =
                        with_accounts.keys_of(*id).all(|(_, it)| it.slot.as_ref() != Some(place));
                    is_free && slots.insert((*id, place.clone()))
                });
                let sealed = (place.as_ref())
                    .map(|place| {
                        self.identity.vault.seal(&slots::purpose(owner, place), &key.secret)
                    })
                    .transpose()?;
                let made = if !(SHORTEST..=LONGEST).contains(&key.secret.len()) {
                    Err(Error::Invalid(format!("A key needs {SHORTEST} to {LONGEST} characters.")))
                } else if with_accounts.keys.values().any(|it| it.digest == digest)
                    || !digests.insert(digest)
                {
                    Err(Error::Invalid("Postern has that key already.".into()))
                } else {
                    let request = KeyRequest { name: slot.label(), scope, life: None };
                    change.create_key(owner, request, &text, place, sealed)
                };
                match made {
                    Ok(_) => {
                        change.tx.add_imported(&mark, Some(*id))?;
                        self.report.keys += 1;
                        self.report.rows.get_mut(*row).into_iter().for_each(|row| row.keys += 1);
                    }
                    Err(Error::Invalid(cause) | Error::Conflict(cause)) => {
                        let (label, name) = (tamed(slot.label(), 64), &owner.name);
                        self.report.notes.push(format!(
                            "The key \"{label}\" of \"{name}\" is left out: {cause}"
                        ));
                    }
                    Err(other) => return Err(other),
                }
            }
        }
        Ok(())
    }
}
