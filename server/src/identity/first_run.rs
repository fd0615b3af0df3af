//! The first administrator.

use std::fs;

use policy::{Account, Level};

use super::{Caller, Identity, Password, Result, action::ManageUsers};
use crate::{data_dir, store::StoredPassword};

pub(crate) const FIRST_ACCOUNT: &str = "admin";

impl Identity {
    /// Creates the first account if there is none. Gives its password for as long as that has not
    /// been changed and its file is there.
    pub(crate) async fn first_password(&self) -> Result<Option<Password>> {
        let file = self.dir.initial_password();
        if self.snapshot.load().accounts().next().is_none() {
            let password = Password::generate(self.shortest_password());
            let hash = self.hasher.turn().await?.hash(&password)?;
            let proof = self.decide::<ManageUsers>(&Caller::console())?;
            self.change(&proof, |change| {
                // The file comes first: an account whose password was lost would be worse than none.
                data_dir::write_private(&file, format!("{}\n", password.expose()).as_bytes())?;
                let stored = StoredPassword {
                    hash,
                    set: change.now.steady,
                    must_change: true,
                    is_initial: true,
                };
                change.add_account(FIRST_ACCOUNT, &stored, &Account::new(Level::Admin.name(), []))
            })
            .await?;
        }
        if !self.is_first_run() {
            data_dir::remove(&file)?;
        }
        Ok(fs::read_to_string(&file).ok().map(|line| Password::new(line.trim_end())))
    }

    pub(crate) fn is_first_run(&self) -> bool {
        self.snapshot.load().has_initial_password()
    }
}
