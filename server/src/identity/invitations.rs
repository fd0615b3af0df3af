//! Single-use links with which a person sets their own password: a first one, or a forgotten one.

use std::{collections::HashSet, time::Duration};

use policy::{Account, Context, Permission, Policy, Principal, Target};
use secrecy::SecretString;

use super::{
    Caller, Error, Identity, Password, Proof, Result, Snapshot,
    action::{ListUsers, ManageUsers, UseLink},
    change::Change,
    login::check_is_local,
    name,
    secret::{self, Form},
};
use crate::{
    settings::Period,
    store::{AccountId, AccountRecord, InvitationRecord, StoredPassword},
};

const USUAL_LIFE: Duration = Period::DAY.saturating_mul(7);
const LONGEST_LIFE: Duration = Period::DAY.saturating_mul(90);

/// An account that is to be made, with no password.
#[derive(Clone)]
pub(crate) struct Invitee {
    pub(crate) name: String,
    pub(crate) access: Account,
    /// When the account ends, in seconds since 1970.
    pub(crate) expires_at: Option<i64>,
}

pub(crate) struct Invitation {
    pub(crate) username: String,
    /// It is given this once.
    pub(crate) token: SecretString,
    /// When the link ends, in seconds since 1970.
    pub(crate) expires_at: i64,
}

impl Identity {
    /// Adds all of the accounts or none, each with a link.
    pub(crate) async fn invite(
        &self,
        proof: &Proof<ManageUsers>,
        invitees: &[Invitee],
        life: Option<Period>,
    ) -> Result<Vec<Invitation>> {
        let life = self.life_of_link(proof, life)?;
        self.change(proof, |change| {
            let names = self.vet_invitees(change.before, change.caller, invitees)?;
            let password = StoredPassword::none(change.now.steady);
            (invitees.iter().zip(names))
                .map(|(invitee, name)| {
                    let id = change.add_account(&name, &password, &invitee.access)?;
                    if invitee.expires_at.is_some() {
                        self.set_expiry(change, id, &name, invitee.expires_at)?;
                    }
                    change.make_link(id, name, life)
                })
                .collect()
        })
        .await
    }

    pub(crate) async fn invite_one(
        &self,
        proof: &Proof<ManageUsers>,
        invitee: Invitee,
        life: Option<Period>,
    ) -> Result<Invitation> {
        let made = self.invite(proof, &[invitee], life).await?.pop();
        made.ok_or_else(|| Error::Internal("an invitation was not made".into()))
    }

    pub(crate) fn is_taken(&self, _: &Proof<ListUsers>, name: &str) -> bool {
        self.snapshot.load().find(name).is_some()
    }

    /// Finds what would stop [`invite`](Self::invite).
    pub(crate) fn try_inviting(&self, proof: &Proof<ListUsers>, who: &[Invitee]) -> Result<()> {
        self.vet_invitees(&self.snapshot.load(), proof.caller(), who).map(drop)
    }

    /// Their names as they would be stored.
    fn vet_invitees(
        &self,
        snapshot: &Snapshot,
        caller: &Caller,
        invitees: &[Invitee],
    ) -> Result<Vec<String>> {
        let (mut document, mut seen) = (snapshot.document.clone(), HashSet::new());
        let mut names = Vec::new();
        for invitee in invitees {
            let name = snapshot.free_name(&invitee.name)?;
            if !seen.insert(name::fold(&name)) {
                return Err(Error::Invalid(format!("\"{name}\" is listed twice.")));
            }
            self.check_is_ahead(&name, invitee.expires_at)?;
            document.set_account(&name, invitee.access.clone())?;
            names.push(name);
        }
        let policy = Policy::compile(&document);
        for name in &names {
            self.check_rank_of(caller, snapshot, &policy, policy.account(name)?)?;
        }
        Ok(names)
    }

    /// A link for an account that exists. It replaces any earlier one. The present password works
    /// until the link is used.
    pub(crate) async fn make_recovery_link(
        &self,
        proof: &Proof<ManageUsers>,
        name: &str,
        life: Option<Period>,
    ) -> Result<Invitation> {
        let life = self.life_of_link(proof, life)?;
        self.manage(proof, name, |change, account| {
            check_is_local(account)?;
            change.check_is_anothers(account)?;
            if !account.is_active() {
                return Err(Error::Conflict(
                    "This account is disabled or has expired, so a link would not work.".into(),
                ));
            }
            change.make_link(account.id, account.name.clone(), life)
        })
        .await
    }

