//! Facts about an account that a dialect's records show.

use policy::{Permissions, Target};

use super::{
    Caller, Identity, Proof, Result,
    action::{Introspect, ListUsers},
    name,
};

impl Identity {
    /// Whether `typed` is the name of the caller's own account.
    pub(crate) fn is_named(&self, caller: &Caller, typed: &str) -> bool {
        (caller.account(&self.snapshot.load()))
            .is_some_and(|account| account.folded_name == name::fold(typed))
    }

    /// When the password was last typed in the caller's session, in seconds since 1970.
    pub(crate) fn password_typed_at(&self, proof: &Proof<Introspect>) -> Option<i64> {
        Some(self.clock.now().date_of(proof.caller().session()?.times().password_typed))
    }

    /// What an account holds where the caller is calling, from every address at every time.
    pub(crate) fn assured_to(&self, proof: &Proof<ListUsers>, name: &str) -> Result<Permissions> {
        let snapshot = self.snapshot.load();
        let policy = &snapshot.policy;
        let target =
            proof.caller().door().map_or(Ok(Target::PORTAL), |door| policy.device(door))?;
        Ok(policy.assured(policy.account(&snapshot.named(name)?.name)?, target))
    }
}
