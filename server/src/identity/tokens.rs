//! Tokens: signed ones that stand for a session, and oneshot ones that stand for any credential.
//! Neither has a life of its own. Each ends when what it stands for does.

use std::{collections::HashMap, net::IpAddr, sync::Arc, time::Duration};

use data_encoding::BASE64URL_NOPAD;
use jsonwebtoken::{Algorithm, Header, Validation};
use parking_lot::Mutex;
use policy::{Deadline, Steady};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::{
    Caller, Client, Error, Identity, Proof, Result,
    action::{Inquire, UseSession},
    caller::Credential,
    decide::login_needed,
    secret::{self, Form},
    upkeep::SAVE_EVERY,
};
use crate::{
    permits::Holder,
    store::{Digest, SessionKind},
};

const ACCESS_LIFE: Duration = Duration::from_secs(60 * 60);
const ONESHOT_LIFE: Duration = Duration::from_secs(5);
const MAX_ONESHOTS_PER_HOLDER: usize = 256;
const MOST_ONESHOTS: usize = 8192;
const MOST_KNOWN: usize = 512;
const AUDIENCE: &str = "Moonraker";

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TokenKind {
    Access,
    Refresh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenFault {
    /// Not a token that this Postern signed, or of the other kind, or from another listener.
    Invalid,
    Expired,
    /// Its login has ended.
    Revoked,
}

#[derive(Serialize, Deserialize)]
struct Claims {
    iss: String,
    aud: String,
    /// For clients. Postern goes by `ends`, which no change of date can move.
    iat: i64,
    exp: i64,
    username: String,
    token_type: TokenKind,
    /// The digest of the session's id, which finds the session but cannot be presented as it.
    sid: String,
    /// Milliseconds after the session's start.
    ends: u64,
}

/// The claims that Postern goes by.
#[derive(Clone, Copy)]
struct Token {
    kind: TokenKind,
    session: Digest,
    ends: Duration,
}

/// Tokens whose signature has been checked, by their digest. Their sessions are checked each time.
#[derive(Default)]
pub(super) struct KnownTokens(Mutex<HashMap<Digest, Token>>);

impl Identity {
    /// Signs a token for the caller's session, which must be of the kind [`SessionKind::Tokens`].
    pub(crate) fn sign_token(
        &self,
        proof: &Proof<UseSession>,
        kind: TokenKind,
        issuer: &str,
    ) -> Result<SecretString> {
        let session =
            proof.caller().session().filter(|session| session.record.kind == SessionKind::Tokens);
        let session = session.ok_or_else(login_needed)?;
        let (now, times) = (self.clock.now(), session.times());
        let session_ends = self.timeouts(session).session_deadline(&times).at;
        let (ends, exp) = match kind {
            TokenKind::Access => (now.steady + ACCESS_LIFE, now.date_of(now.steady + ACCESS_LIFE)),
            TokenKind::Refresh => (
                session_ends,
                now.moment.unix()
                    + (session_ends.as_millis() - now.steady.as_millis() + 999) / 1000,
            ),
        };
        let claims = Claims {
            iss: issuer.into(),
            aud: AUDIENCE.into(),
            iat: now.moment.unix(),
            exp,
            username: proof.account(&self.snapshot.load())?.name.clone(),
            token_type: kind,
            sid: BASE64URL_NOPAD.encode(&session.record.digest),
            ends: ends.since(times.started).as_millis().try_into().unwrap_or(u64::MAX),
        };
        let header =
            Header { kid: Some(session.id.0.to_string()), ..Header::new(Algorithm::HS256) };
        (jsonwebtoken::encode(&header, &claims, &self.vault.signing).map(SecretString::from))
            .map_err(|error| Error::Internal(format!("signing a token failed: {error}")))
    }

    /// `caller` as the holder of a signed token. A token works only at the listener that issued it.
    pub(crate) fn redeem_token(
        &self,
        caller: &Caller,
        token: &str,
        kind: TokenKind,
    ) -> std::result::Result<Caller, TokenFault> {
        let token = self.read_token(token).filter(|token| token.kind == kind);
        let Token { session, ends, .. } = token.ok_or(TokenFault::Invalid)?;
        let session = self.sessions.find(&session).ok_or(TokenFault::Revoked)?;
        if session.record.device.as_deref() != caller.door() {
            return Err(TokenFault::Invalid);
        }
        let now = self.clock.steady();
        let deadline = Deadline::expiry(session.times().started + ends);
        // After a power cut the clock may resume from its last save. A token that would end just
        // after this start may therefore have ended before it.
        let soonest = now.max(self.clock.started + 2 * SAVE_EVERY);
        if deadline.has_passed(soonest) || session.has_timed_out(&self.timeouts(&session), now) {
            return Err(TokenFault::Expired);
        }
        Ok(caller.holding(Credential::Session(session)))
    }

    /// What a token says, if this Postern signed it.
    fn read_token(&self, token: &str) -> Option<Token> {
        let digest = Sha256::digest(token).into();
        if let Some(known) = self.known_tokens.0.lock().get(&digest) {
            return Some(*known);
        }
        let mut validation = Validation::new(Algorithm::HS256);
        validation.set_audience(&[AUDIENCE]);
        validation.validate_exp = false;
        validation.required_spec_claims.clear();
        let Claims { token_type: kind, sid, ends, .. } =
            jsonwebtoken::decode(token, &self.vault.verifying, &validation).ok()?.claims;
        let session = BASE64URL_NOPAD.decode(sid.as_bytes()).ok()?.try_into().ok()?;
        let token = Token { kind, session, ends: Duration::from_millis(ends) };
        let mut known = self.known_tokens.0.lock();
        if known.len() >= MOST_KNOWN {
            known.clear();
        }
        known.insert(digest, token);
        Some(token)
    }

    /// A token that acts as the caller's credential once, within five seconds, from the same
    /// address and at the same listener.
    pub(crate) fn oneshot_token(&self, proof: &Proof<Inquire>) -> Result<SecretString> {
        let caller = proof.caller();
        let address = caller.address.ok_or_else(login_needed)?;
        let holder = self.holder(caller);
        let mut waiting = self.oneshots.0.lock();
        let theirs = waiting.values().filter(|oneshot| oneshot.holder == holder).count();
        if waiting.len() >= MOST_ONESHOTS || theirs >= MAX_ONESHOTS_PER_HOLDER {
            return Err(Error::Unavailable(
                "Too many oneshot tokens are waiting to be used.".into(),
            ));
        }
        let token = secret::generate(Form::Base32(32));
        let deadline = Deadline::expiry(self.clock.steady() + ONESHOT_LIFE);
        waiting.insert(
            secret::digest(&token),
            Oneshot {
                credential: caller.credential.clone(),
                holder,
                address,
                door: caller.door.clone(),
                deadline,
            },
        );
        Ok(token)
    }
}

#[derive(Default)]
pub(super) struct Oneshots(Mutex<HashMap<Digest, Oneshot>>);

struct Oneshot {
    credential: Credential,
    holder: Holder,
    address: IpAddr,
    door: Option<Arc<str>>,
    deadline: Deadline,
}

impl Oneshots {
    /// Use from the wrong place spends it too.
    pub(super) fn redeem(
        &self,
        token: &SecretString,
        client: &Client,
        now: Steady,
    ) -> Option<Credential> {
        let oneshot = self.0.lock().remove(&secret::digest(token))?;
        (oneshot.address == client.address
            && oneshot.door == client.door
            && !oneshot.deadline.has_passed(now))
        .then_some(oneshot.credential)
    }

    pub(super) fn sweep(&self, now: Steady) {
        self.0.lock().retain(|_, oneshot| !oneshot.deadline.has_passed(now));
    }
}
