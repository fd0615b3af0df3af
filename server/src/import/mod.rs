//! Reads the files in which OctoPrint, Moonraker and Thingino keep their accounts. It never writes
//! to them, and no error quotes them, since they hold keys.

mod moonraker;
mod octoprint;
mod octoprint_rights;
mod thingino;

use std::{
    fs::Permissions,
    io,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use tempfile::TempDir;

use crate::{
    data_dir::{self, read_source},
    identity::{Legacy, Program},
};

/// Its message names the file and the cause.
type Result<T> = std::result::Result<T, String>;

/// `key_file` is for Thingino's key, where that is not beside its `shadow`.
pub(crate) fn read(program: Program, path: &Path, key_file: Option<&Path>) -> Result<Legacy> {
    path.metadata().map_err(|cause| data_dir::failed("read", path)(cause).to_string())?;
    let mut legacy = match program {
        Program::Octoprint => octoprint::read(path)?,
        Program::Moonraker => moonraker::read(path)?,
        Program::Thingino => thingino::read(path, key_file)?,
    };
    if legacy.people.is_empty() && legacy.shared_key.is_none() {
        let notes = legacy.notes.join(" ");
        return Err(format!("{} holds no account and no key to import. {notes}", path.display())
            .trim_end()
            .into());
    }
    if legacy.people.is_empty() {
        legacy.notes.push("The source holds no account, only the device's key.".into());
    }
    Ok(legacy)
}

/// `path` if it is a file, else the first of `places` under it that is.
fn locate(path: &Path, places: &[&str]) -> Result<PathBuf> {
    if !path.is_dir() {
        return Ok(path.to_owned());
    }
    (places.iter().map(|place| path.join(place)).find(|file| file.exists()))
        .ok_or_else(|| format!("{} has no {}", path.display(), places.join(" and no ")))
}

/// `None` if there is no such file.
fn text(file: &Path) -> Result<Option<String>> {
    let bytes = match read_source(file) {
        Err(data_dir::Error::Io { source, .. }) if source.kind() == io::ErrorKind::NotFound => {
            return Ok(None);
        }
        read => read.map_err(|error| error.to_string())?,
    };
    policy::source::decode(&bytes)
        .map(Some)
        .map_err(|problems| crate::settings::in_file(file, &problems))
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", crate::identity::tamed(name, 64))
}

/// A private folder for copies of those files, which is removed when it is dropped.
pub(crate) fn scratch() -> io::Result<TempDir> {
    tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempdir()
}
