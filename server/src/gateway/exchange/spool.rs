//! Keeps an upload on disk while it arrives, so that its sender's pace is not the device's.

use std::{fs::File, io, os::unix::fs::FileExt, path::PathBuf, sync::Arc};

use axum::body::Bytes;
use futures_util::{Stream, stream};
use tokio::task::spawn_blocking;

/// How much is written or read at a time. Less than this stays in memory.
pub(super) const BLOCK_BYTES: usize = 256 << 10;
/// What Moonraker takes unless it is told otherwise.
const MAX_BYTES: u64 = 1 << 30;
/// Uploads leave this much of the disk to the database.
const RESERVED_BYTES: u64 = 256 << 20;

/// The file has no name, so it is gone when it is dropped, and after a crash.
pub(super) struct Spool {
    file: Arc<File>,
    length: u64,
}

impl Spool {
    /// `None` if the folder takes no more files.
    pub(super) async fn create(folder: PathBuf) -> Option<Self> {
        let file = spawn_blocking(|| tempfile::tempfile_in(folder)).await.ok()?.ok()?;
        Some(Self { file: file.into(), length: 0 })
    }

    pub(super) fn len(&self) -> u64 {
        self.length
    }

    /// Gives whether there was room. If not, none of `bytes` is kept.
    pub(super) async fn append(&mut self, bytes: Bytes) -> bool {
        let (file, start, added) = (Arc::clone(&self.file), self.length, bytes.len() as u64);
        let write = move || {
            let disk = rustix::fs::fstatvfs(&file).ok()?;
            let is_allowed = fits(start, added, disk.f_bavail.saturating_mul(disk.f_frsize));
            is_allowed.then(|| file.write_all_at(&bytes, start).ok())?
        };
        let is_kept = matches!(spawn_blocking(write).await, Ok(Some(())));
        self.length += if is_kept { added } else { 0 };
        is_kept
    }

    pub(super) fn into_stream(self) -> impl Stream<Item = io::Result<Bytes>> {
        let Self { file, length } = self;
        stream::try_unfold((file, 0), move |(file, start): (Arc<File>, u64)| async move {
            let size = (length - start).min(BLOCK_BYTES as u64);
            if size == 0 {
                return Ok(None);
            }
            let read = move || {
                let mut block = vec![0; size as usize];
                file.read_exact_at(&mut block, start)?;
                Ok(Some((block.into(), (file, start + size))))
            };
            spawn_blocking(read).await?
        })
    }
}

fn fits(kept: u64, added: u64, free: u64) -> bool {
    kept + added <= MAX_BYTES && RESERVED_BYTES + added <= free
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upload_is_kept_only_within_its_limit_and_never_fills_the_disk() {
        assert!(fits(0, 100, RESERVED_BYTES + 100));
        assert!(!fits(0, 101, RESERVED_BYTES + 100));
        assert!(!fits(MAX_BYTES, 1, u64::MAX));
    }
}
