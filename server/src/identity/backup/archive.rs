//! A backup's file: a gzipped tar of the database, the key file, the settings and the profiles.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use tempfile::TempDir;

use crate::{
    data_dir::{self, DataDir},
    identity::{Error, Result},
};

const MOST_BYTES: u64 = 4 << 30;
const MOST_FILES: usize = 1000;

/// Each member is a name in the archive, and the file that it holds.
pub(super) fn pack(into: impl Write, members: &[(String, PathBuf)], unix: i64) -> io::Result<()> {
    let mut archive = tar::Builder::new(GzEncoder::new(into, Compression::fast()));
    for (name, path) in members {
        let file = File::open(path)?;
        let mut header = tar::Header::new_gnu();
        header.set_size(file.metadata()?.len());
        header.set_mode(0o600);
        header.set_mtime(unix.unsigned_abs());
        archive.append_data(&mut header, name, file)?;
    }
    archive.into_inner()?.finish()?.flush()
}

/// Gives a data folder. Only the plain files that a backup has are taken, so an archive can write
/// nowhere else.
pub(super) fn unpack(from: impl Read, beside: &DataDir) -> Result<TempDir> {
    let folder = beside.scratch()?;
    let mut archive = tar::Archive::new(GzDecoder::new(from).take(MOST_BYTES));
    let mut extract = || {
        fs::create_dir(folder.path().join("profiles"))?;
        for entry in archive.entries()?.take(MOST_FILES) {
            let mut entry = entry?;
            let name = entry.path()?.to_str().map(|name| name.trim_start_matches("./").to_owned());
            if let Some(name) =
                name.filter(|name| is_member(name) && entry.header().entry_type().is_file())
            {
                io::copy(&mut entry, &mut data_dir::create_private(&folder.path().join(name))?)?;
            }
        }
        Ok(())
    };
    // The checksum is at the very end.
    let whole = extract().and_then(|()| io::copy(&mut archive.into_inner(), &mut io::sink()));
    whole.map_err(|cause| match cause.kind() {
        io::ErrorKind::StorageFull => {
            Error::Unavailable("There is no room on the disk to unpack the backup.".into())
        }
        _ => Error::Invalid("This is not a Postern backup, or it is damaged or cut short.".into()),
    })?;
    match ["postern.db", "postern.key"].into_iter().find(|name| !folder.path().join(name).exists())
    {
        Some(name) => {
            Err(Error::Invalid(format!("This is not a Postern backup: it has no {name}.")))
        }
        None => Ok(folder),
    }
}

fn is_member(name: &str) -> bool {
    let is_profile = |file: &str| {
        file.ends_with(".toml")
            && !file.starts_with('.')
            && Path::new(file).file_name() == Some(file.as_ref())
    };
    ["postern.db", "postern.key", "postern.toml"].contains(&name)
        || name.strip_prefix("profiles/").is_some_and(is_profile)
}
