//! Putting a backup into force.
//!
//! No file of the data folder is swapped. The backup's secrets are sealed again under this folder's
//! key, and its rows replace these in one transaction. So a restore is whole or absent after a
//! crash, and a running server takes it in as it does any change.

use std::{
    collections::HashMap,
    fs,
    io::{Read, Write},
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering},
};

use data_encoding::BASE64;
use policy::Steady;
use secrecy::ExposeSecret;
use tempfile::{NamedTempFile, TempDir, TempPath};
use tokio::task::block_in_place;

use super::archive;
use crate::{
    data_dir::{self, DataDir},
    identity::{
        Error, Identity, Profiles, Proof, Result, Snapshot,
        action::{Action, Maintain},
        certificate,
        change::Change,
        devices, factor, slots,
        vault::{self, Vault},
    },
    store::{DeviceRecord, Store, Tx},
};

/// A backup that has been unpacked, brought up to this format, and found sound.
pub(crate) struct Backup {
    store: Store,
    vault: Vault,
    folder: DataDir,
    _scratch: TempDir,
}

pub(crate) struct Restored {
    pub(crate) accounts: usize,
    pub(crate) devices: usize,
    /// A backup of how things were just before.
    pub(crate) undo: Option<PathBuf>,
}

impl Backup {
    pub(crate) fn open(archive: impl Read, beside: &DataDir) -> Result<Self> {
        let scratch = archive::unpack(archive, beside)?;
        let folder = DataDir::new(scratch.path().into());
        let check = || {
            let mut store = Store::open(&folder)?;
            let vault = Vault::open(&folder.key_file(None), &mut store)?;
            let tx = store.read()?;
            tx.check_integrity()?;
            Snapshot::load(&tx)?;
            drop(tx);
            Ok((store, vault))
        };
        let (store, vault) = check().map_err(|error: Error| {
            if error.is_disk_full() {
                return error;
            }
            let cause = error.to_string().replace(&format!("{}/", scratch.path().display()), "");
            Error::Invalid(format!("This backup cannot be used: {cause}"))
        })?;
        Ok(Self { store, vault, folder, _scratch: scratch })
    }

    /// The files as they are in it.
    pub(crate) fn folder(&self) -> &DataDir {
        &self.folder
    }
}

impl Identity {
    pub(crate) fn open_backup(&self, _: &Proof<Maintain>, archive: impl Read) -> Result<Backup> {
        block_in_place(|| Backup::open(archive, &self.dir))
    }

