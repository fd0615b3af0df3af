//! Managing accounts.

use std::collections::HashSet;

use app::model::{Choices, STANDINGS, UserRow};
use policy::{Account, Level, Policy, Subject, Unknown};

use super::{
    Error, Identity, Password, Proof, Result, Snapshot, Version, Window,
    action::{Introspect, ListUsers, ManageUsers, ManagesAccounts, ResetsPasswords},
    change::Change,
    name,
};
use crate::store::{AccountRecord, NewAccount, Source, StoredPassword};

pub(crate) struct AccountRequest<'a> {
    pub(crate) name: &'a str,
    pub(crate) access: Account,
    pub(crate) password: &'a Password,
    pub(crate) must_change: bool,
}

/// What is `None` stays as it is.
#[derive(Default)]
pub(crate) struct AccountChange {
    pub(crate) role: Option<String>,
    pub(crate) groups: Option<Vec<String>>,
    pub(crate) disabled: Option<bool>,
    /// The [`Version`] that the editor saw.
    pub(crate) made_from: Option<String>,
}

/// An empty member lets every account through.
#[derive(Clone, Copy, Default)]
pub(crate) struct UserFilter<'a> {
    /// A part of the name.
    pub(crate) search: &'a str,
    pub(crate) role: &'a str,
    pub(crate) group: &'a str,
    /// One of [`STANDINGS`].
    pub(crate) standing: &'a str,
}

impl Version {
    pub(crate) fn of_user(user: &UserRow) -> Self {
        Self::of([
            ("Role", user.role.clone()),
            ("Groups", user.groups.join(", ")),
            ("Account", if user.disabled { "disabled" } else { "enabled" }.into()),
        ])
    }
}

impl Identity {
    /// The caller's own account, and what they may do where they are calling.
    pub(crate) fn me(&self, proof: &Proof<Introspect>) -> Result<(UserRow, policy::Permissions)> {
        Ok((
            row(proof.account(&self.snapshot.load())?, &HashSet::new()),
            self.permissions(proof.caller()),
        ))
    }

    /// Every account, by name.
    pub(crate) fn users(&self, _: &Proof<ListUsers>) -> Vec<UserRow> {
        let locked = self.lockouts.locked_names(self.clock.steady());
        self.snapshot.load().accounts().map(|account| row(account, &locked)).collect()
    }

    /// Some of the accounts that pass the filter, and how many of those there are.
    pub(crate) fn find_users(
        &self,
        _: &Proof<ListUsers>,
        filter: UserFilter<'_>,
        window: Window,
    ) -> Result<(Vec<UserRow>, usize)> {
        let (snapshot, search) = (self.snapshot.load(), name::fold(filter.search));
        let locked = self.lockouts.locked_names(self.clock.steady());
        let stands: &dyn Fn(&AccountRecord) -> bool = match filter.standing {
            "" => &|_| true,
            "enabled" => &|account| !account.disabled,
            "disabled" => &|account| account.disabled,
            "locked" => &|account| locked.contains(account.folded_name.as_str()),
            "must_change_password" => &|account| account.password.must_change,
            "from_directory" => &|account| account.source == Source::Ldap,
            other => {
                return Err(Unknown::new("standing", other, STANDINGS.map(|(it, _)| it)).into());
            }
        };
        let found = snapshot.accounts().filter(|account| {
            account.folded_name.contains(&search)
                && (filter.role.is_empty() || account.access.role == filter.role)
                && (filter.group.is_empty() || account.access.groups.contains(filter.group))
                && stands(account)
        });
        Ok(window.over(found, |account| row(account, &locked)))
    }

    pub(crate) fn user(&self, _: &Proof<ListUsers>, name: &str) -> Result<UserRow> {
        self.row_of(name)
    }

    pub(crate) fn choices(&self, _: &Proof<ListUsers>) -> Choices {
        let snapshot = self.snapshot.load();
        Choices {
            roles: snapshot.document.roles().map(|(name, held)| (name.to_owned(), held)).collect(),
            groups: snapshot.document.groups().map(str::to_owned).collect(),
            shortest_password: self.shortest_password(),
        }
    }

    /// Finds what would stop [`add_user`](Self::add_user), before anyone types a password for it.
    pub(crate) fn vet_new_user(
        &self,
        _: &Proof<ManageUsers>,
        name: &str,
        access: &Account,
    ) -> Result<()> {
        vet_new(&self.snapshot.load(), name, access).map(drop)
    }

