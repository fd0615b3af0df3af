//! Questions about what someone could ever do, which guard the management of accounts.

use super::{Holder, Policy, Row, Subject, Table, Target};
use crate::{Permission, Permissions, Principal, document::Effect};

impl Policy {
    /// What `subject` holds on `target` from every address at every time.
    pub fn assured(&self, subject: Subject<'_>, target: Target<'_>) -> Permissions {
        let tables = self.personal_tables(subject.0).chain([&self.everyone]);
        Bounds::of(subject.0, tables, target).least()
    }

    /// All that `subject`'s base role, own rules and groups give on any device, under any condition.
    /// Denies and rules for everyone are left out.
    pub fn ever_given(&self, subject: Subject<'_>) -> Permissions {
        let rows = self.personal_tables(subject.0).flat_map(|table| &table.0);
        let allowed = rows.filter(|row| row.effect == Effect::Allow).map(|row| row.permissions);
        subject.0.base | allowed.collect()
    }

    /// Whether one of the `eligible` accounts can manage accounts and rules from anywhere and at
    /// any time, and so can put right whatever else goes wrong. The server counts the accounts that
    /// are enabled and local, and refuses a change that turns this from true to false.
    pub fn has_administrator<'n>(&self, eligible: impl IntoIterator<Item = &'n str>) -> bool {
        let essential = Permissions::of(&[Permission::AdminUsers, Permission::AdminPolicy]);
        (eligible.into_iter().filter_map(|name| self.accounts.get(name)))
            .any(|holder| self.assured(Subject(holder), Target::PORTAL).covers(essential))
    }

    /// A permission that `account` might hold somewhere, and that `manager` is not sure to hold
    /// there. Whoever sets an account's password or role can act as that account, so a manager for
    /// whom this finds something must leave the account alone.
    ///
    /// Rules for everyone bind both alike, so they count only where they allow something that the
    /// manager's own denies or scope withhold. A manager who can always rewrite the rules with an
    /// unlimited credential has nothing to gain, and is never outranked.
    pub fn outranks(&self, account: Subject<'_>, manager: &Principal<'_>) -> Option<Permission> {
        if manager.scope_passes(None) == Permissions::ALL
            && self.assured(manager.subject, Target::PORTAL).contains(Permission::AdminPolicy)
        {
            return None;
        }
        let devices = self.devices.values().map(|device| Target(Some(device)));
        ([Target::PORTAL].into_iter().chain(devices)).find_map(|target| {
            let personal = |holder| Bounds::of(holder, self.personal_tables(holder), target);
            let (theirs, ours) = (personal(account.0), personal(manager.subject.0));
            let shared = Bounds::of(&self.anonymous, [&self.everyone], target).most();
            let in_scope = manager.scope_passes(target.name());
            let gained = (theirs.most() - (ours.least() & in_scope))
                | (shared - theirs.always_denied - (in_scope - ours.ever_denied));
            gained.first()
        })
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
    fn of<'a>(
        holder: &Holder,
        tables: impl IntoIterator<Item = &'a Table>,
        target: Target<'_>,
    ) -> Self {
        let mut bounds = Self {
            always_allowed: holder.base,
            ever_allowed: holder.base,
            always_denied: Permissions::NONE,
            ever_denied: Permissions::NONE,
        };
        for table in tables {
            for place in target.places() {
                table.rows_at(*place).for_each(|row| bounds.add(row));
            }
        }
        bounds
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
