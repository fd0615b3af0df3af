//! Showing lockouts, and lifting them.

use std::{collections::HashSet, net::IpAddr, time::Duration};

use app::model::{LockoutKind, LockoutRow};
use policy::Steady;

use super::{
    UNLOCKED_NETWORK,
    rules::{Count, Place, network_of},
};
use crate::{
    identity::{
        Caller, Error, Identity, Proof, Result, Snapshot,
        action::{ListUsers, ManageUsers},
    },
    store::{AccountId, AccountRecord, LoginName},
};

/// Something that makes someone wait.
struct Lock {
    /// `None` is everyone.
    name: Option<LoginName>,
    /// `None` is everywhere, which only wrong codes lead to.
    place: Option<Place>,
    wait: Duration,
}

impl Identity {
    /// All but those of accounts that the caller may not manage.
    pub(crate) fn lockouts(&self, proof: &Proof<ListUsers>) -> Vec<LockoutRow> {
        let mut rows = self.lockout_rows(&self.snapshot.load(), self.locks(None));
        rows.retain(|row| {
            row.username.as_ref().is_none_or(|name| self.may_manage(proof, name).unwrap_or(false))
        });
        rows
    }

    /// Those at an IPv4 address, or in the /64 of an IPv6 one.
    pub(crate) fn lockouts_at(
        &self,
        proof: &Proof<ListUsers>,
        typed: &str,
    ) -> Result<Vec<LockoutRow>> {
        let (network, mut rows) = (read_network(typed)?, self.lockouts(proof));
        rows.retain(|row| {
            row.address.as_ref().and_then(|it| read_network(it).ok()) == Some(network)
        });
        Ok(rows)
    }

    /// Whatever would refuse this account's right password or code, wherever that is.
    pub(crate) fn lockouts_of(
        &self,
        proof: &Proof<ListUsers>,
        name: &str,
    ) -> Result<Vec<LockoutRow>> {
        let snapshot = self.snapshot.load();
        let rows = self.holding(&snapshot, snapshot.named(name)?);
        Ok(if self.may_manage(proof, name)? { rows } else { Vec::new() })
    }

    /// Lets the account in everywhere, even at an address that stays locked for others. Gives
    /// what was holding it.
    pub(crate) async fn unlock_user(
        &self,
        proof: &Proof<ManageUsers>,
        name: &str,
    ) -> Result<Vec<LockoutRow>> {
        self.manage(proof, name, |change, account| {
            change.tx.count_unlock(account.id, change.now.steady)?;
            change.audit("user.unlock", &account.name, "")?;
            Ok(self.holding(change.before, account))
        })
        .await
    }

    /// Unlocks an IPv4 address, or the whole /64 of an IPv6 one. Gives what was lifted.
    pub(crate) async fn unlock_address(
        &self,
        proof: &Proof<ManageUsers>,
        typed: &str,
    ) -> Result<Vec<LockoutRow>> {
        let network = read_network(typed)?;
        let place =
            if network.is_ipv6() { Place::Network(network) } else { Place::Address(network) };
        self.change(proof, |change| {
            change.tx.forgive_network(network)?;
            let token = rand::random::<u64>().to_string();
            change.tx.set_option(&format!("{UNLOCKED_NETWORK}{network}"), &token)?;
            change.audit("address.unlock", &place.to_string(), "")?;
            let mut lifted = self.locks(None);
            lifted.retain(|lock| {
                let is_there =
                    |(Place::Address(it) | Place::Network(it))| network_of(it) == network;
                lock.place.is_some_and(is_there)
                    && !matches!(lock.name, Some(LoginName::Account(_)))
            });
            Ok(self.lockout_rows(change.before, lifted))
        })
        .await
    }

    /// Those with a lockout of their own, and those that a locked address has turned away.
    pub(in crate::identity) fn locked_accounts(&self) -> HashSet<AccountId> {
        let (snapshot, now) = (self.snapshot.load(), self.clock.steady());
        let id_of = |name| if let LoginName::Account(id) = name { Some(id) } else { None };
        let turned_away = self.lockouts.passwords.refusals().into_iter().filter_map(|refusal| {
            let account = snapshot.account(id_of(refusal.name)?)?;
            let attempt = self.attempt(&account.folded_name, &Caller::upkeep(), refusal.address);
            self.lockouts.passwords.wait(attempt, now).map(|_| account.id)
        });
        self.locks(None).iter().filter_map(|lock| id_of(lock.name?)).chain(turned_away).collect()
    }

    /// How many names are locked, and how many addresses and networks.
    pub(in crate::identity) fn count_lockouts(&self) -> (usize, usize) {
        let locks = self.locks(None);
        let names: HashSet<_> = locks.iter().filter_map(|lock| lock.name).collect();
        (names.len(), locks.iter().filter(|lock| lock.name.is_none()).count())
    }

    fn holding(&self, snapshot: &Snapshot, account: &AccountRecord) -> Vec<LockoutRow> {
        let mut locks = self.locks(account.unlocked);
        locks.retain(|lock| lock.name.is_none_or(|name| name == LoginName::Account(account.id)));
        self.lockout_rows(snapshot, locks)
    }

    fn locks(&self, unlocked: Option<Steady>) -> Vec<Lock> {
        let now = self.clock.steady();
        let passwords = (self.lockouts.passwords.locks(unlocked, now).into_iter())
            .map(|(Count { name, place }, wait)| Lock { name, place: Some(place), wait });
        let codes = (self.lockouts.codes.locks(self.safeguards().lockout, now).into_iter())
            .map(|(id, wait)| Lock { name: Some(LoginName::Account(id)), place: None, wait });
        passwords.chain(codes).collect()
    }

    fn lockout_rows(&self, snapshot: &Snapshot, locks: Vec<Lock>) -> Vec<LockoutRow> {
        let now = self.clock.now();
        let row = |Lock { name, place, wait }| {
            let username = match name {
                Some(LoginName::Account(id)) => Some(snapshot.account(id)?.name.clone()),
                _ => None,
            };
            let kind = match (name, place) {
                (_, None) => LockoutKind::SecondFactor,
                (Some(_), _) => LockoutKind::Name,
                (None, Some(Place::Address(_))) => LockoutKind::Address,
                (None, Some(Place::Network(_))) => LockoutKind::Network,
            };
            let address = place.map(|place| place.to_string());
            Some(LockoutRow { kind, username, address, ends_at: now.date_of(now.steady + wait) })
        };
        let mut rows: Vec<_> = locks.into_iter().filter_map(row).collect();
        rows.sort();
        rows
    }
}

/// An address, or a /64 as it is listed.
fn read_network(typed: &str) -> Result<IpAddr> {
    let typed = typed.trim();
    let address = match typed.strip_suffix("/64") {
        Some(start) => start.parse().map(IpAddr::V6),
        None => typed.parse(),
    };
    address.map(|address| network_of(address.to_canonical())).map_err(|_| {
        Error::Invalid(
            "That is not an address. Give one such as 192.168.1.50, fd00::7 or fd00::/64.".into(),
        )
    })
}