    pub(crate) async fn add_user(
        &self,
        proof: &Proof<ManageUsers>,
        request: AccountRequest<'_>,
    ) -> Result<UserRow> {
        let AccountRequest { name, access, password, must_change } = request;
        let hash = self.hash_for(proof, name, password, must_change).await?;
        self.change(proof, |change| {
            let (name, with_it) = vet_new(change.before, name, &access)?;
            self.check_rank(change, &with_it, with_it.account(&name)?)?;
            let password =
                StoredPassword { hash, set: change.now.steady, must_change, is_initial: false };
            change.add_account(&name, &password, &access)
        })
        .await?;
        self.row_of(name)
    }

    /// Adds an account that is a `user` of one device, and a guest everywhere else.
    pub(crate) async fn add_user_of(
        &self,
        proof: &Proof<ManageUsers>,
        device: &str,
        name: &str,
        password: &Password,
    ) -> Result<UserRow> {
        let hash = self.hash_for(proof, name, password, false).await?;
        let access = Account::new(Level::Guest.name(), []);
        self.change(proof, |change| {
            let (name, _) = vet_new(change.before, name, &access)?;
            let mut document = change.before.document.clone();
            document.set_account(&name, access.clone())?;
            document.allow_on(&name, Level::User.name(), device)?;
            let with_it = Policy::compile(&document);
            self.check_rank(change, &with_it, with_it.account(&name)?)?;
            let set = change.now.steady;
            let password = StoredPassword { hash, set, must_change: false, is_initial: false };
            change.add_account(&name, &password, &access)?;
            change.tx.set_document(&document)?;
            change.audit("user.access", &name, &format!("Role on {device}: user."))
        })
        .await?;
        self.row_of(name)
    }

    pub(crate) async fn change_user(
        &self,
        proof: &Proof<ManageUsers>,
        name: &str,
        wanted: AccountChange,
    ) -> Result<UserRow> {
        self.manage(proof, name, |change, account| {
            Version::of_user(&row(account, &HashSet::new())).check(wanted.made_from.as_deref())?;
            let mut access = account.access.clone();
            access.role = wanted.role.unwrap_or(access.role);
            access.groups =
                wanted.groups.map_or(access.groups, |groups| groups.into_iter().collect());
            self.check_is_not_mirrored(account, &access, wanted.disabled)?;
            if access != account.access {
                self.check_new_access(change, account, &access)?;
                change.tx.set_access(account.id, &access)?;
                change.audit("user.access", &account.name, &describe(&access))?;
            }
            let is_disabled_by_hand = account.disabled && !account.entry.is_dismissed;
            if let Some(disabled) = wanted.disabled.filter(|wanted| *wanted != is_disabled_by_hand)
            {
                change.tx.set_disabled(account.id, disabled)?;
                change.tx.remove_sessions_of(account.id, None)?;
                change.tx.count_unlock(account.id)?;
                change.audit(
                    if disabled { "user.disable" } else { "user.enable" },
                    &account.name,
                    "",
                )?;
            }
            Ok(())
        })
        .await?;
        self.row_of(name)
    }

    /// Also ends the account's sessions and lifts its lockouts.
    pub(crate) async fn reset_password(
        &self,
        proof: &Proof<impl ResetsPasswords>,
        name: &str,
        password: &Password,
        must_change: bool,
    ) -> Result<()> {
        let hash = self.hash_for(proof, name, password, must_change).await?;
        self.manage(proof, name, |change, account| {
            // Otherwise a key could turn itself into a password.
            if change.is_by(account) {
                return Err(Error::Forbidden(
                    "To change your own password, give the current one.".into(),
                ));
            }
            change.replace_password(account, hash, must_change)?;
            change.audit("password.reset", &account.name, "")
        })
        .await
    }

    pub(crate) async fn unlock_user(&self, proof: &Proof<ManageUsers>, name: &str) -> Result<()> {
        self.manage(proof, name, |change, account| {
            change.tx.count_unlock(account.id)?;
            change.audit("user.unlock", &account.name, "")
        })
        .await
    }

    /// At a door, only an account that is for that device alone.
    pub(crate) async fn remove_user(&self, proof: &Proof<ManageUsers>, name: &str) -> Result<()> {
        self.manage(proof, name, |change, account| {
            let mut document = change.before.document.clone();
            if change.caller.door().is_some_and(|it| !document.is_confined_to(&account.name, it)) {
                return Err(Error::Forbidden(
                    "That account is not for this device alone. Remove it at Postern's own address.".into(),
                ));
            }
            document.remove_account(&account.name);
            change.tx.set_document(&document)?;
            change.tx.remove_account(account.id)?;
            let gone = super::review::taken_along(&change.before.document, &document);
change.audit("user.remove", &account.name, &gone)
        })
        .await
    }

