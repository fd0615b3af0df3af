//! Questions about what someone could ever do, which guard the management of accounts.

use super::{Holder, Policy, Row, Subject, Target};
use crate::{Permission, Permissions, Principal, document::Effect};

impl Policy {
    /// What `subject` holds on `target` from every address at every time.
    pub fn assured(&self, subject: Subject<'_>, target: Target<'_>) -> Permissions {
        let mut bounds = Bounds::of(subject.0);
        self.each_row(subject.0, target, |row| bounds.add(row));
        bounds.least()
    }

    /// A permission that `account` might hold somewhere, and that `manager` is not sure to hold
    /// there. Whoever sets an account's password or role can act as that account, so a manager for
    /// whom this finds something must leave the account alone.
    ///
    /// Rules for everyone bind both alike and are left out. A manager who can rewrite the rules
    /// with an unlimited credential has nothing to gain, and is never outranked.
    pub fn outranks(&self, account: Subject<'_>, manager: &Principal<'_>) -> Option<Permission> {
        let sure = |target: Target<'_>| {
            self.personal_bounds(manager.subject.0, target).least()
                & manager.scope_passes(target.name())
        };
        if manager.scope_passes(None) == Permissions::ALL
            && sure(Target::PORTAL).contains(Permission::AdminPolicy)
        {
            return None;
        }
        let devices = self.devices.values().map(|device| Target(Some(device)));
        ([Target::PORTAL].into_iter().chain(devices)).find_map(|target| {
            (self.personal_bounds(account.0, target).most() - sure(target)).first()
        })
    }

    fn personal_bounds(&self, holder: &Holder, target: Target<'_>) -> Bounds {
        let mut bounds = Bounds::of(holder);
        for table in self.personal_tables(holder) {
            target
                .places()
                .iter()
                .flat_map(|place| table.rows_at(*place))
                .for_each(|row| bounds.add(row));
        }
        bounds
    }
}

/// What rules give and take, always or only under some condition.
struct Bounds {
    always_allowed: Permissions,
    ever_allowed: Permissions,
    always_denied: Permissions,
    ever_denied: Permissions,
}

impl Bounds {
    fn of(holder: &Holder) -> Self {
        Self {
            always_allowed: holder.base,
            ever_allowed: holder.base,
            always_denied: Permissions::NONE,
            ever_denied: Permissions::NONE,
        }
    }

    fn add(&mut self, row: &Row) {
        let (always, ever) = match row.effect {
            Effect::Allow => (&mut self.always_allowed, &mut self.ever_allowed),
            Effect::Deny => (&mut self.always_denied, &mut self.ever_denied),
        };
        *ever |= row.permissions;
        if !row.conditional {
            *always |= row.permissions;
        }
    }

    fn least(&self) -> Permissions {
        self.always_allowed - self.ever_denied
    }

    fn most(&self) -> Permissions {
        self.ever_allowed - self.always_denied
    }
}
