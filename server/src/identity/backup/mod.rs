//! Backing up and restoring, both while the server runs.

mod archive;
mod restore;

use std::{env, fs::File, io::Write, path::Path};

use policy::Level;
use tempfile::TempDir;
use tokio::task::block_in_place;

pub(crate) use self::restore::Backup;
use super::{
    Caller, Identity, Proof, Result,
    action::{Action, Maintain},
};
use crate::{
    data_dir::{self, DataDir},
    dates, store,
};

impl Identity {
    /// A name for a backup that is made now.
    pub(crate) fn backup_name(&self) -> String {
        format!(
            "postern-{}.tar.gz",
            dates::local(self.unix_date(), &self.settings.time_zone, "%F-%H%M%S")
        )
    }

    /// For a backup that is to be downloaded. It is gone when it is closed.
    pub(crate) fn nameless_file(&self) -> Result<File> {
        let spare = DataDir::new(env::temp_dir());
        let [folder, _] = self.scratch_folders(&spare);
        Ok(tempfile::tempfile_in(folder.path())
            .map_err(data_dir::failed("write to", folder.path()))?)
    }

    /// `settings_file` is for the command line alone: it can hold the directory's password, which
    /// no page shows. `spare_folder` is used for a while if the data disk has no room.
    pub(crate) async fn back_up(
        &self,
        proof: &Proof<Maintain>,
        into: &mut File,
        settings_file: Option<&Path>,
        spare_folder: &Path,
    ) -> Result<()> {
        let audited = self.change(proof, |change| {
            // It holds every secret.
            self.check_unlimited(change)?;
            change.audit("system.backup", "", "")
        });
        match audited.await {
            // That is when a backup is needed most.
            Err(error) if error.is_disk_full() => self.allow_unaudited_backup(proof.caller())?,
            audited => audited?,
        }
        block_in_place(|| self.write_backup(into, settings_file, spare_folder))
    }

    /// A server writes the entry once there is room.
    fn allow_unaudited_backup(&self, caller: &Caller) -> Result<()> {
        let snapshot = self.snapshot.load();
        let policy = &snapshot.policy;
        self.require(&snapshot, caller, Maintain::NEED)?;
        self.check_rank_of(caller, &snapshot, policy, policy.role(Level::Admin.name())?)?;
        tracing::warn!("the data disk is full, so this backup could not be noted in the audit log");
        self.note_entry(caller.audit_entry(&snapshot, self.clock.now(), "system.backup"));
        Ok(())
    }

    /// Where a copy of the database and its archive can go, the likelier first.
    fn scratch_folders<'a>(&'a self, spare: &'a DataDir) -> [&'a DataDir; 2] {
        match self.dir.has_room_for(2 * self.dir.database_bytes()) {
            true => [&self.dir, spare],
            false => [spare, &self.dir],
        }
    }

    fn write_backup(
        &self,
        into: &mut File,
        settings_file: Option<&Path>,
        spare: &Path,
    ) -> Result<()> {
        let copy_into = |folder: &DataDir| -> Result<TempDir> {
            let scratch = folder.scratch()?;
            store::copy_for_backup(&self.dir.database(), &scratch.path().join("postern.db"))?;
            Ok(scratch)
        };
        let spare = DataDir::new(spare.into());
        let [first, second] = self.scratch_folders(&spare);
        let scratch = copy_into(first).or_else(|_| copy_into(second))?;
        let mut members = vec![
            ("postern.db".to_owned(), scratch.path().join("postern.db")),
            ("postern.key".to_owned(), self.dir.key_file(self.settings.key_file.as_deref())),
        ];
        members.extend(settings_file.map(|file| ("postern.toml".to_owned(), file.to_owned())));
        for kind in self.profiles.with_files() {
            let name = format!("{kind}.toml");
            members.push((format!("profiles/{name}"), self.dir.profiles().join(name)));
        }
        let written = archive::pack(&mut *into, &members, self.unix_date())
            .and_then(|()| into.flush())
            .and_then(|()| into.sync_all());
        Ok(written.map_err(data_dir::failed("make a backup of", self.dir.path()))?)
    }
}
