//! `postern.toml`: the settings of the process.

mod https;
pub(crate) mod ldap;
pub(crate) mod logs;
pub(crate) mod safeguards;

use std::{
    collections::BTreeMap,
    fmt,
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    str::FromStr,
    time::Duration,
};

use jiff::{Span, SpanRelativeTo, tz::TimeZone};
use policy::{
    Format, Level, Network, Problems,
    source::{self, Reader},
};

use self::{
    https::Https,
    ldap::Ldap,
    logs::{Log, Retention},
    safeguards::{Safeguard, Safeguards},
};
use crate::{data_dir, http::cors::OriginPattern};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    File(#[from] data_dir::Error),
    #[error("{}", in_file(.0, .1))]
    Invalid(PathBuf, Problems),
}

/// One line for each problem, each naming the file.
pub(crate) fn in_file(path: &Path, problems: &Problems) -> String {
    let lines: Vec<_> =
        problems.iter().map(|problem| format!("{}, {problem}", path.display())).collect();
    lines.join("\n")
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) listen: SocketAddr,
    /// For the links that are handed to people, with no final slash.
    pub(crate) public_url: Option<String>,
    pub(crate) time_zone: TimeZone,
    pub(crate) trusted_proxies: Vec<Network>,
    pub(crate) trusted_clients: Vec<Network>,
    pub(crate) trusted_role: String,
    pub(crate) force_logins: bool,
    /// In lower case.
    pub(crate) host_names: Vec<String>,
    pub(crate) cors_origins: Vec<OriginPattern>,
    pub(crate) telnet_listen: Option<SocketAddr>,
    /// `None` is `postern.key` in the data folder.
    pub(crate) key_file: Option<PathBuf>,
    /// The defaults and the file's own. Those in force are `Identity::safeguards`.
    pub(crate) safeguards: Safeguards,
    /// The line of each safeguard that the file sets.
    fixed: BTreeMap<&'static str, usize>,
    file: PathBuf,
    pub(crate) ldap: Option<Ldap>,
    pub(crate) https: Https,
    pub(crate) log: Log,
    pub(crate) retention: Retention,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 8750).into(),
            public_url: None,
            time_zone: TimeZone::system(),
            trusted_proxies: Vec::new(),
            trusted_clients: Vec::new(),
            trusted_role: Level::User.name().into(),
            force_logins: false,
            host_names: Vec::new(),
            cors_origins: Vec::new(),
            telnet_listen: None,
            key_file: None,
            safeguards: Safeguards::default(),
            fixed: BTreeMap::new(),
            file: "postern.toml".into(),
            ldap: None,
            https: Https::default(),
            log: Log::default(),
            retention: Retention::default(),
        }
    }
}

const KEYS: &[&str] = &[
    "listen",
    "public_url",
    "time_zone",
    "trusted_proxies",
    "trusted_clients",
    "trusted_role",
    "force_logins",
    "host_names",
    "cors_origins",
    "telnet_listen",
    "key_file",
    "sessions",
    "lockout",
    "passwords",
    "second_factor",
    "ldap",
    "https",
    "log",
    "audit",
];

impl Settings {
    pub(crate) fn load(path: &Path) -> Result<Self, Error> {
        Self::read(&data_dir::read_source(path)?)
            .map(|settings| Self { file: path.to_owned(), ..settings })
            .map_err(|problems| Error::Invalid(path.to_owned(), problems))
    }

    pub(crate) fn read(bytes: &[u8]) -> Result<Self, Problems> {
        let root = source::parse(bytes, Format::Toml)?;
        let mut reader = Reader::default();
        let top = reader.fields(&root, KEYS);
        let mut settings = Self::default();
        set(&mut settings.listen, reader.parsed(top.get("listen")).map(|Listen(address)| address));
        settings.public_url = reader.parsed(top.get("public_url")).map(|PublicUrl(url)| url);
        set(&mut settings.time_zone, reader.parsed(top.get("time_zone")).map(|Zone(zone)| zone));
        settings.trusted_proxies = reader.parsed_list(top.get("trusted_proxies"));
        settings.trusted_clients = reader.parsed_list(top.get("trusted_clients"));
        set(&mut settings.trusted_role, reader.parsed(top.get("trusted_role")));
        set(&mut settings.force_logins, reader.flag(top.get("force_logins")));
        let names = reader.parsed_list(top.get("host_names"));
        settings.host_names = names.into_iter().map(|HostName(name)| name).collect();
        settings.cors_origins = reader.parsed_list(top.get("cors_origins"));
        settings.telnet_listen =
            reader.parsed(top.get("telnet_listen")).map(|Listen(address)| address);
        settings.key_file = reader.parsed(top.get("key_file"));
        settings.fixed = settings.safeguards.read(&mut reader, top);
        settings.ldap = top.get("ldap").and_then(|table| Ldap::read(&mut reader, table));
        set(&mut settings.https, top.get("https").map(|table| Https::read(&mut reader, table)));
        top.get("log").inspect(|table| settings.log.read(&mut reader, table));
        top.get("audit").inspect(|table| settings.retention.read(&mut reader, table));
        reader.finish(settings)
    }

