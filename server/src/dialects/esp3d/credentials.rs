//! The ways in which a caller says who they are, and the level that they are then told.

use axum::http::{HeaderMap, request::Parts};
use policy::Permission;

use crate::{
    http::{self, Listener, Visit, cookies, header_keys},
    identity::{
        Caller, Claim, Client, Error, Identity, Password, Presented, Result, Standing,
        action::Introspect,
    },
};

/// The documented name, and the one that the firmware uses.
pub(super) const COOKIES: [&str; 2] = ["ESP3D_SESSIONID", "ESPSESSIONID"];
/// A board's two accounts.
pub(super) const ADMIN: &str = "admin";
pub(super) const USER: &str = "user";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Guest,
    User,
    Admin,
}

impl Level {
    /// A viewer is a `user`: told `guest`, a client would ask for the password for ever.
    pub(super) fn of(standing: &Standing) -> Self {
        match standing.permissions {
            held if held.contains(Permission::System) => Self::Admin,
            held if held.is_empty() => Self::Guest,
            _ => Self::User,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Guest => "guest",
            Self::User => USER,
            Self::Admin => ADMIN,
        }
    }
}

/// The admitted visit, by a key in a header, else a cookie, else Basic.
pub(crate) async fn visit(request: &Parts, listener: &Listener, acts: bool) -> Result<Visit> {
    let mut visit = visit_without_password(request, listener);
    let is_known =
        visit.offer::<Introspect>(&visit.caller).is_some() && !visit.caller.is_trusted_address();
    let basic = basic(&request.headers).filter(|_| !is_known);
    // A browser that has once been asked for Basic sends it unasked, as it does a cookie.
    visit.admit(acts || basic.is_some())?;
    if let Some((name, password)) = basic {
        let claims = [Claim { name: &name, password: &password }];
        visit.caller = or_guest(visit.identify(&visit.caller, &claims).await, &visit.client)?;
    }
    Ok(visit)
}

pub(super) fn visit_without_password(request: &Parts, listener: &Listener) -> Visit {
    let sessions = cookies::sessions(&request.headers, &COOKIES);
    Visit::presenting(request, listener, header_keys(&request.headers).chain(sessions))
}

fn basic(headers: &HeaderMap) -> Option<(String, Password)> {
    let bytes = http::basic_credentials(headers)?;
    // Python's requests sends Latin-1.
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    text.split_once(':').map(|(name, password)| (name.to_owned(), Password::new(password)))
}

/// The caller whose key is in `pwd=`, if it is one.
pub(super) fn by_key(identity: &Identity, client: &Client, pwd: &str) -> Option<Caller> {
    let client = Client { can_be_trusted: false, ..client.clone() };
    Some(identity.authenticate(&client, [Presented::Key(pwd.into())], "pwd="))
        .filter(Caller::has_key)
}

/// The caller that `pwd=` names. A wrong one names a guest, which is also how one logs out.
pub(super) async fn by_pwd(identity: &Identity, client: &Client, pwd: &str) -> Result<Caller> {
    if let Some(caller) = by_key(identity, client, pwd) {
        return Ok(caller);
    }
    let password = &Password::new(pwd);
    let named = pwd.split_once(':').map(|(name, password)| (name, Password::new(password)));
    // Each claim that is tried costs a hash, so the likeliest goes first.
    let claims: Vec<_> = (named.iter().map(|(name, password)| Claim { name, password }))
        .chain([ADMIN, USER].map(|name| Claim { name, password }))
        .collect();
    or_guest(identity.identify(&guest(client), &claims).await, client)
}

pub(super) fn guest(client: &Client) -> Caller {
    Caller::anonymous(client, "ESP3D")
}

fn or_guest(identified: Result<Caller>, client: &Client) -> Result<Caller> {
    match identified {
        Err(Error::WrongLogin) => Ok(guest(client)),
        other => other,
    }
}
