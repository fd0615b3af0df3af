//! Following the directory between logins, since a key never logs in again.

use std::sync::Arc;

use super::{mirror::Update, standing};
use crate::{
    identity::{Error, Identity, Result, Snapshot},
    store::{AccountRecord, Source},
};

impl Identity {
    pub(in crate::identity) async fn recheck_directory_for_ever(self: Arc<Self>) {
        loop {
            match self.recheck_directory().await {
                // An outage is in the log already.
                Ok(()) | Err(Error::Unavailable(_)) => {}
                Err(error) => tracing::error!("{error}"),
            }
            let Some(ldap) = &self.settings.ldap else { return };
            tokio::time::sleep(ldap.recheck).await;
        }
    }

    /// Looks up every account of the directory. A search that fails changes nothing.
    pub(crate) async fn recheck_directory(&self) -> Result<()> {
        let Some(ldap) = &self.settings.ldap else {
            let plan = |snapshot: &Snapshot| {
                followed(snapshot)
                    .filter_map(|account| {
                        Update::dismissing(account, "The settings name no directory.")
                    })
                    .collect()
            };
            return self.mirror(plan).await.map(drop);
        };
        let before = self.snapshot.load_full();
        let (mut connection, place) = self.connect(ldap).await?;
        let (mut answers, mut failure) = (Vec::new(), None);
        for account in followed(&before) {
            match connection.search(&ldap.user_filter.for_name(&account.name)).await {
                Ok(found) => answers.push((account, found)),
                Err(outage) => {
                    failure = Some(self.directory.failed(outage));
                    break;
                }
            }
        }
        connection.close().await;
        drop(place);
        let plan = |snapshot: &Snapshot| {
            let updates = answers.iter().filter_map(|(was, found)| {
                // If a login has changed it meanwhile, that login knew better.
                let account = (snapshot.account(was.id))
                    .filter(|account| account.entry == was.entry && account.access == was.access)?;
                match standing::admit(ldap, snapshot, &account.name, found) {
                    Ok(admitted) if admitted.account.is_some_and(|own| own.id == account.id) => {
                        Update::admitting(ldap, &admitted)
                    }
                    Ok(_) => Update::dismissing(account, "Its name finds another person's entry."),
                    Err(refused) => Update::dismissing(account, refused.reason),
                }
            });
            updates.collect()
        };
        self.mirror(plan).await?;
        failure.map_or(Ok(()), Err).inspect(|()| self.directory.answered())
    }
}

/// The directory's accounts, but for those that an administrator has disabled.
fn followed(snapshot: &Snapshot) -> impl Iterator<Item = &AccountRecord> {
    (snapshot.accounts().filter(|account| account.source == Source::Ldap))
        .filter(|account| !account.disabled || account.entry.is_dismissed)
}
