//! From what a request presents to who is calling.

use std::{net::IpAddr, sync::Arc};

use policy::{Policy, Principal, SessionTimes, Steady, Timeouts};
use secrecy::SecretString;

use super::{Identity, Snapshot, secret, session_table::Session, verify::Verified};
use crate::{
    connection_limit::Guest,
    store::{AccountId, AccountRecord, Digest, KeyId, KeyRecord, SessionKind},
};

/// Where a request comes from, and where it has arrived.
#[derive(Clone, Debug)]
pub(crate) struct Client {
    pub(crate) address: IpAddr,
    /// The address is surely the client's own, and was not reached by a stranger's host name.
    pub(crate) can_be_trusted: bool,
    /// The device at whose door it is calling; `None` at the portal.
    pub(crate) door: Option<Arc<str>>,
    /// Its connection, where it has a real one.
    pub(crate) guest: Option<Arc<Guest>>,
}

/// A secret that a request carries.
pub(crate) enum Presented {
    Key(SecretString),
    /// A session's id, from a cookie of any name.
    Session(SecretString),
    /// Presenting it uses it up.
    Oneshot(SecretString),
}

#[derive(Clone)]
pub(super) enum Credential {
    None,
    TrustedAddress,
    Session(Arc<Session>),
    /// With the digest that was presented, which a replaced Moonraker key no longer has.
    Key(KeyId, Digest),
    /// A password for one request or one connection, with no session.
    Password(Arc<Verified>),
    /// Whoever can run the command line can rewrite the database anyway.
    Console,
    /// Postern itself, for the audit log. It is allowed nothing.
    Upkeep,
}

/// Who is calling. It holds no rights, only a reference to the credential, so a decision made
/// later sees every change since: an open connection keeps its caller and decides again.
#[derive(Clone)]
pub(crate) struct Caller {
    pub(super) address: Option<IpAddr>,
    pub(super) door: Option<Arc<str>>,
    pub(super) credential: Credential,
    is_ambient: bool,
    guest: Option<Arc<Guest>>,
    /// What they are asking for, for the audit log. Never holds a secret.
    pub(super) errand: Arc<str>,
}

impl Caller {
    pub(crate) fn console() -> Self {
        Self {
            address: None,
            door: None,
            credential: Credential::Console,
            is_ambient: false,
            guest: None,
            errand: "command line".into(),
        }
    }

    pub(super) fn upkeep() -> Self {
        Self { credential: Credential::Upkeep, errand: "upkeep".into(), ..Self::console() }
    }

    pub(crate) fn anonymous(client: &Client, errand: impl Into<Arc<str>>) -> Self {
        Self {
            address: Some(client.address),
            door: client.door.clone(),
            credential: Credential::None,
            is_ambient: true,
            guest: client.guest.clone(),
            errand: errand.into(),
        }
    }

    /// The same caller with another errand, such as the next message on a socket.
    pub(crate) fn asking(&self, errand: impl Into<Arc<str>>) -> Self {
        Self { errand: errand.into(), ..self.clone() }
    }

    /// The same caller as if at another listener.
    pub(super) fn at_door(&self, door: Option<Arc<str>>) -> Self {
        Self { door, ..self.clone() }
    }

    /// The same caller with a credential that they chose to send.
    pub(super) fn holding(&self, credential: Credential) -> Self {
        let account = match &credential {
            Credential::Session(session) => Some(session.record.account),
            Credential::Password(verified) => Some(verified.id),
            _ => None,
        };
        Self { credential, is_ambient: false, ..self.clone() }.recognised(account)
    }

    /// Their connection no longer counts as a stranger's.
    fn recognised(self, account: Option<AccountId>) -> Self {
        self.guest.iter().for_each(|guest| guest.recognise(account));
        self
    }

    /// They have sent nothing that a stranger's page could not make their browser send.
    pub(crate) fn is_ambient(&self) -> bool {
        self.is_ambient
    }

    pub(crate) fn errand(&self) -> &str {
        &self.errand
    }

    pub(crate) fn door(&self) -> Option<&str> {
        self.door.as_deref()
    }

    pub(crate) fn has_key(&self) -> bool {
        matches!(self.credential, Credential::Key(..))
    }

    pub(super) fn is_console(&self) -> bool {
        matches!(self.credential, Credential::Console)
    }

    pub(crate) fn is_trusted_address(&self) -> bool {
        matches!(self.credential, Credential::TrustedAddress)
    }

    /// Their key, if that is their credential.
    pub(super) fn key<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s KeyRecord> {
        snapshot.keys.get(&self.key_id()?)
    }

    pub(super) fn key_id(&self) -> Option<KeyId> {
        if let Credential::Key(id, _) = self.credential { Some(id) } else { None }
    }

    /// They came with a Moonraker key that has since been given another secret.
    pub(super) fn has_replaced_key(&self, snapshot: &Snapshot) -> bool {
        let Credential::Key(_, presented) = &self.credential else { return false };
        self.key(snapshot).is_some_and(|key| key.digest != *presented)
    }

