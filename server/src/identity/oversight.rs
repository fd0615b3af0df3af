//! Other people's sessions and keys, for whoever may manage their accounts.

use std::sync::Arc;

use app::model::{KeyRow, SessionRow};
use policy::{Level, Permissions, Scope, Target};
use secrecy::SecretString;

use super::{
    Caller, Error, Identity, KeyRequest, Proof, Result, Snapshot, Window,
    action::{CreateKeyFor, ListUsers, ManageUsers},
    change::Change,
    name,
    session_table::Session,
};
use crate::store::{AccountRecord, KeyRecord, SessionId};

/// Which sessions or keys to list.
#[derive(Clone, Copy, Default)]
pub(crate) struct Holders<'a> {
    /// One account's.
    pub(crate) user: Option<&'a str>,
    /// Those with this in their owner's name, or in what else the list shows of them.
    pub(crate) search: &'a str,
}

impl Identity {
    /// The most recently used first, and how many there are.
    pub(crate) fn everyones_sessions(
        &self,
        proof: &Proof<ListUsers>,
        holders: Holders<'_>,
        window: Window,
    ) -> Result<(Vec<SessionRow>, usize)> {
        let (snapshot, search) = (self.snapshot.load(), name::fold(holders.search));
        let (now, may_manage) = (self.clock.now(), self.manages(&snapshot, proof.caller()));
        let sessions = match holders.user {
            Some(user) => self.sessions.of(snapshot.named(user)?.id),
            None => self.sessions.matching(|_| true),
        };
        let has = |text: &str| text.to_lowercase().contains(&search);
        let is_wanted = |session: &Session, owner: &AccountRecord| {
            owner.folded_name.contains(&search)
                || has(&session.record.address.to_string())
                || has(&session.record.user_agent)
                || session.record.device.as_deref().is_some_and(has)
        };
        let mut found: Vec<_> = (sessions.iter())
            .filter(|session| !session.has_timed_out(&self.timeouts(session), now.steady))
            .filter_map(|session| Some((session, snapshot.account(session.record.account)?)))
            .filter(|(session, owner)| is_wanted(session, owner) && may_manage(owner))
            .collect();
        found.sort_by_cached_key(|(session, _)| session.recency());
        Ok(window.over(found, |(session, owner)| self.session_row(session, owner, proof.caller())))
    }

    /// The newest first, and how many there are.
    pub(crate) fn everyones_keys(
        &self,
        proof: &Proof<ListUsers>,
        holders: Holders<'_>,
        window: Window,
    ) -> Result<(Vec<KeyRow>, usize)> {
        let (snapshot, search) = (self.snapshot.load(), name::fold(holders.search));
        let may_manage = self.manages(&snapshot, proof.caller());
        let keys: Vec<_> = match holders.user {
            Some(user) => snapshot.keys_of(snapshot.named(user)?.id).collect(),
            None => snapshot.keys.iter().map(|(id, key)| (*id, key)).collect(),
        };
        let has = |text: &String| text.to_lowercase().contains(&search);
        let is_wanted = |key: &KeyRecord, owner: &AccountRecord| {
            owner.folded_name.contains(&search)
                || has(&key.name)
                || key.scope.devices.iter().flatten().any(has)
        };
        let found = (keys.into_iter().rev().filter(|(_, key)| !key.is_share()))
            .filter(|(_, key)| !self.has_outlived_session(key))
            .filter_map(|(id, key)| Some((id, key, snapshot.account(key.account)?)))
            .filter(|(_, key, owner)| is_wanted(key, owner) && may_manage(owner));
        Ok(window.over(found, |(id, key, owner)| self.key_row(id, key, owner)))
    }

    /// Whether the account holds nothing that the caller lacks.
    pub(crate) fn may_manage(&self, proof: &Proof<ListUsers>, name: &str) -> Result<bool> {
        let snapshot = self.snapshot.load();
        Ok(self.manages(&snapshot, proof.caller())(snapshot.named(name)?))
    }

    /// Ends one of an account's sessions, or all but the caller's own. Gives how many have ended.
    pub(crate) async fn end_sessions_of(
        &self,
        proof: &Proof<ManageUsers>,
        owner: &str,
        only: Option<i64>,
    ) -> Result<usize> {
        self.manage(proof, owner, |change, owner| {
            let mut sessions = self.sessions.of(owner.id);
            match only {
                None => {
                    // This ends the consoles that hold a password, and have no session.
                    change.tx.count_unlock(owner.id, change.now.steady)?;
                    sessions.retain(|it| change.caller.session().is_none_or(|own| own.id != it.id))
                }
                Some(id) => {
                    let found =
                        sessions.iter().find(|it| it.id == SessionId(id)).ok_or_else(|| {
                            Error::NotFound(format!(
                                "\"{}\" has no session {id}. It may have ended already.",
                                owner.name
                            ))
                        })?;
                    // The other half of one login would keep them logged in.
                    sessions =
                        self.partner_of(found).into_iter().chain([Arc::clone(found)]).collect();
                }
            }
            sessions.iter().try_for_each(|it| change.end_session("session.end", owner, it))?;
            Ok(sessions.len())
        })
        .await
    }

    /// The key itself is given this once.
    pub(crate) async fn create_key_for(
        &self,
        proof: &Proof<CreateKeyFor>,
        owner: &str,
        mut request: KeyRequest<'_>,
    ) -> Result<(KeyRow, SecretString)> {
        self.manage(proof, owner, |change, owner| {
            if !change.is_by(owner) && self.check_unlimited(change).is_err() {
                request.scope = within_makers_rights(change, request.scope)?;
            }
            change.create_named_key(owner, request)
        })
        .await
    }

    pub(super) fn manages<'s>(
        &self,
        snapshot: &'s Snapshot,
        caller: &Caller,
    ) -> impl Fn(&AccountRecord) -> bool + use<'s> {
        let (policy, manager) = (&snapshot.policy, self.principal(snapshot, caller));
        let covers = move |subject| policy.outranks(subject, &manager).is_none();
        let covers_all = caller.is_console() || policy.role(Level::Admin.name()).is_ok_and(covers);
        move |account| covers_all || policy.account(&account.name).is_ok_and(covers)
    }
}

/// A key follows its owner's rights, and its maker may have kept a copy. So it is held to what the
/// maker is sure of wherever it works, and promoting the owner gives the maker nothing.
pub(super) fn within_makers_rights(change: &Change<'_>, scope: Scope) -> Result<Scope> {
    let policy = &change.before.policy;
    let maker = change.caller.account(change.before).ok_or_else(super::decide::login_needed)?;
    let maker = policy.account(&maker.name)?;
    let is_covered =
        |name: &&str| scope.devices.as_ref().is_none_or(|only| only.iter().any(|it| it == name));
    let sure = (change.before.document.devices().map(|(name, _)| name).filter(is_covered))
        .filter_map(|name| policy.device(name).ok())
        .chain(scope.devices.is_none().then_some(Target::PORTAL))
        .fold(Permissions::ALL, |sure, target| sure & policy.assured(maker, target));
    match scope.permissions.and_then(|asked| (asked - sure).first()) {
        Some(permission) => Err(Error::Forbidden(format!(
            "You do not hold {permission} everywhere that this key would work, so you cannot put it in a key."
        ))),
        None => Ok(scope.within(&Scope::new(Some(sure), None))),
    }
}
