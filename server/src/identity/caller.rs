//! From what a request presents to who is calling.

use std::{borrow::Cow, net::IpAddr, sync::Arc};

use policy::{Policy, Principal};
use secrecy::SecretString;

use super::{Identity, Snapshot, secret, sessions::Session};
use crate::store::{AccountRecord, KeyId};

/// Where a request comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Client {
    pub(crate) address: IpAddr,
    /// The address is surely the client's own, and was not reached by a stranger's host name.
    pub(crate) can_be_trusted: bool,
}

/// A secret that a request carries.
pub(crate) enum Presented {
    Key(SecretString),
    Session(SecretString),
}

#[derive(Clone)]
pub(super) enum Credential {
    None,
    TrustedAddress,
    Session(Arc<Session>),
    Key(KeyId),
    /// Whoever can run the command line can rewrite the database anyway.
    Console,
}

/// Who is calling. It holds no rights, only a reference to the credential, so a decision made
/// later sees every change since.
#[derive(Clone)]
pub(crate) struct Caller {
    pub(super) address: Option<IpAddr>,
    pub(super) credential: Credential,
    /// What they are asking for, for the audit log. Never holds a secret.
    pub(super) errand: Cow<'static, str>,
}

impl Caller {
    pub(crate) fn console() -> Self {
        Self { address: None, credential: Credential::Console, errand: "command line".into() }
    }

    /// A browser attaches such a credential by itself, whichever site made the request.
    pub(crate) fn is_ambient(&self) -> bool {
        !matches!(self.credential, Credential::Key(_))
    }

    pub(super) fn session(&self) -> Option<&Arc<Session>> {
        match &self.credential {
            Credential::Session(session) => Some(session),
            _ => None,
        }
    }

    pub(super) fn via(&self) -> &'static str {
        match self.credential {
            Credential::None => "anonymous",
            Credential::TrustedAddress => "trusted address",
            Credential::Session(_) => "session",
            Credential::Key(_) => "key",
            Credential::Console => "command line",
        }
    }

    /// Their account, unless it is disabled or the credential has been revoked.
    pub(super) fn account<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s AccountRecord> {
        let id = match &self.credential {
            Credential::Session(session) if !session.is_ended() => session.record.account,
            Credential::Key(id) => snapshot.keys.get(id)?.account,
            _ => return None,
        };
        snapshot.account(id).filter(|account| !account.disabled)
    }
}

impl Identity {
    /// The first secret that works decides. One that is unknown counts as not sent. One that has
    /// run out counts only when nothing else does, so that the refusal can say so.
    pub(crate) fn authenticate(
        &self,
        client: Client,
        presented: impl IntoIterator<Item = Presented>,
        errand: Cow<'static, str>,
    ) -> Caller {
        let snapshot = self.snapshot.load();
        let now = self.clock.steady();
        let mut caller =
            Caller { address: Some(client.address), credential: Credential::None, errand };
        let mut lapsed = None;
        for secret in presented {
            let found = match secret {
                Presented::Key(key) => (snapshot.key_ids.get(&secret::digest(&key)))
                    .and_then(|id| Some((Credential::Key(*id), snapshot.keys.get(id)?.expires))),
                Presented::Session(id) => self.sessions.find(&secret::digest(&id)).map(|session| {
                    let ends = self.settings.timeouts.session_deadline(&session.times()).at;
                    (Credential::Session(session), Some(ends))
                }),
            };
            let Some((credential, ends)) = found else { continue };
            caller.credential = credential;
            if caller.account(&snapshot).is_none() {
                continue;
            }
            if ends.is_none_or(|ends| now < ends) {
                return caller;
            }
            lapsed.get_or_insert(caller.credential.clone());
        }
        let is_trusted = self.trusts(client) && !self.settings.force_logins;
        caller.credential = if is_trusted {
            Credential::TrustedAddress
        } else {
            lapsed.unwrap_or(Credential::None)
        };
        caller
    }

    fn trusts(&self, client: Client) -> bool {
        client.can_be_trusted
            && self.settings.trusted_clients.iter().any(|network| network.contains(client.address))
    }

    /// Counts a request as use of its credential. Background polling must not call this.
    pub(crate) fn note_activity(&self, caller: &Caller) {
        match &caller.credential {
            Credential::Session(session) => {
                session.touch(&self.settings.timeouts, self.clock.steady())
            }
            Credential::Key(id) => self.key_use.note(*id, self.clock.steady()),
            _ => {}
        }
    }

    pub(super) fn principal<'s>(&self, snapshot: &'s Snapshot, caller: &Caller) -> Principal<'s> {
        self.principal_under(&snapshot.policy, snapshot, caller)
    }

    /// The caller as `policy` sees them, which may be a policy that is not in force yet.
    pub(super) fn principal_under<'s>(
        &self,
        policy: &'s Policy,
        snapshot: &'s Snapshot,
        caller: &Caller,
    ) -> Principal<'s> {
        let account = caller.account(snapshot);
        let subject = match (account, &caller.credential) {
            (Some(account), _) => policy.account(&account.name).ok(),
            (None, Credential::TrustedAddress) => policy.role(&self.settings.trusted_role).ok(),
            (None, _) => None,
        };
        let principal = Principal::new(subject.unwrap_or(policy.anonymous()));
        let Some(account) = account else { return principal };
        let principal = principal.with_password_change_pending(account.password.must_change);
        match &caller.credential {
            Credential::Session(session) => {
                principal.with_session(&session.times(), &self.settings.timeouts)
            }
            Credential::Key(id) => (snapshot.keys.get(id))
                .map_or(principal, |key| principal.with_key(key.expires).with_scope(&key.scope)),
            _ => principal,
        }
    }
}
