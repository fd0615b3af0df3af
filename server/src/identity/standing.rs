//! What a caller is, for a dialect that names a level and picks a password by it.

use policy::{Permissions, Target};

use super::{Caller, Identity};

/// It describes, and allows nothing.
pub(crate) struct Standing {
    /// What they may do where they are calling, once any pending password change is done.
    pub(crate) permissions: Permissions,
    pub(crate) account: Option<String>,
    pub(crate) must_change_password: bool,
}

impl Identity {
    pub(crate) fn standing(&self, caller: &Caller) -> Standing {
        let snapshot = self.snapshot.load();
        let principal = self.principal(&snapshot, caller).with_password_change_pending(false);
        let target = caller.door().map_or(Ok(Target::PORTAL), |door| snapshot.policy.device(door));
        let account = caller.account(&snapshot);
        Standing {
            permissions: target.map_or(Permissions::NONE, |target| {
                snapshot.policy.permissions(&principal, target, &self.context(caller))
            }),
            account: account.map(|account| account.name.clone()),
            must_change_password: account.is_some_and(|account| self.must_change_password(account)),
        }
    }
}
