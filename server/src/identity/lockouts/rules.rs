//! Who must wait, given the wrong passwords from one network.
//!
//! | Count | Starts a wait at | Holds |
//! |---|---|---|
//! | One name from one address | `attempts` | That name there |
//! | One name from an IPv6 /64 | Three times that | That name there |
//! | All names from one address, within `forget_after` | `address_attempts` | Everyone there |
//! | All names from an IPv6 /64, within `forget_after` | Three times that | Everyone there |
//!
//! One IPv6 machine can take any address in its /64, which is why that is counted too. No count
//! spans networks, so a stranger cannot lock an owner out from elsewhere.
//!
//! A name's count lasts until there has been a quiet spell. A room in use is never quiet, so there
//! each failure drops out of the count by itself.

use std::{
    collections::HashMap,
    fmt,
    net::{IpAddr, Ipv6Addr},
    time::Duration,
};

use policy::{Failures, Lockout, Steady};

use crate::{
    settings::safeguards::Safeguards,
    store::{FailureKind, LoginFailure, LoginName},
};

/// How many addresses' worth of failures a /64 gets.
const NETWORK_FACTOR: u32 = 3;

/// Someone who is about to have a password checked.
#[derive(Clone, Copy)]
pub(in crate::identity) struct Attempt {
    pub(in crate::identity) name: LoginName,
    pub(in crate::identity) address: IpAddr,
    pub(in crate::identity) familiarity: Familiarity,
    /// When the account was last unlocked. Other people's failures up to then do not hold it.
    pub(in crate::identity) unlocked: Option<Steady>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::identity) enum Familiarity {
    Stranger,
    /// The account has a session from this address, so neighbours in the /64 do not count.
    KnownAddress,
    /// The caller holds a session of the account, so nobody else's failures count. A teacher in
    /// a locked room must be able to confirm their password in order to unlock it.
    LoggedIn,
}

/// Where a lockout holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Place {
    Address(IpAddr),
    /// The start of an IPv6 /64.
    Network(IpAddr),
}

impl Place {
    fn around(address: IpAddr) -> impl Iterator<Item = Self> {
        let network = address.is_ipv6().then(|| Self::Network(network_of(address)));
        [Self::Address(address)].into_iter().chain(network)
    }

    fn contains(self, address: IpAddr) -> bool {
        Self::around(address).any(|place| place == self)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => write!(f, "{address}"),
            Self::Network(start) => write!(f, "{start}/64"),
        }
    }
}

/// One of the counts: a name's at a place, or with no name everyone's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Count {
    pub(super) name: Option<LoginName>,
    pub(super) place: Place,
}

impl Count {
    fn includes(self, failure: &LoginFailure, unlocked: Option<Steady>) -> bool {
        let is_of_its_kind = match self.name {
            Some(name) => failure.name == name && failure.kind != FailureKind::Refused,
            None => failure.kind == FailureKind::Guess && Some(failure.at) > unlocked,
        };
        is_of_its_kind && self.place.contains(failure.address)
    }

    fn all_for(name: LoginName, address: IpAddr) -> impl Iterator<Item = Self> {
        Place::around(address)
            .flat_map(move |place| [Some(name), None].map(|name| Self { name, place }))
    }

    fn holds(self, familiarity: Familiarity) -> bool {
        matches!(
            (familiarity, self.place, self.name),
            (Familiarity::Stranger, ..)
                | (Familiarity::KnownAddress, Place::Address(_), _)
                | (Familiarity::LoggedIn, Place::Address(_), Some(_))
        )
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) lockout: Lockout,
    address_attempts: u32,
}

impl Rules {
    pub(super) fn of(safeguards: &Safeguards) -> Self {
        Self { lockout: safeguards.lockout, address_attempts: safeguards.address_attempts }
    }

    pub(super) fn wait_for<'a>(
        self,
        attempt: Attempt,
        failures: impl Iterator<Item = &'a LoginFailure> + Clone,
        now: Steady,
    ) -> Option<Duration> {
        let wait = |count: Count| {
            let counted = failures.clone().filter(|it| count.includes(it, attempt.unlocked));
            self.wait(count, &counted.map(|it| it.at).collect::<Vec<_>>(), now)
        };
        (Count::all_for(attempt.name, attempt.address))
            .filter(|count| count.holds(attempt.familiarity))
            .filter_map(wait)
            .max()
    }

    /// Each count that makes someone wait, as it holds for an account that was `unlocked` then.
    pub(super) fn locks<'a>(
        self,
        failures: impl Iterator<Item = &'a LoginFailure>,
        unlocked: Option<Steady>,
        now: Steady,
    ) -> Vec<(Count, Duration)> {
        let mut times: HashMap<Count, Vec<Steady>> = HashMap::new();
        for failure in failures {
            (Count::all_for(failure.name, failure.address))
                .filter(|count| count.includes(failure, unlocked))
                .for_each(|count| times.entry(count).or_default().push(failure.at));
        }
        let lock = |(count, times): (_, Vec<_>)| Some((count, self.wait(count, &times, now)?));
        times.into_iter().filter_map(lock).collect()
    }

    fn wait(self, count: Count, times: &[Steady], now: Steady) -> Option<Duration> {
        let (mut terms, last) = (self.lockout, *times.last()?);
        if count.name.is_none() {
            terms.attempts = self.address_attempts;
        }
        if let Place::Network(_) = count.place {
            terms.attempts *= NETWORK_FACTOR;
        }
        // Measured from the last failure, so that a wait lasts as long as it was said to.
        let counted = |at: &&Steady| count.name.is_some() || last < **at + terms.forget_after;
        let add = |sum, at: &Steady| terms.record(sum, *at);
        terms.wait(times.iter().filter(counted).fold(Failures::default(), add), now)
    }
}

/// The IPv4 address itself, or the start of the IPv6 /64.
pub(super) fn network_of(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(address) => {
            Ipv6Addr::from_bits(address.to_bits() & !u128::from(u64::MAX)).into()
        }
    }
}
