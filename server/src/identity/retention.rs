//! Keeping the audit log within its bounds.

use super::{Identity, Result};
use crate::store::Tx;

/// So that the database is never held for long.
const BATCH: u32 = 5000;

impl Identity {
    /// Refusals, which strangers can cause, get half of the room at most, and a tenth where other
    /// entries need it.
    pub(super) async fn trim_audit_log(&self) -> Result<()> {
        let bounds = self.settings.retention;
        let age = bounds.max_age.filter(|_| self.clock.has_settled());
        let too_old = age.map(|age| self.unix_date().saturating_sub_unsigned(age.as_secs()));
        let surplus =
            |tx: &Tx<'_>| Ok(tx.surplus_audit_entries(bounds.max_entries, too_old, BATCH)?);
        loop {
            let ids = self.read(surplus).await?;
            if ids.is_empty() {
                return Ok(());
            }
            self.write(|tx| Ok(tx.remove_audit_entries(&ids)?), drop).await?;
            tokio::task::yield_now().await;
        }
    }
}