    /// Edits an account that holds nothing which the caller lacks.
    pub(super) async fn manage<T>(
        &self,
        proof: &Proof<impl ManagesAccounts>,
        name: &str,
        edit: impl FnOnce(&Change<'_>, &AccountRecord) -> Result<T>,
    ) -> Result<T> {
        self.change(proof, |change| {
            let (account, policy) = (change.before.named(name)?, &change.before.policy);
            self.check_rank(change, policy, policy.account(&account.name)?)?;
            edit(change, account)
        })
        .await
    }

    fn check_new_access(
        &self,
        change: &Change<'_>,
        account: &AccountRecord,
        access: &Account,
    ) -> Result<()> {
        let afterwards = with_account(change.before, &account.name, access)?;
        if change.is_by(account) {
            // Afterwards they would be compared with themselves, so they must hold everything now.
            return self.check_unlimited(change);
        }
        self.check_rank(change, &afterwards, afterwards.account(&account.name)?)
    }

    pub(super) fn check_unlimited(&self, change: &Change<'_>) -> Result<()> {
        let policy = &change.before.policy;
        self.check_rank(change, policy, policy.role(Level::Admin.name())?)
    }

    /// Refuses if, under `policy`, `subject` might do something that the caller cannot.
    fn check_rank(&self, change: &Change<'_>, policy: &Policy, subject: Subject<'_>) -> Result<()> {
        if change.caller.is_console() {
            return Ok(());
        }
        match policy.outranks(subject, &self.principal_under(policy, change.before, change.caller))
        {
            None => Ok(()),
            Some(permission) => Err(Error::Forbidden(format!(
                "That involves {permission}, which you do not hold. Nobody can hand out or take over more rights than their own."
            ))),
        }
    }

    /// On the command line, a password that must be changed need not keep the rules.
    async fn hash_for<A>(
        &self,
        proof: &Proof<A>,
        name: &str,
        password: &Password,
        must_change: bool,
    ) -> Result<String> {
        if proof.caller().key(&self.snapshot.load()).is_some_and(|key| key.expires.is_some()) {
            return Err(Error::Forbidden(
                "A key that expires cannot set a password, which would outlast it.".into(),
            ));
        }
        if must_change && proof.caller().is_console() {
            password.check_usable()?;
        } else {
            password.check_rules(name, self.shortest_password())?;
        }
        self.hasher.turn().await?.hash(password)
    }

    fn row_of(&self, name: &str) -> Result<UserRow> {
        Ok(row(self.snapshot.load().named(name)?, &self.lockouts.locked_names(self.clock.steady())))
    }
}

impl Change<'_> {
    pub(super) fn add_account(
        &self,
        name: &str,
        password: &StoredPassword,
        access: &Account,
    ) -> Result<()> {
        let (folded_name, created_at) = (&name::fold(name), self.now.moment.unix());
        self.tx.add_account(&NewAccount {
            name,
            folded_name,
            source: Source::Local,
            password,
            access,
            created_at,
        })?;
        self.audit("user.add", name, &describe(access))
    }

    pub(super) fn is_by(&self, account: &AccountRecord) -> bool {
        self.caller.account(self.before).is_some_and(|own| own.id == account.id)
    }
}

/// The name as it would be stored, and the policy as it would be with the account in it.
fn vet_new(snapshot: &Snapshot, typed: &str, access: &Account) -> Result<(String, Policy)> {
    let name = name::for_account(typed)?;
    if let Some(existing) = snapshot.find(&name) {
        return Err(Error::Conflict(format!(
            "There is already an account named \"{}\".",
            existing.name
        )));
    }
    let policy = with_account(snapshot, &name, access)?;
    Ok((name, policy))
}

fn with_account(snapshot: &Snapshot, name: &str, access: &Account) -> Result<Policy> {
    let mut document = snapshot.document.clone();
    document.set_account(name, access.clone())?;
    Ok(Policy::compile(&document))
}

pub(super) fn describe(access: &Account) -> String {
    let groups: Vec<_> = access.groups.iter().map(String::as_str).collect();
    let groups = if groups.is_empty() { "none".into() } else { groups.join(", ") };
    format!("Role: {}. Groups: {groups}.", access.role)
}

fn row(account: &AccountRecord, locked: &HashSet<Box<str>>) -> UserRow {
    UserRow {
        username: account.name.clone(),
        role: account.access.role.clone(),
        groups: account.access.groups.iter().cloned().collect(),
        from_directory: account.source == Source::Ldap,
        disabled: account.disabled,
        must_change_password: account.password.must_change,
        locked: locked.contains(account.folded_name.as_str()),
        created_at: account.created_at,
    }
}
