//! Who has typed wrong passwords.
//!
//! Each wrong password is a strike against a name from an address. Three counts are read from the
//! strikes: that name at that address; any name at that address; and, since one IPv6 machine can
//! take any address in its /64, the whole /64. No count spans networks, so a stranger cannot lock
//! an owner out from elsewhere. A right password clears that name's strikes at that address alone:
//! a class's typing slips do not add up, and logging in as oneself buys no guesses at others.
//!
//! Strikes stay in memory, because a "name" is sometimes a password typed in the wrong field.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    net::{IpAddr, Ipv6Addr},
    time::Duration,
};

use parking_lot::Mutex;
use policy::{Failures, Lockout, Steady};

use crate::settings::safeguards::Safeguards;

const MOST_NETWORKS: usize = 4096;
const MOST_STRIKES_PER_NETWORK: usize = 1024;
const MOST_STRIKES: usize = 32_768;
/// How many addresses' worth of failures a /64 gets.
const NETWORK_SHARE: u32 = 3;

pub(super) struct Lockouts {
    terms: Mutex<Terms>,
    strikes: Mutex<HashMap<IpAddr, VecDeque<Strike>>>,
}

#[derive(Clone, Copy)]
struct Terms {
    account: Lockout,
    address: Lockout,
    network: Lockout,
}

impl Terms {
    fn of(safeguards: &Safeguards) -> Self {
        let [account, mut address, mut network] = [safeguards.lockout; 3];
        address.attempts = safeguards.address_attempts;
        network.attempts = safeguards.address_attempts * NETWORK_SHARE;
        Self { account, address, network }
    }
}

struct Strike {
    name: Box<str>,
    address: IpAddr,
    at: Steady,
}

impl Strike {
    fn is_of(&self, attempt: Attempt<'_>) -> bool {
        self.address == attempt.address && *self.name == *attempt.name
    }
}

#[derive(Clone, Copy)]
pub(super) struct Attempt<'a> {
    /// Folded.
    pub(super) name: &'a str,
    pub(super) address: IpAddr,
    /// The account has a session from this address, so neighbours in the /64 do not count.
    pub(super) is_familiar: bool,
}

impl Lockouts {
    pub(super) fn new(safeguards: &Safeguards) -> Self {
        Self { terms: Mutex::new(Terms::of(safeguards)), strikes: Mutex::default() }
    }

    /// The strikes so far are counted by the new terms.
    pub(super) fn set_terms(&self, safeguards: &Safeguards) {
        *self.terms.lock() = Terms::of(safeguards);
    }

    fn terms(&self) -> Terms {
        *self.terms.lock()
    }

    pub(super) fn wait(&self, attempt: Attempt<'_>, now: Steady) -> Option<Duration> {
        self.wait_among(self.strikes.lock().get(&network_of(attempt.address))?, attempt, now)
    }

    /// Counts the attempt as wrong before it is checked, so that parallel guesses cannot outrun
    /// the count. Gives the wait instead if there is one.
    pub(super) fn begin(&self, attempt: Attempt<'_>, now: Steady) -> Result<(), Duration> {
        let mut all = self.strikes.lock();
        let network = network_of(attempt.address);
        let has_no_room = (all.len() >= MOST_NETWORKS && !all.contains_key(&network))
            || all.values().map(VecDeque::len).sum::<usize>() >= MOST_STRIKES;
        if has_no_room {
            let others = all.iter().filter(|(other, _)| **other != network);
            let quietest = others.min_by_key(|(_, strikes)| strikes.back().map(|last| last.at));
            if let Some(quietest) = quietest.map(|(network, _)| *network) {
                all.remove(&quietest);
            }
        }
        let strikes = all.entry(network).or_default();
        if let Some(wait) = self.wait_among(strikes, attempt, now) {
            return Err(wait);
        }
        if strikes.len() >= MOST_STRIKES_PER_NETWORK {
            strikes.pop_front();
        }
        strikes.push_back(Strike { name: attempt.name.into(), address: attempt.address, at: now });
        Ok(())
    }

    pub(super) fn succeed(&self, attempt: Attempt<'_>) {
        if let Some(strikes) = self.strikes.lock().get_mut(&network_of(attempt.address)) {
            strikes.retain(|strike| !strike.is_of(attempt));
        }
    }

    /// Takes back the strike that [`begin`](Self::begin) counted.
    pub(super) fn withdraw(&self, attempt: Attempt<'_>) {
        if let Some(strikes) = self.strikes.lock().get_mut(&network_of(attempt.address))
            && let Some(last) = strikes.iter().rposition(|strike| strike.is_of(attempt))
        {
            strikes.remove(last);
        }
    }

    pub(super) fn unlock(&self, name: &str) {
        for strikes in self.strikes.lock().values_mut() {
            strikes.retain(|strike| *strike.name != *name);
        }
    }

    /// The names that must wait at some address.
    pub(super) fn locked_names(&self, now: Steady) -> HashSet<Box<str>> {
        let (terms, all) = (self.terms().account, self.strikes.lock());
        let mut counts: HashMap<_, Failures> = HashMap::new();
        for strike in all.values().flatten() {
            let failures = counts.entry((&strike.name, strike.address)).or_default();
            *failures = terms.record(*failures, strike.at);
        }
        counts.retain(|_, failures| terms.wait(*failures, now).is_some());
        counts.into_keys().map(|(name, _)| name.clone()).collect()
    }

    pub(super) fn sweep(&self, now: Steady) {
        let terms = self.terms().account;
        let memory = terms.longest_wait + terms.forget_after;
        self.strikes
            .lock()
            .retain(|_, strikes| strikes.back().is_some_and(|last| now < last.at + memory));
    }

    fn wait_among(
        &self,
        strikes: &VecDeque<Strike>,
        attempt: Attempt<'_>,
        now: Steady,
    ) -> Option<Duration> {
        let wait = |terms: &Lockout, counts: &dyn Fn(&Strike) -> bool| {
            let counted = strikes.iter().filter(|strike| counts(strike));
            terms.wait(
                counted.fold(Failures::default(), |sum, strike| terms.record(sum, strike.at)),
                now,
            )
        };
        let is_here = |strike: &Strike| strike.address == attempt.address;
        let Terms { account, address, network } = self.terms();
        wait(&account, &|strike| strike.is_of(attempt))
            .max(wait(&address, &is_here))
            .max(wait(&network, &|_| !attempt.is_familiar))
    }
}

fn network_of(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(address) => {
            Ipv6Addr::from_bits(address.to_bits() & !u128::from(u64::MAX)).into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strikes_from_ever_more_networks_push_out_the_oldest_and_the_newest_still_count() {
        let lockouts = Lockouts::new(&Safeguards::default());
        let from = |network: u32| Attempt {
            name: "ada",
            address: std::net::Ipv4Addr::from_bits(network).into(),
            is_familiar: false,
        };
        let networks = u32::try_from(MOST_NETWORKS).unwrap() + 10;
        let at = |network| Steady::from_millis(i64::from(network));
        (0..networks).for_each(|network| lockouts.begin(from(network), at(network)).unwrap());
        assert_eq!(lockouts.strikes.lock().len(), MOST_NETWORKS);
        assert!(!lockouts.strikes.lock().contains_key(&from(9).address));
        let guesses = (0..10).filter(|_| lockouts.begin(from(networks - 1), at(networks)).is_ok());
        assert_eq!(guesses.count(), 4);
    }
}