    /// The file and line that fix a safeguard, if any do.
    pub(crate) fn place_of(&self, safeguard: &Safeguard) -> Option<String> {
        self.fixed.get(safeguard.name).map(|line| format!("{}, line {line}", self.file.display()))
    }

    /// Checks the settings that name something in the policy.
    pub(crate) fn check_against(&self, document: &policy::Document) -> Result<(), String> {
        document
            .role(&self.trusted_role)
            .map_err(|unknown| format!("the setting trusted_role names an {unknown}"))?;
        self.safeguards.check_against(document)?;
        self.ldap.as_ref().map_or(Ok(()), |ldap| ldap.check_against(document))
    }

    /// Settings that are valid but probably a mistake.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let lists = [
            ("trusted_proxies", &self.trusted_proxies, "can claim to be any client"),
            ("trusted_clients", &self.trusted_clients, "needs no login"),
        ];
        let mut warnings = Vec::new();
        for (key, networks, risk) in lists {
            for network in networks.iter().filter(|network| network.holds_public_addresses()) {
                warnings.push(format!(
                    "{key}: {network} holds public addresses, and whoever has one {risk}"
                ));
            }
        }
        warnings.extend(self.ldap.as_ref().and_then(|ldap| ldap.server.warning()));
        warnings
    }
}

fn set<T>(setting: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *setting = value;
    }
}

/// A length of time such as `30m`, `12h` or `90 days`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period(pub(crate) Duration);

impl Period {
    pub(crate) const DAY: Duration = Duration::from_secs(24 * 60 * 60);
    const LONGEST: Duration = Self::DAY.saturating_mul(3650);

    pub(crate) fn new(period: Duration) -> Result<Self, String> {
        if (Duration::from_secs(1)..=Self::LONGEST).contains(&period) {
            Ok(Self(period))
        } else {
            Err("a length of time must be from 1 second to 3650 days".into())
        }
    }
}

/// In words that read back as the same period, to the millisecond.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [
            ("day", 86_400_000),
            ("hour", 3_600_000),
            ("minute", 60_000),
            ("second", 1000),
            ("millisecond", 1),
        ];
        let mut left = self.0.as_millis();
        let parts = units.into_iter().filter_map(|(unit, millis)| {
            let count = left / millis;
            left %= millis;
            (count > 0).then(|| app::count(count, unit))
        });
        f.write_str(&Vec::from_iter(parts).join(" "))
    }
}

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let period = (text.trim().to_lowercase().parse::<Span>())
            .and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()))
            .map_err(|_| {
                format!("{text:?} is not a length of time such as \"30m\", \"12h\" or \"90d\"")
            })?;
        Self::new(period.try_into().unwrap_or_default())
    }
}

/// An address to listen on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listen(pub(crate) SocketAddr);

impl FromStr for Listen {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        (text.trim().replace("localhost:", "127.0.0.1:").parse().map(Self)).map_err(|_| {
            format!("{text:?} is not an address and port such as 127.0.0.1:8750 or [::]:8750")
        })
    }
}

struct PublicUrl(String);

impl FromStr for PublicUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_plain = |url: &url::Url| {
            let whole = url.origin().ascii_serialization() + url.path();
            matches!(url.scheme(), "http" | "https") && whole == url.as_str()
        };
        (url::Url::parse(text.trim()).ok().filter(is_plain))
            .map(|url| Self(url.as_str().trim_end_matches('/').to_owned()))
            .ok_or_else(|| "it is not a URL such as \"https://shop.example.org:8750\"".into())
    }
}

struct Zone(TimeZone);

impl FromStr for Zone {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        (TimeZone::get(name.trim()).map(Self)).map_err(|_| {
            format!("{name:?} is not a time zone that this system knows, such as \"Europe/Berlin\"")
        })
    }
}

struct HostName(String);

impl FromStr for HostName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match url::Host::parse(name.trim()) {
            Ok(host) if !name.contains('*') => Ok(Self(host.to_string())),
            _ => {
                Err(format!("{name:?} is not a host name; leave out any scheme, port or wildcard"))
            }
        }
    }
}
