//! The table `[ldap]`: the directory that checks the passwords of its own accounts.

mod dn;
mod filter;
mod server;

use std::{path::PathBuf, time::Duration};

use policy::{
    Document, Level,
    source::{Fields, Node, Reader},
};
use secrecy::SecretString;

pub(crate) use self::{
    dn::Dn,
    filter::{Attribute, UserFilter},
    server::{Server, Transport},
};
use super::{Period, set};

#[derive(Clone, Debug)]
pub(crate) struct Ldap {
    pub(crate) server: Server,
    /// `None` is the system's authorities.
    pub(crate) ca_file: Option<PathBuf>,
    /// `None` searches anonymously.
    pub(crate) service: Option<Service>,
    pub(crate) base_dn: Dn,
    pub(crate) user_filter: UserFilter,
    pub(crate) membership_attribute: Attribute,
    /// Only its members may log in.
    pub(crate) group_dn: Option<Dn>,
    /// For those to whom no mapping gives one.
    pub(crate) role: String,
    pub(crate) mappings: Vec<Mapping>,
    pub(crate) timeout: Duration,
    pub(crate) recheck: Duration,
    /// The source that a Moonraker client is told to offer first.
    pub(crate) is_default: bool,
}

/// The account that Postern searches as.
#[derive(Clone, Debug)]
pub(crate) struct Service {
    /// Not always a DN: Active Directory also takes `name@domain`.
    pub(crate) name: String,
    pub(crate) password: ServicePassword,
}

#[derive(Clone, Debug)]
pub(crate) enum ServicePassword {
    Given(SecretString),
    InFile(PathBuf),
}

/// What the members of one of the directory's groups get.
#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    pub(crate) dn: Dn,
    pub(crate) role: Option<String>,
    pub(crate) groups: Vec<String>,
}

const KEYS: &[&str] = &[
    "url",
    "start_tls",
    "ca_file",
    "bind_dn",
    "bind_password",
    "bind_password_file",
    "base_dn",
    "active_directory",
    "user_filter",
    "membership_attribute",
    "group_dn",
    "role",
    "map",
    "timeout",
    "recheck",
    "default",
];

const LONGEST_TIMEOUT: Duration = Duration::from_secs(60);

impl Ldap {
    /// `None` means that a problem has been reported.
    pub(super) fn read(reader: &mut Reader, table: &Node) -> Option<Self> {
        let fields = reader.fields(table, KEYS);
        let server = Server::read(reader, fields);
        let base_dn = reader.required(fields, "base_dn");
        let base_dn = reader.parsed(base_dn);
        let usual_filter = match reader.flag(fields.get("active_directory")) {
            Some(true) => UserFilter::active_directory(),
            _ => UserFilter::by_uid(),
        };
        let mut recheck = Duration::from_secs(5 * 60);
        set(&mut recheck, reader.parsed(fields.get("recheck")).map(|Period(period)| period));
        let timeout = reader.parsed(fields.get("timeout"));
        let timeout = timeout.map_or(Duration::from_secs(5), |Period(timeout)| timeout);
        if let Some(node) = fields.get("timeout").filter(|_| timeout > LONGEST_TIMEOUT) {
            reader.report(node.line, "timeout cannot be longer than a minute");
        }
        let mappings = reader.list(fields.get("map"));
        Some(Self {
            ca_file: reader.parsed(fields.get("ca_file")),
            service: Service::read(reader, fields),
            user_filter: reader.parsed(fields.get("user_filter")).unwrap_or(usual_filter),
            membership_attribute: (reader.parsed(fields.get("membership_attribute")))
                .unwrap_or_else(Attribute::member_of),
            group_dn: reader.parsed(fields.get("group_dn")),
            role: reader.parsed(fields.get("role")).unwrap_or(Level::Viewer.name().into()),
            mappings: mappings.iter().filter_map(|table| Mapping::read(reader, table)).collect(),
            is_default: reader.flag(fields.get("default")).unwrap_or(false),
            timeout,
            recheck,
            server: server?,
            base_dn: base_dn?,
        })
    }

    pub(super) fn check_against(&self, document: &Document) -> Result<(), String> {
        let unknown = |unknown| format!("the settings in [ldap] name an {unknown}");
        for role in self.mappings.iter().flat_map(|mapping| &mapping.role).chain([&self.role]) {
            document.role(role).map_err(unknown)?;
        }
        match self.mapped_groups().find(|group| !document.groups().any(|known| known == *group)) {
            Some(group) => Err(unknown(policy::Unknown::new("group", group, document.groups()))),
            None => Ok(()),
        }
    }

    /// Postern's groups whose members the directory chooses.
    pub(crate) fn mapped_groups(&self) -> impl Iterator<Item = &str> {
        self.mappings.iter().flat_map(|mapping| &mapping.groups).map(String::as_str)
    }

    /// Whether the directory chooses its accounts' roles for good, or only at first.
    pub(crate) fn maps_roles(&self) -> bool {
        self.mappings.iter().any(|mapping| mapping.role.is_some())
    }
}

impl Service {
    fn read(reader: &mut Reader, fields: Fields<'_>) -> Option<Self> {
        let name = reader.text(fields.get("bind_dn"));
        let given = reader.text(fields.get("bind_password"));
        let file = reader.parsed(fields.get("bind_password_file"));
        let service = |name: &str, password| Some(Self { name: name.into(), password });
        let (key, fault) = match (name, given, file) {
            (None, None, None) => return None,
            (None, Some(_), _) => ("bind_password", "needs a bind_dn"),
            (None, None, Some(_)) => ("bind_password_file", "needs a bind_dn"),
            (Some(""), ..) => ("bind_dn", "is empty; leave it out to search anonymously"),
            (Some(_), None, None) => ("bind_dn", "needs bind_password or bind_password_file"),
            (Some(_), Some(_), Some(_)) => ("bind_password", "cannot go with bind_password_file"),
            (Some(_), Some(""), None) => ("bind_password", "is empty"),
            (Some(name), Some(given), None) => {
                return service(name, ServicePassword::Given(given.into()));
            }
            (Some(name), None, Some(file)) => return service(name, ServicePassword::InFile(file)),
        };
        reader.report(fields.get(key)?.line, format!("{key} {fault}"));
        None
    }
}

impl Mapping {
    fn read(reader: &mut Reader, table: &Node) -> Option<Self> {
        let fields = reader.fields(table, &["dn", "role", "groups"]);
        let dn = reader.required(fields, "dn");
        if fields.get("role").or(fields.get("groups")).is_none() {
            reader.report_missing(fields, "key \"role\" or \"groups\"");
        }
        Some(Self {
            role: reader.parsed(fields.get("role")),
            groups: reader.parsed_list(fields.get("groups")),
            dn: reader.parsed(dn)?,
        })
    }
}
