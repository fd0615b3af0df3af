//! The log, on standard error.

use std::{convert::Infallible, env, fs, io, os::unix::fs::MetadataExt};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

use crate::{
    identity::{AuditEntry, Identity, Proof, action::ReadAudit},
    settings::logs::{Log, LogFormat},
};

pub(super) fn start(log: Log) {
    // A library's debugging lines could hold a secret.
    let ours = Targets::new()
        .with_default(LevelFilter::WARN.min(log.level.into()))
        .with_target("postern", log.level);
    // Reporting that the log cannot be written, as on a full disk, would panic.
    let lines = fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    let lines = match log.format {
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
        LogFormat::Text if is_journal("/proc/self/fd/2") => lines.without_time().boxed(),
        LogFormat::Text => lines.boxed(),
    };
    tracing_subscriber::registry().with(lines.with_filter(ours)).init();
}

/// systemd names the stream that it keeps, by its device and inode.
pub(super) fn is_journal(stream: &str) -> bool {
    let identity = fs::metadata(stream).ok().map(|it| format!("{}:{}", it.dev(), it.ino()));
    identity.is_some() && identity == env::var("JOURNAL_STREAM").ok()
}

/// Logs each new entry once it is committed, the command line's too.
pub(super) async fn copy_audit_log(
    identity: &Identity,
    proof: Proof<ReadAudit>,
    mut last: i64,
) -> Infallible {
    let mut pulse = identity.pulse();
    loop {
        pulse.next().await;
        // Upkeep reports a database that fails.
        for (id, entry) in identity.audit_entries_after(&proof, last).await.unwrap_or_default() {
            let AuditEntry {
                actor, via, address, device, action, subject, refused, detail, ..
            } = entry;
            tracing::info!(action, refused, actor, via, address, device, subject, detail, "audit");
            last = id;
        }
    }
}
