//! What a proxy is asking about. Its request is mostly a copy of the client's, so each part is
//! taken from a place that the client cannot write.

use axum::http::{HeaderMap, Method, Uri, request::Parts};
use url::form_urlencoded;

use super::PATH;
use crate::{
    gateway::{
        exchange::without_credentials,
        fault::{Fault, Result},
        kinds,
    },
    http::{self, Listener, Peer},
    identity::Error,
};

const METHOD: [&str; 2] = ["X-Forwarded-Method", "X-Original-Method"];
const TARGET: [&str; 2] = ["X-Forwarded-Uri", "X-Original-URI"];
/// Some servers take the method from these.
const OTHER_METHODS: [&str; 3] = ["x-http-method-override", "x-http-method", "x-method-override"];

pub(super) struct Question {
    /// Stands for the device's door, whether or not it has one.
    pub(super) door: Listener,
    pub(super) kind: String,
    /// The client's request.
    pub(super) head: Parts,
    /// Its path and query, exactly as they came.
    pub(super) target: String,
    /// The same with no credential in the query.
    pub(super) bare_target: String,
    /// The query of the proxy's own request.
    options: String,
}

impl Question {
    pub(super) fn read(asked: &Parts, portal: &Listener) -> Result<Self> {
        // Otherwise every client would have the proxy's address, and any trust that it has.
        let proxies = &portal.identity.settings.trusted_proxies;
        let peer = asked.extensions.get::<Peer>();
        if !peer.is_some_and(|peer| proxies.iter().any(|listed| listed.contains(peer.address))) {
            return Err(forbidden("Forward-auth answers only the addresses in trusted_proxies."));
        }
        let (name, kind) = device(asked, portal)?;
        let (method, target) = (sole(&asked.headers, METHOD)?, sole(&asked.headers, TARGET)?);
        if OTHER_METHODS.iter().any(|name| asked.headers.contains_key(*name)) {
            return Err(Fault::unreadable("a header gives it another method"));
        }
        let mut head = asked.clone();
        head.method = method.parse().map_err(|_| Fault::unreadable("its method is not a word"))?;
        head.uri = (target.parse::<Uri>().ok().filter(|_| target.starts_with('/')))
            .ok_or_else(|| Fault::unreadable("its URI is not a path and a query"))?;
        let bare_target = match target.split_once('?') {
            Some((path, query)) => {
                match without_credentials(
                    &portal.identity,
                    kinds::named(&kind).credential_arguments(),
                    query,
                ) {
                    rest if rest == query => target.to_owned(),
                    rest if rest.is_empty() => path.to_owned(),
                    rest => format!("{path}?{rest}"),
                }
            }
            None => target.to_owned(),
        };
        Ok(Self {
            door: Listener { door: Some(name.into()), ..portal.clone() },
            kind,
            head,
            target: target.to_owned(),
            bare_target,
            options: asked.uri.query().unwrap_or_default().to_owned(),
        })
    }

    /// Caddy passes on the client's query when its configuration gives none. So an option that the
    /// client's query has too does not count, and none of them is unsafe to lose.
    fn has_option(&self, name: &str, value: &str) -> bool {
        let is_in = |query: &str| {
            form_urlencoded::parse(query.as_bytes()).any(|pair| pair == (name.into(), value.into()))
        };
        is_in(&self.options) && !is_in(self.head.uri.query().unwrap_or_default())
    }

    fn has_header(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.head.headers.contains_key(*name))
    }

    /// Proxies drop `Upgrade` from their question, and keep the key.
    pub(super) fn opens_a_socket(&self) -> bool {
        self.has_header(&["sec-websocket-key", "upgrade"])
    }

    /// Proxies drop the headers that would show one, and a `GET` can have one too. WebDAV's
    /// `Destination` is as much an unseen argument as a body is.
    pub(super) fn may_have_a_body(&self) -> bool {
        !self.has_option("body", "none")
            || self.opens_a_socket()
            || self.has_header(&["destination"])
    }

    pub(super) fn carries_a_key(&self) -> bool {
        self.target != self.bare_target
            || self.has_header(&["x-api-key", "x-access-token", "authorization"])
    }

    /// Only a person who is opening a page is sent to another.
    pub(super) fn may_redirect(&self) -> bool {
        self.has_option("login", "page")
            && self.head.method == Method::GET
            && http::accepts_html(&self.head.headers)
            && !self.carries_a_key()
            && !self.opens_a_socket()
    }
}

/// Its name and kind. The name is in the path, since a query may be the client's.
fn device(asked: &Parts, portal: &Listener) -> Result<(String, String)> {
    let identity = &portal.identity;
    let name = match asked.uri.path().strip_prefix(PATH).and_then(|rest| rest.strip_prefix('/')) {
        Some(name) => name.to_owned(),
        None => (http::host_name(asked, portal).and_then(|host| identity.device_at_host(&host)))
            .ok_or_else(|| {
                forbidden(format!("No device has this host name. Name one, as in {PATH}/voron."))
            })?,
    };
    let kind = identity.device_kind(&name);
    Ok((name, kind.ok_or_else(|| forbidden("The proxy names a device that does not exist."))?))
}

/// A proxy overwrites one of the two headers, and copies the other from the client.
fn sole<'h>(headers: &'h HeaderMap, names: [&str; 2]) -> Result<&'h str> {
    let [one, other] = names;
    let mut values = names.into_iter().flat_map(|name| headers.get_all(name));
    let first = (values.next())
        .ok_or_else(|| Fault::unreadable(format!("the proxy sent neither {one} nor {other}")))?;
    if values.any(|value| value != first) {
        return Err(Fault::unreadable(format!("{one} and {other} have more than one value")));
    }
    first.to_str().map_err(|_| Fault::unreadable(format!("{one} or {other} is not ASCII")))
}

fn forbidden(message: impl Into<String>) -> Fault {
    Error::Forbidden(message.into()).into()
}
