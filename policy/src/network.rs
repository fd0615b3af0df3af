//! Ranges of IP addresses.

use alloc::string::{String, ToString};
use core::{fmt, net::IpAddr, str::FromStr};

use ipnet::IpNet;
use serde::{Serialize, Serializer};

/// One IP address or a CIDR range. An IPv4 address matches in its `::ffff:` form too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Network(IpNet);

/// Why a text is not a [`Network`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NetworkError {
    /// It has neither form.
    #[error("{0:?} is not an IP address or a range such as 192.168.1.0/24")]
    Malformed(String),
    /// The address has bits set that the prefix length would ignore.
    #[error(
        "{typed:?} can be read two ways: write {wide} for the whole range, or {narrow} for the part that it names"
    )]
    #[non_exhaustive]
    HostBits {
        /// The text as given.
        typed: String,
        /// The range if the prefix length is right.
        wide: Network,
        /// The range if the address is right.
        narrow: Network,
    },
}

/// Loopback, link-local, private and carrier-grade ranges: nobody reaches them from the internet.
const NOT_PUBLIC: &[&str] = &[
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.168.0.0/16",
    "::1/128",
    "fc00::/7",
    "fe80::/10",
];

impl Network {
    /// Whether `address` is in the range.
    pub fn contains(&self, address: IpAddr) -> bool {
        self.0.contains(&address.to_canonical())
    }

    /// Whether the range holds any address that is reachable from the internet.
    pub fn holds_public_addresses(&self) -> bool {
        !Self::not_public().any(|private| private.0.contains(&self.0))
    }

    pub(crate) fn not_public() -> impl Iterator<Item = Self> {
        NOT_PUBLIC.iter().filter_map(|network| network.parse().ok())
    }

    /// The first address and the last.
    pub(crate) fn ends(&self) -> (IpAddr, IpAddr) {
        (self.0.network(), self.0.broadcast())
    }
}

impl From<IpAddr> for Network {
    fn from(address: IpAddr) -> Self {
        Self(address.to_canonical().into())
    }
}

impl FromStr for Network {
    type Err = NetworkError;

    fn from_str(text: &str) -> Result<Self, NetworkError> {
        let malformed = || NetworkError::Malformed(text.to_string());
        let Some((address, length)) = text.trim().split_once('/') else {
            return text.trim().parse::<IpAddr>().map(Self::from).map_err(|_| malformed());
        };
        let written: IpAddr = address.parse().map_err(|_| malformed())?;
        let address = written.to_canonical();
        let mapped_bits = if address == written { 0 } else { 96 };
        let net = (length.parse::<u8>().ok())
            .and_then(|length| IpNet::new(address, length.checked_sub(mapped_bits)?).ok())
            .ok_or_else(malformed)?;
        if net.network() == address {
            return Ok(Self(net));
        }
        let step = if address.is_ipv4() { 8 } else { 16 };
        let narrow = (0..=net.max_prefix_len())
            .step_by(step)
            .filter_map(|length| IpNet::new(address, length).ok())
            .find(|net| net.network() == address)
            .unwrap_or(address.into());
        Err(NetworkError::HostBits {
            typed: text.to_string(),
            wide: Self(net.trunc()),
            narrow: Self(narrow),
        })
    }
}

impl fmt::Display for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.prefix_len() == self.0.max_prefix_len() {
            self.0.addr().fmt(f)
        } else {
            self.0.fmt(f)
        }
    }
}

impl Serialize for Network {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