    /// Every session, invitation and share link ends. What is open with a key that the backup has,
    /// through a device that it leaves as it is, stays open. The audit log goes on.
    pub(crate) async fn restore(
        &self,
        proof: &Proof<Maintain>,
        backup: &mut Backup,
    ) -> Result<Restored> {
        let caller = proof.caller();
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load_full();
            self.require(&before, caller, Maintain::NEED)?;
            let change = Change { tx, before: &before, now: self.clock.now(), caller };
            self.check_unlimited(&change)?;
            let restoring = Restoring::start(&self.is_restoring);
            let theirs = backup.store.write()?;
            let saved = Snapshot::load(&theirs)?;
            if before.has_administrator() && !saved.has_administrator() && !caller.is_console() {
                return Err(Error::Conflict(
                    "This backup has no administrator, so nobody could log in.".into(),
                ));
            }
            self.safeguards_fit(&saved)?;
            let has_contents = before.accounts().next().is_some() || !before.devices.is_empty();
            let undo = has_contents.then(|| self.keep_backup("before-restore")).transpose()?;

            self.reseal(&change, &theirs, &saved, &backup.vault)?;
            let mark = theirs.mark()?;
            let date = self.clock.mark().unix_ms;
            let since = date.zip(mark.unix_ms).map_or(0, |(now, then)| (now - then).max(0));
            let there = Steady::from_millis(mark.steady.as_millis() + since);
            theirs.move_timeline(change.now.steady.as_millis() - there.as_millis())?;
            for name in [vault::CHECK, certificate::OPTION] {
                before.options.get(name).map(|own| theirs.set_option(name, own)).transpose()?;
            }
            tx.replace_with(&theirs)?;

            let after = Snapshot::load(tx)?;
            let restored =
                Restored { accounts: after.accounts().count(), devices: after.devices.len(), undo };
            let detail = format!("Accounts: {}. Devices: {}.", restored.accounts, restored.devices);
            change.audit("system.restore", "", &detail)?;
            Ok((after, restored, self.draft_profiles(&backup.folder)?, restoring))
        };
        self.write(work, |(after, restored, profiles, _restoring)| {
            let placed = profiles.into_iter().try_for_each(put_in_place);
            self.adopt(after, &Default::default());
            placed.map(|()| restored)
        })
        .await?
    }

    /// Otherwise the next start would be refused.
    fn safeguards_fit(&self, saved: &Snapshot) -> Result<()> {
        (self.settings.check_against(&saved.document)).map_err(|fault| {
            Error::Conflict(format!("With this backup, {fault}. Change postern.toml first."))
        })
    }

    fn keep_backup(&self, reason: &str) -> Result<PathBuf> {
        let path = self.dir.backup_place(reason, ".tar.gz")?;
        let mut file = data_dir::create_private(&path).map_err(data_dir::failed("write", &path))?;
        self.write_backup(&mut file, None, self.dir.path())
            .inspect_err(|_| drop(fs::remove_file(&path)))?;
        Ok(path)
    }

    /// Changes the backup's own copy, which is never committed.
    fn reseal(
        &self,
        change: &Change<'_>,
        theirs: &Tx<'_>,
        saved: &Snapshot,
        their_vault: &Vault,
    ) -> Result<()> {
        let again = |purpose: &str, sealed: &[u8]| {
            self.vault.seal(purpose, their_vault.unseal(purpose, sealed)?.expose_secret())
        };
        let sealed_here: HashMap<_, _> =
            change.before.devices.iter().map(|it| (it.name.as_str(), &it.sealed)).collect();
        for device in &saved.devices {
            let purpose = devices::purpose(&device.name);
            let secret = their_vault.unseal(&purpose, &device.sealed)?;
            // A door is opened anew when its record changes, and sealing again would change it.
            let unchanged = sealed_here.get(device.name.as_str()).filter(|sealed| {
                let here = self.vault.unseal(&purpose, sealed);
                here.is_ok_and(|here| here.expose_secret() == secret.expose_secret())
            });
            let sealed = match unchanged {
                Some(sealed) => sealed.to_vec(),
                None => self.vault.seal(&purpose, secret.expose_secret())?,
            };
            theirs.set_device(&DeviceRecord { sealed, ..device.clone() })?;
        }
        if let Some(sealed) = saved.options.get(certificate::OPTION) {
            let sealed =
                again(certificate::OPTION, &BASE64.decode(sealed.as_bytes()).unwrap_or_default())?;
            theirs.set_option(certificate::OPTION, &BASE64.encode(&sealed))?;
        }
        for account in saved.accounts() {
            saved.shares_of(account.id).try_for_each(|(id, _)| theirs.remove_key(id))?;
            for (id, key) in saved.keys_of(account.id) {
                let Some((slot, sealed)) = key.slot.as_ref().zip(key.sealed.as_ref()) else {
                    continue;
                };
                theirs.set_key_secret(
                    id,
                    key.digest,
                    Some(&again(&slots::purpose(account, slot), sealed)?),
                )?;
            }
            // A lost phone and a used code stay dead, so the factor that is here is the later word.
            let same = change.before.find(&account.name);
            let same = same.filter(|it| (it.id, it.created_at) == (account.id, account.created_at));
            if let Some(here) = same.map(|it| change.tx.second_factor(it.id)).transpose()?.flatten()
            {
                theirs.set_second_factor(account.id, &here)?;
            } else if let Some(mut factor) = theirs.second_factor(account.id)? {
                factor.sealed = again(&factor::purpose(account), &factor.sealed)?;
                theirs.set_second_factor(account.id, &factor)?;
            }
        }
        Ok(())
    }

    /// Each of the backup's profiles under a passing name, with the place where it belongs. So a
    /// restore that fails leaves the profiles as they were.
    fn draft_profiles(&self, from: &DataDir) -> Result<Vec<(TempPath, PathBuf)>> {
        let folder = self.dir.profiles();
        let draft = |kind| {
            let name = format!("{kind}.toml");
            let source = data_dir::read_source(&from.profiles().join(&name))?;
            let write = || {
                fs::create_dir_all(&folder)?;
                let mut file = NamedTempFile::new_in(&folder)?;
                file.write_all(&source)?;
                file.as_file().sync_all().map(|()| file.into_temp_path())
            };
            Ok((write().map_err(data_dir::failed("write to", &folder))?, folder.join(name)))
        };
        Profiles::new(from.profiles()).with_files().into_iter().map(draft).collect()
    }
}

fn put_in_place((draft, place): (TempPath, PathBuf)) -> Result<()> {
    draft.persist(&place).map_err(|failure| {
        Error::Unavailable(format!(
            "The backup is restored, but not all of its profiles are: {} cannot be replaced ({}). Put that right, and restore it again.",
            place.file_name().unwrap_or_default().display(),
            failure.error
        ))
    })
}

/// While it lives, whatever needs the database is told to try again.
struct Restoring<'a>(&'a AtomicBool);

impl<'a> Restoring<'a> {
    fn start(flag: &'a AtomicBool) -> Self {
        flag.store(true, Ordering::Relaxed);
        Self(flag)
    }
}

impl Drop for Restoring<'_> {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Relaxed);
    }
}
