//! `postern backup` and `postern restore`.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    Home, Result, allowed,
    output::{complain, say},
};
use crate::{
    data_dir::{self, DataDir, failed},
    identity::{Backup, Error, Identity},
    settings::Settings,
    store::Store,
};

#[derive(clap::Args)]
pub(super) struct BackUp {
    /// A new file, or a folder in which to make one
    path: PathBuf,
}

#[derive(clap::Args)]
pub(super) struct Restore {
    /// A file that `postern backup` or the System page made
    file: PathBuf,
}

impl BackUp {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        let path =
            if self.path.is_dir() { self.path.join(identity.backup_name()) } else { self.path };
        if path.symlink_metadata().is_ok() {
            return Err(format!("{} exists already, and is left as it is", path.display()).into());
        }
        // It gets its name only once it is whole.
        let folder =
            path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::NamedTempFile::new_in(folder)
            .map_err(|cause| format!("cannot write in {}: {}", folder.display(), cause.kind()))?;
        identity
            .back_up(
                &allowed(&identity)?,
                draft.as_file_mut(),
                home.settings_file()?.as_deref(),
                folder,
            )
            .await?;
        draft.persist(&path).map_err(|error| failed("write", &path)(error.error))?;
        say(&format!(
            "Backed up to {}. It holds the key file, so keep it as safe as the data folder.",
            path.display()
        ))
    }
}

impl Restore {
    pub(super) async fn run(self, home: &Home) -> Result {
        let (dir, settings) = (home.dir()?, home.settings()?);
        let archive = File::open(&self.file).map_err(failed("read", &self.file))?;
        dir.create()?;
        let mut backup = Backup::open(archive, &dir)
            .map_err(|error| format!("{}: {error}", self.file.display()))?;
        let identity = open_or_start_afresh(home, &dir, &settings, &backup).await?;
        let restored = identity.restore(&allowed(&identity)?, &mut backup).await?;
        say(&format!(
            "Restored. Accounts: {}. Devices: {}.\nEveryone must log in again, and links must be made again. Passwords and keys are those of the backup.",
            restored.accounts, restored.devices
        ))?;
        if let Some(undo) = restored.undo {
            say(&format!("How things were until now is in {}.", undo.display()))?;
        }
        restore_settings(home, &dir, backup.folder())
    }
}

fn is_passing(error: &Error) -> bool {
    matches!(error, Error::DatabaseBusy) || error.is_disk_full()
}

/// What cannot be opened is moved aside, never deleted.
async fn open_or_start_afresh(
    home: &Home,
    dir: &DataDir,
    settings: &Settings,
    backup: &Backup,
) -> Result<Arc<Identity>> {
    let (database, key_file) = (dir.database(), dir.key_file(settings.key_file.as_deref()));
    if database.exists() {
        let sound = async {
            let identity = home.open()?;
            identity.check_database().await?;
            Result::Ok(identity)
        };
        match sound.await {
            Ok(identity) => return Ok(identity),
            // A database that is only in use, or short of room, must not be taken for a damaged one.
            Err(fault) if fault.downcast_ref().is_some_and(is_passing) => return Err(fault),
            Err(fault) => complain("warning", &fault.to_string()),
        }
    }
    let _nobody_serves = dir.lock_for_serving()?;
    let remains = dir.database_files().into_iter().chain([key_file.clone()]);
    let remains: Vec<_> = remains.filter(|file| file.exists()).collect();
    if !remains.is_empty() {
        let aside = DataDir::new(dir.backup_place("unusable", "")?);
        aside.create()?;
        for file in remains {
            let to = aside.path().join(file.file_name().unwrap_or_default());
            // The key file may be on another disk.
            fs::rename(&file, &to)
                .or_else(|_| fs::copy(&file, &to).and_then(|_| fs::remove_file(&file)))
                .map_err(failed("move", &file))?;
        }
        say(&format!("Moved what was there to {}.", aside.path().display()))?;
    }
    drop(Store::open(dir)?);
    data_dir::replace_private(&key_file, &data_dir::read_source(&backup.folder().key_file(None))?)?;
    home.open()
}

/// Settings are about a machine, so those that are here stay in force.
fn restore_settings(home: &Home, dir: &DataDir, backup: &DataDir) -> Result {
    let Ok(theirs) = data_dir::read_source(&backup.settings()) else { return Ok(()) };
    let ours = home.settings_file()?.map(|file| data_dir::read_source(&file)).transpose()?;
    let fits_anywhere = Settings::read(&theirs).is_ok_and(|it| it.key_file.is_none());
    match ours {
        Some(ours) if ours == theirs => Ok(()),
        None if fits_anywhere => {
            data_dir::write_private(&dir.settings(), &theirs)?;
            say(&format!(
                "Its settings are in {}, and hold from the next start.",
                dir.settings().display()
            ))
        }
        _ => {
            let spare = dir.settings().with_extension("toml.restored");
            data_dir::write_private(&spare, &theirs)?;
            say(&format!(
                "Its settings differ from those here, which stay. They are in {}.",
                spare.display()
            ))
        }
    }
}
