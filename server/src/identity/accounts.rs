//! Managing accounts.

use std::collections::HashSet;

use app::model::{Choices, STANDINGS, UserRow};
use policy::{Account, Level, Policy, Subject, Unknown};

use super::{
    Caller, Error, Identity, Password, Proof, Result, Snapshot, Version, Window,
    action::{Introspect, ListUsers, ManageUsers, ManagesAccounts, ResetsPasswords},
    change::Change,
    name,
};
use crate::store::{AccountId, AccountRecord, NewAccount, Source, StoredPassword};

pub(crate) struct AccountRequest<'a> {
    pub(crate) name: &'a str,
    pub(crate) access: Account,
    pub(crate) password: &'a Password,
    pub(crate) must_change: bool,
    /// When the account ends, in seconds since 1970.
    pub(crate) expires_at: Option<i64>,
}

impl<'a> AccountRequest<'a> {
    pub(crate) fn new(name: &'a str, access: Account, password: &'a Password) -> Self {
        Self { name, access, password, must_change: false, expires_at: None }
    }
}

/// What is `None` stays as it is.
#[derive(Default)]
pub(crate) struct AccountChange {
    pub(crate) role: Option<String>,
    pub(crate) groups: Option<Vec<String>>,
    pub(crate) disabled: Option<bool>,
    pub(crate) expires_at: Option<Option<i64>>,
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
            ("Last day", user.last_day.clone().unwrap_or_default()),
        ])
    }
}

impl Identity {
    /// The caller's own account, and what they may do where they are calling.
    pub(crate) fn me(&self, proof: &Proof<Introspect>) -> Result<(UserRow, policy::Permissions)> {
        Ok((self.own_account(proof)?, self.permissions(proof.caller())))
    }

    pub(crate) fn own_account(&self, proof: &Proof<Introspect>) -> Result<UserRow> {
        let snapshot = self.snapshot.load();
        Ok(self.user_row(&snapshot, proof.account(&snapshot)?, &HashSet::new()))
    }

    /// Every account, by name.
    pub(crate) fn users(&self, _: &Proof<ListUsers>) -> Vec<UserRow> {
        let locked = self.locked_accounts();
        let snapshot = self.snapshot.load();
        snapshot.accounts().map(|account| self.user_row(&snapshot, account, &locked)).collect()
    }

