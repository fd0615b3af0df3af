//! Values that Postern signs and keeps nowhere: a ticket, which points at a credential, and a
//! mark, which only shows that Postern made it.
//!
//! A ticket is not a [`Presented`](super::Presented) secret, so it opens nothing but what asks
//! for one. It ends when its credential does.

use data_encoding::{BASE64URL_NOPAD, HEXLOWER};
use jsonwebtoken::{Algorithm, crypto};
use secrecy::SecretString;

use super::{
    Caller, Client, Error, Identity, Proof, Result, action::Introspect, caller::Credential,
    decide::login_needed,
};
use crate::store::{KeyId, SessionId};

const SESSION: u8 = 0;
const KEY: u8 = 1;
const TRUSTED_ADDRESS: u8 = 2;

impl Identity {
    /// The same for as long as the caller has this credential, in hexadecimal.
    pub(crate) fn ticket(&self, proof: &Proof<Introspect>) -> Result<SecretString> {
        let (pointer, statement) = self.statement(proof.caller()).ok_or_else(login_needed)?;
        self.signed(&pointer, &statement).map(SecretString::from)
    }

    /// The holder of the credential that a ticket from this listener points at.
    pub(crate) fn redeem_ticket(
        &self,
        client: &Client,
        ticket: &str,
        errand: &'static str,
    ) -> Option<Caller> {
        let bytes = HEXLOWER.decode(ticket.as_bytes()).ok()?;
        let ([kind, id @ ..], signature) = bytes.split_first_chunk::<9>()?;
        let id = i64::from_be_bytes(*id);
        let credential = match *kind {
            SESSION => Credential::Session(self.sessions.with_id(SessionId(id))?),
            KEY => Credential::Key(KeyId(id), self.snapshot.load().keys.get(&KeyId(id))?.digest),
            TRUSTED_ADDRESS if id == 0 => self.authenticate(client, [], errand).credential,
            _ => return None,
        };
        let caller = Caller::anonymous(client, errand).holding(credential);
        let (_, statement) = self.statement(&caller)?;
        (self.is_signed(&statement, signature) && self.offer::<Introspect>(&caller).is_some())
            .then_some(caller)
    }

    /// A new random value, in hexadecimal.
    pub(crate) fn mark(&self) -> Result<String> {
        let random = rand::random::<[u8; 16]>();
        self.signed(&random, &format!("mark {random:?}"))
    }

    pub(crate) fn is_own_mark(&self, mark: &str) -> bool {
        let bytes = HEXLOWER.decode(mark.as_bytes()).unwrap_or_default();
        (bytes.split_first_chunk::<16>()).is_some_and(|(random, signature)| {
            self.is_signed(&format!("mark {random:?}"), signature)
        })
    }

    /// Where the caller's credential is found, and what a ticket for it vouches for. That takes in
    /// the secret's digest, so a ticket does not outlive a key that is replaced under the same id.
    fn statement(&self, caller: &Caller) -> Option<(Vec<u8>, String)> {
        let (kind, id, holder) = match &caller.credential {
            Credential::Session(session) => {
                (SESSION, session.id.0, HEXLOWER.encode(&session.record.digest))
            }
            Credential::Key(id, digest) => (KEY, id.0, HEXLOWER.encode(digest)),
            Credential::TrustedAddress => (TRUSTED_ADDRESS, 0, caller.address?.to_string()),
            _ => return None,
        };
        let pointer = [[kind].as_slice(), &id.to_be_bytes()].concat();
        Some((pointer, format!("ticket {kind} {id} {holder} {:?}", caller.door())))
    }

    /// Tokens are signed with the same key. A statement has spaces, so it is never taken for one.
    pub(super) fn signed(&self, lead: &[u8], statement: &str) -> Result<String> {
        let signature = crypto::sign(statement.as_bytes(), &self.vault.signing, Algorithm::HS256);
        (signature.ok().and_then(|signature| BASE64URL_NOPAD.decode(signature.as_bytes()).ok()))
            .map(|signature| HEXLOWER.encode(&[lead, &signature].concat()))
            .ok_or_else(|| Error::Internal("signing a value failed".into()))
    }

    fn is_signed(&self, statement: &str, signature: &[u8]) -> bool {
        let signature = BASE64URL_NOPAD.encode(signature);
        crypto::verify(&signature, statement.as_bytes(), &self.vault.verifying, Algorithm::HS256)
            .unwrap_or(false)
    }
}
