//! Checking a password with the directory.

use std::time::Instant;

use super::{
    entry::Entry,
    mirror::Update,
    standing::{self, Admitted},
};
use crate::{
    identity::{
        Caller, Error, Identity, Password, Result, name,
        verify::{Failure, Fault, Outcome, Verified},
    },
    settings::ldap::Ldap,
};

impl Identity {
    /// Every refusal takes the same steps: a search, a count, a bind and a hash.
    pub(in crate::identity) async fn check_in_directory(
        &self,
        ldap: &Ldap,
        sought: &str,
        password: &Password,
        caller: &Caller,
    ) -> Result<Outcome> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let (passwords, now) = (&self.lockouts.passwords, || self.clock.steady());
        let folded = name::fold(sought);
        if let Err(wait) = passwords.admit(self.attempt(&folded, caller, address), now()) {
            return Ok(Err(self.failure(folded, Fault::LockedOut(wait))));
        }
        let started = Instant::now();
        let (mut connection, place) = self.connect(ldap).await?;
        let found = connection.search(&ldap.user_filter.for_name(sought)).await;
        let found = found.map_err(|outage| self.directory.failed(outage))?;

        let snapshot = self.snapshot.load_full();
        let standing = standing::admit(ldap, &snapshot, sought, &found);
        let name = standing.as_ref().map_or_else(|refused| refused.name, |entry| Some(entry.name));
        // Failures count against the account, however many names lead to it.
        let folded = name.map_or(folded, name::fold);
        let failure = |fault| {
            let failure = self.failure(folded.clone(), fault);
            Failure { subject: name.map_or(failure.subject, str::to_owned), ..failure }
        };
        let attempt = self.attempt(&folded, caller, address);
        let mut check = match passwords.begin(attempt, password, now).await {
            Ok(check) => check,
            Err(wait) => {
                connection.close().await;
                return Ok(Err(failure(Fault::LockedOut(wait))));
            }
        };
        if !found.is_empty() {
            check.found_in_directory();
        }
        // It counts as wrong if the bind gets no answer. Otherwise a directory that stalls wrong
        // passwords would allow any number of guesses.
        check.start(now());
        let is_accepted = match &standing {
            Ok(Admitted { entry, .. }) => connection.accepts(&entry.dn, password.expose()).await,
            Err(_) => {
                let nobody = format!("cn=postern-no-such-entry,{}", ldap.base_dn);
                connection.accepts(&nobody, Password::generate(0).expose()).await
            }
        };
        let is_accepted = is_accepted.map_err(|outage| self.directory.failed(outage))?;
        self.directory.answered();

        let reason = match standing {
            Ok(admitted) if is_accepted => {
                check.succeed(now());
                drop(place);
                return self.let_in(ldap, admitted.name, &found).await.map(Ok);
            }
            Ok(_) => "The directory refused the password.",
            Err(refused) => refused.reason,
        };
        drop((check, place));
        self.directory.health.lock().refusal = started.elapsed();
        if let Ok(turn) = self.hasher.turn().await {
            turn.verify_evenly(password, None, &self.snapshot.load().imported_hashes);
        }
        Ok(Err(failure(Fault::Wrong(reason))))
    }

    /// Creates the account, or brings it up to date.
    async fn let_in(&self, ldap: &Ldap, name: &str, found: &[Entry]) -> Result<Verified> {
        // The accounts may have changed while the directory was answering, so it is judged again.
        let snapshot = self.mirror(|snapshot| {
            let admitted = standing::admit(ldap, snapshot, name, found).ok();
            admitted.and_then(|admitted| Update::admitting(ldap, &admitted)).into_iter().collect()
        });
        let snapshot = snapshot.await?;
        let admitted = standing::admit(ldap, &snapshot, name, found).or(Err(Error::WrongLogin))?;
        let account = admitted.account.filter(|account| !account.disabled).ok_or_else(|| {
            Error::Forbidden(
                "Your groups in the directory would give you more than this workshop's policy permits. An administrator can find the cause in the audit log.".into(),
            )
        })?;
        Ok(Verified::new(account, self.clock.steady()))
    }
}
