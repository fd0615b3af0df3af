//! Backing up and restoring, both while the server runs.

mod archive;
mod restore;

use std::{fs::File, io::Write, path::Path};

use policy::Profile;
use tokio::task::block_in_place;

pub(crate) use self::restore::Backup;
use super::{Identity, Proof, Result, action::Maintain};
use crate::{data_dir, dates, store};

impl Identity {
    /// A name for a backup that is made now.
    pub(crate) fn backup_name(&self) -> String {
        format!(
            "postern-{}.tar.gz",
            dates::local(self.unix_date(), &self.settings.time_zone, "%F-%H%M%S")
        )
    }

    /// It is gone when it is closed.
    pub(crate) fn nameless_file(&self) -> Result<File> {
        let folder = self.dir.path();
        Ok(tempfile::tempfile_in(folder)
            .map_err(data_dir::failed("write to the data folder", folder))?)
    }

    /// `settings_file` is for the command line alone: it can hold the directory's password, which
    /// no page shows.
    pub(crate) async fn back_up(
        &self,
        proof: &Proof<Maintain>,
        into: &mut File,
        settings_file: Option<&Path>,
    ) -> Result<()> {
        self.change(proof, |change| {
            // It holds every secret.
            self.check_unlimited(change)?;
            change.audit("system.backup", "", "")
        })
        .await?;
        block_in_place(|| self.write_backup(into, settings_file))
    }

    fn write_backup(&self, into: &mut File, settings_file: Option<&Path>) -> Result<()> {
        let scratch = self.dir.scratch()?;
        let database = scratch.path().join("postern.db");
        store::copy_database(&self.dir.database(), &database)?;
        let mut members = vec![
            ("postern.db".to_owned(), database),
            ("postern.key".to_owned(), self.dir.key_file(self.settings.key_file.as_deref())),
        ];
        members.extend(settings_file.map(|file| ("postern.toml".to_owned(), file.to_owned())));
        for kind in self.profiles.kinds().iter().skip(Profile::BUILT_IN.len()) {
            members.push((
                format!("profiles/{kind}.toml"),
                self.dir.profiles().join(format!("{kind}.toml")),
            ));
        }
        let written = archive::pack(&mut *into, &members, self.unix_date())
            .and_then(|()| into.flush())
            .and_then(|()| into.sync_all());
        Ok(written.map_err(data_dir::failed("make a backup of", self.dir.path()))?)
    }
}