    pub(crate) async fn cancel_link(&self, proof: &Proof<ManageUsers>, name: &str) -> Result<()> {
        self.manage(proof, name, |change, account| {
            if !change.before.invitations.contains_key(&account.id) {
                return Err(Error::NotFound(format!("\"{}\" has no link.", account.name)));
            }
            change.tx.remove_invitation(account.id)?;
            change.audit("password.unlink", &account.name, "")
        })
        .await
    }

    /// The name of the account that a link is for, and whether it has a password already. Looking
    /// does not use the link up, since chat programs open links to preview them.
    pub(crate) fn invited(&self, proof: &Proof<UseLink>, token: &str) -> Result<(String, bool)> {
        self.catch_up_now();
        let snapshot = self.snapshot.load();
        let account = self.invited_account(&snapshot, proof.caller(), token).inspect_err(|_| {
            self.note_refusal(proof.caller(), "The link is unknown, used or expired.");
        })?;
        Ok((account.name.clone(), account.has_password()))
    }

    /// Uses the link up, and ends the account's sessions. Gives the account's name.
    pub(crate) async fn accept_invitation(
        &self,
        proof: &Proof<UseLink>,
        token: &str,
        password: &Password,
    ) -> Result<String> {
        let (name, _) = self.invited(proof, token)?;
        password.check_rules(&name, self.shortest_password())?;
        let hash = self.hasher.turn().await?.hash(password)?;
        self.change(proof, |change| {
            let account = self.invited_account(change.before, change.caller, token)?;
            change.replace_password(account, hash, false)?;
            change.tx.remove_sessions_of(account.id, None)?;
            change.audit("password.link_used", &account.name, "")?;
            Ok(name)
        })
        .await
    }

    fn invited_account<'s>(
        &self,
        snapshot: &'s Snapshot,
        visitor: &Caller,
        token: &str,
    ) -> Result<&'s AccountRecord> {
        let (digest, now) = (secret::digest(&token.into()), self.clock.now());
        (snapshot.invitations.values())
            .find(|link| link.digest == digest && now.steady < link.expires)
            .and_then(|link| Some((link, snapshot.account(link.account)?)))
            .filter(|(_, account)| account.is_active_on(now.moment.unix()))
            .filter(|(link, account)| {
                still_manages(snapshot, link, account, &self.context(visitor))
            })
            .map(|(_, account)| account)
            .ok_or_else(|| {
                Error::NotFound(
                    "This link has been used, has expired, or is incomplete. Ask for a new one."
                        .into(),
                )
            })
    }

    fn life_of_link(&self, proof: &Proof<ManageUsers>, asked: Option<Period>) -> Result<Duration> {
        self.check_may_set_passwords(proof.caller())?;
        match asked.map_or(USUAL_LIFE, |Period(life)| life) {
            life if life <= LONGEST_LIFE => Ok(life),
            _ => Err(Error::Invalid(format!("A link can last {} at most.", Period(LONGEST_LIFE)))),
        }
    }
}

/// Its maker may have kept a copy, so a link is worth no more than their present rights.
fn still_manages(
    snapshot: &Snapshot,
    link: &InvitationRecord,
    account: &AccountRecord,
    context: &Context,
) -> bool {
    let (policy, Some(maker)) = (&snapshot.policy, link.maker) else { return true };
    let maker = snapshot.account(maker).filter(|maker| maker.is_active());
    let maker = maker.and_then(|maker| policy.account(&maker.name).ok()).map(Principal::new);
    maker.zip(policy.account(&account.name).ok()).is_some_and(|(maker, account)| {
        let key = link.key.and_then(|id| snapshot.keys.get(&id));
        let maker = key.map_or(maker, |key| maker.with_scope(&key.scope));
        policy.decide(&maker, Target::PORTAL, Permission::AdminUsers.into(), context).is_allowed()
            && policy.outranks(account, &maker).is_none()
    })
}

impl Change<'_> {
    fn make_link(
        &self,
        account: AccountId,
        username: String,
        life: Duration,
    ) -> Result<Invitation> {
        let (token, expires) = (secret::generate(Form::Native), self.now.steady + life);
        let maker = self.caller.account(self.before).map(|maker| maker.id);
        let (digest, key) = (secret::digest(&token), self.caller.key_id());
        let record = InvitationRecord { account, digest, maker, key, expires };
        self.tx.set_invitation(&record, self.now.steady)?;
        self.audit("password.link", &username, &format!("It lasts {}.", Period(life)))?;
        Ok(Invitation { username, token, expires_at: self.now.date_of(expires) })
    }
}
