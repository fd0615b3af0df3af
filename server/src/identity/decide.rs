//! The one place where a request is allowed or refused.

use std::marker::PhantomData;

use policy::{Context, Need, Permissions, Principal, Reason, Target};

use super::{
    Caller, Error, Identity, Result, Snapshot,
    action::{Action, Classified},
    caller::Credential,
    clock::Now,
    error::Denial,
};
use crate::store::AccountRecord;

/// Shows that a caller was allowed the action `A`. Only this file can make one.
pub(crate) struct Proof<A> {
    caller: Caller,
    action: PhantomData<A>,
}

impl<A> Proof<A> {
    pub(crate) fn caller(&self) -> &Caller {
        &self.caller
    }

    /// The caller's own account. A trusted address has none.
    pub(super) fn account<'s>(&self, snapshot: &'s Snapshot) -> Result<&'s AccountRecord> {
        self.caller.account(snapshot).ok_or_else(login_needed)
    }
}

pub(super) fn login_needed() -> Error {
    Error::Denied(Denial::new(Reason::LoginNeeded, false))
}

impl Identity {
    /// Allows the action, or refuses it and records that in the audit log.
    pub(crate) fn decide<A: Action>(&self, caller: &Caller) -> Result<Proof<A>> {
        self.require(&self.snapshot.load(), caller, A::NEED)?;
        Ok(Proof { caller: caller.clone(), action: PhantomData })
    }

    /// The same for a request to a device, which a profile has classified.
    pub(crate) fn permit(&self, caller: &Caller, need: Need) -> Result<Proof<Classified>> {
        self.require(&self.snapshot.load(), caller, need)?;
        Ok(Proof { caller: caller.clone(), action: PhantomData })
    }

    /// Whether [`permit`](Self::permit) would allow it. Nothing is recorded.
    pub(crate) fn would_allow(&self, caller: &Caller, need: Need) -> bool {
        self.weigh(&self.snapshot.load(), caller, need).is_ok()
    }

    /// What the caller may do where they are calling.
    pub(crate) fn permissions(&self, caller: &Caller) -> Permissions {
        Permissions::ALL.iter().filter(|each| self.would_allow(caller, (*each).into())).collect()
    }

    /// For choosing what to show: a no is not a refusal, and is not recorded.
    pub(crate) fn offer<A: Action>(&self, caller: &Caller) -> Option<Proof<A>> {
        self.would_allow(caller, A::NEED)
            .then(|| Proof { caller: caller.clone(), action: PhantomData })
    }

    pub(super) fn require(&self, snapshot: &Snapshot, caller: &Caller, need: Need) -> Result<()> {
        self.weigh(snapshot, caller, need).map_err(|reason| {
            self.note_refusal(caller, &reason.to_string());
            let today = self.unix_date();
            let has_account = caller.account(snapshot).is_some_and(|it| it.is_active_on(today));
            Error::Denied(Denial::new(reason, has_account))
        })
    }

    fn weigh<'s>(
        &self,
        snapshot: &'s Snapshot,
        caller: &Caller,
        need: Need,
    ) -> std::result::Result<(), Reason<'s>> {
        if matches!(caller.credential, Credential::Console) {
            return Ok(());
        }
        let target = match &caller.door {
            None => Target::PORTAL,
            // The device was removed, and its door is about to close.
            Some(device) => snapshot.policy.device(device).map_err(|_| Reason::WrongDevice)?,
        };
        let now = self.clock.now();
        let has_expired = snapshot.next_expiry.is_some_and(|at| at <= now.moment.unix())
            && caller.account(snapshot).is_some_and(|it| it.has_ended_by(now.moment.unix()));
        let principal = match has_expired {
            true => Principal::new(snapshot.policy.anonymous()),
            false => self.principal(snapshot, caller),
        };
        let decision = snapshot.policy.decide(&principal, target, need, &caller.context(now));
        if decision.is_allowed() { Ok(()) } else { Err(decision.reason()) }
    }

    pub(super) fn context(&self, caller: &Caller) -> Context {
        caller.context(self.clock.now())
    }
}

impl Caller {
    fn context(&self, now: Now) -> Context {
        self.address.map_or(now.context(), |address| now.context().with_address(address))
    }
}
