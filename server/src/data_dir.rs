//! The folder that holds everything Postern stores.

use std::{
    fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::{Path, PathBuf},
};

use tempfile::TempDir;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot {verb} {}: {source}", path.display())]
    Io { verb: &'static str, path: PathBuf, source: io::Error },
    #[error("another `postern serve` is already using {}", .0.display())]
    InUse(PathBuf),
    #[error("the disk that holds {} is full. Keys and sessions keep working, but nobody can log in or change anything until you make room", .0.display())]
    Full(PathBuf),
}

pub(crate) fn failed(verb: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::Io { verb, path: path.to_owned(), source }
}

#[derive(Clone, Debug)]
pub(crate) struct DataDir(PathBuf);

impl DataDir {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self(path)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn settings(&self) -> PathBuf {
        self.0.join("postern.toml")
    }

    pub(crate) fn database(&self) -> PathBuf {
        self.0.join("postern.db")
    }

    pub(crate) fn write_ahead_log(&self) -> PathBuf {
        self.0.join("postern.db-wal")
    }

    /// The database and SQLite's own files beside it, whether they are there or not.
    pub(crate) fn database_files(&self) -> [PathBuf; 3] {
        [self.write_ahead_log(), self.0.join("postern.db-shm"), self.database()]
    }

    /// A copy of the database takes no more than this.
    pub(crate) fn database_bytes(&self) -> u64 {
        let size = |file| fs::metadata(file).map_or(0, |it| it.len());
        size(self.database()) + size(self.write_ahead_log())
    }

    /// A disk that does not say is taken to have room.
    pub(crate) fn has_room_for(&self, bytes: u64) -> bool {
        let disk = rustix::fs::statvfs(&self.0).ok().filter(|disk| disk.f_blocks > 0);
        disk.is_none_or(|disk| disk.f_bavail.saturating_mul(disk.f_frsize) >= bytes)
    }

    /// Finds what would stop a server from writing here, and leaves nothing behind. Call it before
    /// the database is open: closing a file drops the locks that this process has on it.
    pub(crate) fn check_writable(&self) -> Result<(), Error> {
        const PROBE_BYTES: usize = 64 << 10;
        let nearest = self.0.ancestors().find(|it| it.exists()).unwrap_or(Path::new("."));
        let probe =
            tempfile::tempfile_in(nearest).and_then(|mut it| it.write_all(&[0; PROBE_BYTES]));
        probe.map_err(|cause| match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                Error::Full(self.0.clone())
            }
            _ => failed("write to the data folder", &self.0)(cause),
        })?;
        (self.database_files().into_iter().chain([self.serve_lock()])).try_for_each(|file| {
            match private().open(&file) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    Err(failed("write", &file)(cause))
                }
                _ => Ok(()),
            }
        })
    }

    /// A relative path in the settings starts from the data folder.
    pub(crate) fn key_file(&self, configured: Option<&Path>) -> PathBuf {
        self.0.join(configured.unwrap_or(Path::new("postern.key")))
    }

    pub(crate) fn profiles(&self) -> PathBuf {
        self.0.join("profiles")
    }

    pub(crate) fn initial_password(&self) -> PathBuf {
        self.0.join("initial-password")
    }

    /// A name under `backups/` that nothing has.
    pub(crate) fn backup_place(&self, stem: &str, ending: &str) -> Result<PathBuf, Error> {
        let folder = Self(self.0.join("backups"));
        folder.create()?;
        let stem = format!("{stem}-{}", jiff::Timestamp::now().strftime("%Y%m%dT%H%M%SZ"));
        let (mut place, mut number) = (folder.0.join(format!("{stem}{ending}")), 1);
        while place.exists() {
            number += 1;
            place = folder.0.join(format!("{stem}-{number}{ending}"));
        }
        Ok(place)
    }

    /// A private folder on the same disk, which is removed when it is dropped.
    pub(crate) fn scratch(&self) -> Result<TempDir, Error> {
        let mut folder = tempfile::Builder::new();
        folder.prefix(".scratch-").permissions(Permissions::from_mode(0o700));
        folder.tempdir_in(&self.0).map_err(failed("write to the data folder", &self.0))
    }

    pub(crate) fn create(&self) -> Result<(), Error> {
        let made = DirBuilder::new().recursive(true).mode(0o700).create(&self.0);
        made.map_err(failed("create the data folder", &self.0))
    }

    /// Keeps other processes from creating files until the guard is dropped.
    pub(crate) fn lock_for_setup(&self) -> Result<File, Error> {
        let folder = File::open(&self.0).map_err(failed("open the data folder", &self.0))?;
        folder.lock().map_err(failed("lock", &self.0))?;
        Ok(folder)
    }

    /// The same, or `None` if another process has it.
    pub(crate) fn try_lock_for_setup(&self) -> Result<Option<File>, Error> {
        let folder = File::open(&self.0).map_err(failed("open the data folder", &self.0))?;
        Ok(folder.try_lock().is_ok().then_some(folder))
    }

    fn serve_lock(&self) -> PathBuf {
        self.0.join("serve.lock")
    }

    /// Leaves the server's URL in its lock, for the links that the command line makes.
    pub(crate) fn note_url(&self, mut lock: &File, url: &str) -> Result<(), Error> {
        let written = lock.set_len(0).and_then(|()| lock.write_all(url.as_bytes()));
        written.map_err(failed("write", &self.serve_lock()))
    }

    /// Where the server is running, or last ran.
    pub(crate) fn noted_url(&self) -> Option<String> {
        fs::read_to_string(self.serve_lock()).ok().filter(|url| !url.is_empty())
    }

    /// Sessions and lockouts are decided in the server's memory, so two servers cannot share a folder.
    pub(crate) fn lock_for_serving(&self) -> Result<File, Error> {
        let path = self.serve_lock();
        let file = private()
            .create(true)
            .open(&path)
            .map_err(failed("write to the data folder", &self.0))?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(self.0.clone())),
            Err(TryLockError::Error(error)) => Err(failed("lock", &path)(error)),
        }
    }
}

fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).mode(0o600);
    options
}

/// Writes a file that only its owner can read. A file already there is removed first, since its
/// mode may be wider.
pub(crate) fn write_private(path: &Path, contents: &[u8]) -> Result<(), Error> {
    remove(path)?;
    let write = |mut file: File| file.write_all(contents).and_then(|()| file.sync_all());
    create_private(path).and_then(write).map_err(failed("write", path))
}

/// The same, but the file is whole or as it was, whatever interrupts this.
pub(crate) fn replace_private(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".new");
    let draft = Path::new(&draft);
    write_private(draft, contents).inspect_err(|_| drop(remove(draft)))?;
    fs::rename(draft, path).map_err(failed("write", path))
}

/// A new file that only its owner can read.
pub(crate) fn create_private(path: &Path) -> io::Result<File> {
    private().create_new(true).open(path)
}

/// Removes a file, if it is there.
pub(crate) fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(failed("remove", path)(error)),
        _ => Ok(()),
    }
}

/// Reads a file that a person wrote, stopping just past the size at which it would be refused.
pub(crate) fn read_source(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let limit = policy::source::MAX_BYTES as u64 + 1;
    (File::open(path)
        .and_then(|file| io::Read::read_to_end(&mut io::Read::take(file, limit), &mut bytes)))
    .map_err(failed("read", path))?;
    Ok(bytes)
}