    /// Some of the accounts that pass the filter, and how many of those there are.
    pub(crate) fn find_users(
        &self,
        _: &Proof<ListUsers>,
        filter: UserFilter<'_>,
        window: Window,
    ) -> Result<(Vec<UserRow>, usize)> {
        let (snapshot, search) = (self.snapshot.load(), name::fold(filter.search));
        let locked = self.locked_accounts();
        let stands: &dyn Fn(&AccountRecord) -> bool = match filter.standing {
            "" => &|_| true,
            "enabled" => &AccountRecord::is_active,
            "disabled" => &|account| account.disabled,
            "locked" => &|account| locked.contains(&account.id),
            "expired" => &|account| account.expired,
            "must_change_password" => &|account| self.must_change_password(account),
            "no_password" => &|account| account.source == Source::Local && !account.has_password(),
            "no_second_factor" => &|account| !account.has_second_factor,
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
        Ok(window.over(found, |account| self.user_row(&snapshot, account, &locked)))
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
        let AccountRequest { name, access, password, must_change, expires_at } = request;
        let hash = self.hash_for(proof, name, password, must_change).await?;
        self.change(proof, |change| {
            let (name, with_it) = vet_new(change.before, name, &access)?;
            self.check_rank(change, &with_it, with_it.account(&name)?)?;
            let password =
                StoredPassword { hash, set: change.now.steady, must_change, is_initial: false };
            let id = change.add_account(&name, &password, &access)?;
            expires_at.map_or(Ok(()), |at| self.set_expiry(change, id, &name, Some(at)))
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
            let row = self.user_row(change.before, account, &HashSet::new());
            Version::of_user(&row).check(wanted.made_from.as_deref())?;
            if let Some(at) =
                wanted.expires_at.filter(|at| *at != account.expires_at || account.expired)
            {
                if change.is_by(account) && account.expires_at.is_some() {
                    return Err(Error::Forbidden(
                        "Only someone else can change your last day.".into(),
                    ));
                }
                self.set_expiry(change, account.id, &account.name, at)?;
            }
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
                change.shut_out(account)?;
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
            change.check_is_anothers(account)?;
            change.replace_password(account, hash, must_change)?;
            change.audit("password.reset", &account.name, "")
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

    fn check_rank(&self, change: &Change<'_>, policy: &Policy, subject: Subject<'_>) -> Result<()> {
        self.check_rank_of(change.caller, change.before, policy, subject)
    }

    /// Refuses if, under `policy`, `subject` might do something that the caller cannot.
    pub(super) fn check_rank_of(
        &self,
        caller: &Caller,
        snapshot: &Snapshot,
        policy: &Policy,
        subject: Subject<'_>,
    ) -> Result<()> {
        if caller.is_console() {
            return Ok(());
        }
        match policy.outranks(subject, &self.principal_under(policy, snapshot, caller)) {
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
        self.check_may_set_passwords(proof.caller())?;
        if must_change && proof.caller().is_console() {
            password.check_usable()?;
        } else {
            password.check_rules(name, self.shortest_password())?;
        }
        self.hasher.turn().await?.hash(password)
    }

    pub(super) fn check_may_set_passwords(&self, caller: &Caller) -> Result<()> {
        let snapshot = self.snapshot.load();
        let fault = if caller.key(&snapshot).is_some_and(|key| key.is_temporary()) {
            "A key that expires cannot set a password, which would outlast it."
        } else if caller.has_replaced_key(&snapshot) {
            "This key has been replaced, so it cannot set a password."
        } else {
            return Ok(());
        };
        Err(Error::Forbidden(fault.into()))
    }

    fn row_of(&self, name: &str) -> Result<UserRow> {
        let (snapshot, locked) = (self.snapshot.load(), self.locked_accounts());
        Ok(self.user_row(&snapshot, snapshot.named(name)?, &locked))
    }

    fn user_row(
        &self,
        snapshot: &Snapshot,
        account: &AccountRecord,
        locked: &HashSet<AccountId>,
    ) -> UserRow {
        let now = self.clock.now();
        let link = snapshot.invitations.get(&account.id).filter(|link| now.steady < link.expires);
        UserRow {
            username: account.name.clone(),
            role: account.access.role.clone(),
            groups: account.access.groups.iter().cloned().collect(),
            from_directory: account.source == Source::Ldap,
            disabled: account.disabled,
            must_change_password: self.must_change_password(account),
            locked: locked.contains(&account.id),
            created_at: account.created_at,
            has_password: account.has_password(),
            has_second_factor: account.has_second_factor,
            last_day: account.expires_at.map(|at| super::last_day(at, &self.settings.time_zone)),
            expired: account.expired,
            link_expires_at: link.map(|link| now.date_of(link.expires)),
        }
    }
}

impl Change<'_> {
    pub(super) fn add_account(
        &self,
        name: &str,
        password: &StoredPassword,
        access: &Account,
    ) -> Result<AccountId> {
        let (folded_name, created_at) = (&name::fold(name), self.now.moment.unix());
        let id = self.tx.add_account(&NewAccount {
            name,
            folded_name,
            source: Source::Local,
            password,
            access,
            created_at,
        })?;
        self.audit("user.add", name, &describe(access)).map(|()| id)
    }

    /// Otherwise a key could turn itself into a password.
    pub(super) fn check_is_anothers(&self, account: &AccountRecord) -> Result<()> {
        if self.is_by(account) {
            return Err(Error::Forbidden(
                "To change your own password, give the current one.".into(),
            ));
        }
        Ok(())
    }

    pub(super) fn is_by(&self, account: &AccountRecord) -> bool {
        self.caller.account(self.before).is_some_and(|own| own.id == account.id)
    }
}

/// The name as it would be stored, and the policy as it would be with the account in it.
fn vet_new(snapshot: &Snapshot, typed: &str, access: &Account) -> Result<(String, Policy)> {
    let name = snapshot.free_name(typed)?;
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
