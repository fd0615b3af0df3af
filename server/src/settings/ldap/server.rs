//! Where the directory is, and how the connection to it is protected.

use std::{net::IpAddr, str::FromStr};

use policy::source::{Fields, Reader};
use url::{Host, Url};

#[derive(Clone, Debug)]
pub(crate) struct Server {
    /// A scheme, a host and perhaps a port.
    pub(crate) url: Url,
    pub(crate) transport: Transport,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transport {
    Plain,
    StartTls,
    Ldaps,
}

impl Server {
    pub(super) fn read(reader: &mut Reader, fields: Fields<'_>) -> Option<Self> {
        let node = reader.required(fields, "url");
        let start_tls = reader.flag(fields.get("start_tls")).unwrap_or(false);
        let Address(url) = reader.parsed(node)?;
        let mut report = |key, fault: &str| {
            reader.report(fields.get(key).map_or(fields.line, |node| node.line), fault);
        };
        let transport = match (url.scheme(), start_tls) {
            ("ldap", false) => Transport::Plain,
            ("ldap", true) => Transport::StartTls,
            _ => Transport::Ldaps,
        };
        match transport {
            Transport::Ldaps if start_tls => {
                report("start_tls", "start_tls is for ldap://; ldaps:// is encrypted already");
            }
            // Whoever names an authority believes that the connection is encrypted.
            Transport::Plain if fields.get("ca_file").is_some() => {
                report("ca_file", "ca_file needs an ldaps:// url, or start_tls = true");
            }
            // The LDAP library takes the brackets for part of the certificate's name.
            Transport::Ldaps | Transport::StartTls if matches!(url.host(), Some(Host::Ipv6(_))) => {
                report("url", "with TLS, give a host name in place of an IPv6 address");
            }
            _ => {}
        }
        Some(Self { url, transport })
    }

    pub(in crate::settings) fn warning(&self) -> Option<String> {
        let host = self.url.host_str()?.trim_matches(['[', ']']);
        let is_loopback = host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
        (self.transport == Transport::Plain && !is_loopback).then(|| {
            format!(
                "ldap: passwords cross the network to {host} unencrypted; use an ldaps:// url, or start_tls = true"
            )
        })
    }
}

struct Address(Url);

impl FromStr for Address {
    type Err = &'static str;

    /// The error does not repeat the text, in which someone may have put a password.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_bare = |url: &Url| {
            matches!(url.scheme(), "ldap" | "ldaps")
                && url.host_str().is_some_and(|host| Host::parse(host).is_ok())
                && matches!((url.username(), url.password()), ("", None))
                && matches!((url.path(), url.query(), url.fragment()), ("" | "/", None, None))
        };
        (Url::parse(text.trim()).ok().filter(is_bare).map(Self)).ok_or(
            "url must be like \"ldaps://ldap.example.org\" or \"ldap://192.168.1.5:389\", with no name, password or path",
        )
    }
}