    pub(super) fn session(&self) -> Option<&Arc<Session>> {
        match &self.credential {
            Credential::Session(session) => Some(session),
            _ => None,
        }
    }

    pub(super) fn via(&self) -> &'static str {
        match &self.credential {
            Credential::None => "anonymous",
            Credential::TrustedAddress => "trusted address",
            Credential::Session(session) if session.record.kind == SessionKind::Tokens => "token",
            Credential::Session(_) => "session",
            Credential::Key(..) => "key",
            Credential::Password(_) => "password",
            Credential::Console => "command line",
            Credential::Upkeep => "postern",
        }
    }

    /// Their account, unless it is disabled or expired, or the credential has been revoked.
    pub(super) fn account<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s AccountRecord> {
        let id = match &self.credential {
            Credential::Session(session) if !session.is_ended() => session.record.account,
            Credential::Key(id, _) => snapshot.keys.get(id)?.account,
            Credential::Password(verified) => return verified.account(snapshot),
            _ => return None,
        };
        snapshot.account(id).filter(|account| account.is_active())
    }
}

impl Identity {
    /// The first secret that works decides. One that is unknown counts as not sent. One that has
    /// run out counts only when nothing else does, so that the refusal can say so.
    pub(crate) fn authenticate(
        &self,
        client: &Client,
        presented: impl IntoIterator<Item = Presented>,
        errand: impl Into<Arc<str>>,
    ) -> Caller {
        let now = self.clock.steady();
        let nobody = Caller::anonymous(client, errand);
        let mut lapsed = None;
        for secret in presented {
            let is_ambient = matches!(secret, Presented::Session(_));
            let found = match secret {
                Presented::Key(key) => self.find_key(&key),
                Presented::Session(id) => {
                    self.sessions.find(&secret::digest(&id)).map(Credential::Session)
                }
                Presented::Oneshot(token) => self.oneshots.redeem(&token, client, now),
            };
            let Some(credential) = found else { continue };
            let snapshot = self.snapshot.load();
            let caller = Caller { credential, is_ambient, ..nobody.clone() };
            let account = caller.account(&snapshot).map(|account| account.id);
            if account.is_none() && !caller.is_trusted_address() {
                continue;
            }
            if self.ends(&snapshot, &caller).is_none_or(|ends| now < ends) {
                // A share link is its maker's key in other people's hands.
                let is_share = caller.key(&snapshot).is_some_and(|key| key.is_share());
                return caller.recognised(account.filter(|_| !is_share));
            }
            lapsed.get_or_insert(caller);
        }
        if self.trusts(client) && !self.settings.force_logins {
            return Caller { is_ambient: true, ..nobody.holding(Credential::TrustedAddress) };
        }
        lapsed.unwrap_or(nobody)
    }

    fn find_key(&self, key: &SecretString) -> Option<Credential> {
        let digest = secret::digest(key);
        let find =
            || self.snapshot.load().key_ids.get(&digest).map(|id| Credential::Key(*id, digest));
        find().or_else(|| {
            self.catch_up_now();
            find()
        })
    }

    fn ends(&self, snapshot: &Snapshot, caller: &Caller) -> Option<Steady> {
        match &caller.credential {
            Credential::Session(session) => {
                Some(self.timeouts(session).session_deadline(&session.times()).at)
            }
            Credential::Key(id, _) => self.key_ends(snapshot.keys.get(id)?),
            _ => None,
        }
    }

    /// Whether the client is among `trusted_clients`, whatever `force_logins` says.
    pub(crate) fn trusts(&self, client: &Client) -> bool {
        client.can_be_trusted
            && self.settings.trusted_clients.iter().any(|network| network.contains(client.address))
    }

    /// Counts a request as use of its credential. Background polling must not call this.
    pub(crate) fn note_activity(&self, caller: &Caller) {
        match &caller.credential {
            Credential::Session(session) => {
                session.touch(&self.timeouts(session), self.clock.steady())
            }
            Credential::Key(id, _) => self.key_use.note(*id, self.clock.steady()),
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
        // A key is how such an account is meant to be used, so only a password is held back.
        let lacks_factor = !caller.has_key() && self.lacks_second_factor(snapshot, account);
        let principal = principal
            .with_password_change_pending(self.must_change_password(account))
            .with_second_factor_pending(lacks_factor);
        match &caller.credential {
            Credential::Session(session) => {
                principal.with_session(&session.times(), &self.timeouts(session))
            }
            Credential::Key(id, _) => (snapshot.keys.get(id)).map_or(principal, |key| {
                principal.with_key(self.key_ends(key)).with_scope(&key.scope)
            }),
            // It lasts as long as its connection, as on the devices, but does not stay fresh.
            Credential::Password(verified) => {
                let mut timeouts: Timeouts = self.safeguards().timeouts;
                timeouts.remembered = std::time::Duration::MAX;
                principal.with_session(&SessionTimes::starting(verified.at, true), &timeouts)
            }
            _ => principal,
        }
    }
}
