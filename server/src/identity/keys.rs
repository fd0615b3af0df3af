//! Named API keys.

use std::collections::HashMap;

use app::model::KeyRow;
use parking_lot::Mutex;
use policy::{Deadline, Scope, Steady, Unknown};
use secrecy::SecretString;

use super::{
    Error, Identity, Proof, Result, Snapshot,
    action::{CreateKey, ManageOwn, ManageUsers},
    change::Change,
    clock::Now,
    name,
    secret::{self, Form},
};
use crate::{
    settings::Period,
    store::{AccountRecord, KeyId, KeyRecord},
};

const MOST_KEYS: usize = 100;

pub(crate) struct KeyRequest<'a> {
    pub(crate) name: &'a str,
    pub(crate) scope: Scope,
    pub(crate) life: Option<Period>,
}

/// When each key was last used in this run, and whether that has been stored.
#[derive(Default)]
pub(super) struct KeyUse(Mutex<HashMap<KeyId, (Steady, bool)>>);

impl KeyUse {
    pub(super) fn note(&self, id: KeyId, now: Steady) {
        self.0.lock().insert(id, (now, false));
    }

    pub(super) fn keep_only(&self, snapshot: &Snapshot) {
        self.0.lock().retain(|id, _| snapshot.keys.contains_key(id));
    }

    pub(super) fn take_unsaved(&self) -> Vec<(KeyId, Steady)> {
        let mut uses = self.0.lock();
        let unsaved = uses.iter_mut().filter_map(|(id, (at, saved))| {
            (!std::mem::replace(saved, true)).then_some((*id, *at))
        });
        unsaved.collect()
    }
}

impl Identity {
    pub(crate) fn own_keys(&self, proof: &Proof<ManageOwn>) -> Result<Vec<KeyRow>> {
        let snapshot = self.snapshot.load();
        let owner = proof.account(&snapshot)?;
        let keys = snapshot.keys_of(owner.id).filter(|(_, key)| !self.has_outlived_session(key));
        Ok(keys.map(|(id, key)| self.key_row(id, key, owner)).collect())
    }

    /// When a key stops working, if ever.
    pub(super) fn key_ends(&self, key: &KeyRecord) -> Option<Steady> {
        let Some(digest) = &key.session else { return key.expires };
        Some(self.sessions.find(digest).map_or(key.issued, |session| {
            self.timeouts(&session).session_deadline(&session.times()).at
        }))
    }

    /// Such a key is as good as gone. Its row stays until its slot is filled again.
    pub(super) fn has_outlived_session(&self, key: &KeyRecord) -> bool {
        key.session.is_some() && self.key_ends(key).is_some_and(|end| end <= self.clock.steady())
    }

    /// Makes a key last that would have ended with a session. That is as much as making one.
    pub(crate) async fn keep_own_key(&self, proof: &Proof<CreateKey>, id: i64) -> Result<()> {
        self.change(proof, |change| {
            let owner = proof.account(change.before)?;
            let (id, key) = (change.before.keys_of(owner.id))
                .find(|(each, key)| each.0 == id && !self.has_outlived_session(key))
                .ok_or_else(|| {
                    Error::NotFound(
                        "You have no such key. It may have ended with its login.".into(),
                    )
                })?;
            if key.session.is_none() {
                return Ok(());
            }
            change.tx.set_key_session(key.digest, None)?;
            change.audit("key.keep", &owner.name, &describe(id, key))
        })
        .await
    }

    /// Whether this text is one of Postern's keys, and so must not reach a device.
    pub(crate) fn is_key(&self, text: &str) -> bool {
        self.snapshot.load().key_ids.contains_key(&secret::digest(&text.into()))
    }

    /// The key itself is given this once.
    pub(crate) async fn create_own_key(
        &self,
        proof: &Proof<CreateKey>,
        request: KeyRequest<'_>,
    ) -> Result<(KeyRow, SecretString)> {
        self.change(proof, |change| change.create_named_key(proof.account(change.before)?, request))
            .await
    }

    /// The same for an app at a device of this kind. Moonraker's apps take only 32 letters and digits.
    pub(crate) async fn create_own_key_for_app(
        &self,
        proof: &Proof<CreateKey>,
        request: KeyRequest<'_>,
        kind: &str,
    ) -> Result<SecretString> {
        let key =
            secret::generate(if kind == "moonraker" { Form::Base32(32) } else { Form::Native });
        self.change(proof, |change| {
            change.create_key(proof.account(change.before)?, request, &key, None, None)
        })
        .await?;
        Ok(key)
    }

    pub(crate) async fn revoke_own_key(&self, proof: &Proof<ManageOwn>, id: i64) -> Result<()> {
        self.change(proof, |change| change.revoke_key(proof.account(change.before)?, KeyId(id)))
            .await
    }

    pub(crate) async fn revoke_key_of(
        &self,
        proof: &Proof<ManageUsers>,
        owner: &str,
        id: i64,
    ) -> Result<()> {
        self.manage(proof, owner, |change, owner| change.revoke_key(owner, KeyId(id))).await
    }

    pub(super) fn key_row(&self, id: KeyId, key: &KeyRecord, owner: &AccountRecord) -> KeyRow {
        let used = self.key_use.0.lock().get(&id).map(|(at, _)| *at);
        row(id, key, owner, used, self.clock.now())
    }
}

impl Change<'_> {
    pub(super) fn create_named_key(
        &self,
        owner: &AccountRecord,
        request: KeyRequest<'_>,
    ) -> Result<(KeyRow, SecretString)> {
        let secret = secret::generate(Form::Native);
        Ok((self.create_key(owner, request, &secret, None, None)?, secret))
    }

    pub(super) fn create_key(
        &self,
        owner: &AccountRecord,
        request: KeyRequest<'_>,
        secret: &SecretString,
        slot: Option<String>,
        sealed: Option<Vec<u8>>,
    ) -> Result<KeyRow> {
        // A key that takes another's slot replaces it.
        let kept = |(_, key): &(KeyId, &KeyRecord)| slot.is_none() || key.slot != slot;
        if self.before.keys_of(owner.id).filter(kept).count() >= MOST_KEYS {
            return Err(Error::Conflict(format!(
                "An account can have {MOST_KEYS} keys. Revoke one first."
            )));
        }
        let (id, key) = self.add_key(owner, request, secret, slot, sealed)?;
        self.audit("key.create", &owner.name, &describe(id, &key))?;
        Ok(row(id, &key, owner, None, self.now))
    }

    pub(super) fn add_key(
        &self,
        owner: &AccountRecord,
        request: KeyRequest<'_>,
        secret: &SecretString,
        slot: Option<String>,
        sealed: Option<Vec<u8>>,
    ) -> Result<(KeyId, KeyRecord)> {
        let key = KeyRecord {
            digest: secret::digest(secret),
            account: owner.id,
            name: name::for_label("A key's name", request.name)?,
            scope: self.checked_scope(owner, request.scope)?,
            issued: self.now.steady,
            expires: request.life.map(|Period(life)| self.now.steady + life),
            created_at: self.now.moment.unix(),
            last_used_at: None,
            slot,
            sealed,
            session: None,
        };
        Ok((self.tx.add_key(&key)?, key))
    }

    fn checked_scope(&self, owner: &AccountRecord, mut scope: Scope) -> Result<Scope> {
        if scope.permissions.is_some_and(|permissions| permissions.is_empty()) {
            return Err(Error::Invalid("Choose at least one permission for the key.".into()));
        }
        let Some(devices) = &mut scope.devices else { return Ok(scope) };
        devices.sort();
        devices.dedup();
        // The owner is told only of the devices that concern them.
        let theirs = self.before.document.concerning(&owner.name);
        let known = || theirs.devices().map(|(name, _)| name);
        match devices.iter().find(|device| !known().any(|name| name == *device)) {
            Some(unknown) => Err(Unknown::new("device", unknown, known()).into()),
            None if devices.is_empty() => {
                Err(Error::Invalid("Choose at least one device for the key.".into()))
            }
            None => Ok(scope),
        }
    }

    pub(super) fn revoke_key(&self, owner: &AccountRecord, id: KeyId) -> Result<()> {
        let key = (self
            .before
            .keys_of(owner.id)
            .find_map(|(each, key)| (each == id).then_some(key)))
        .ok_or_else(|| Error::NotFound(format!("\"{}\" has no key {}.", owner.name, id.0)))?;
        self.tx.remove_key(id)?;
        self.audit("key.revoke", &owner.name, &describe(id, key))
    }
}

pub(super) fn describe(id: KeyId, key: &KeyRecord) -> String {
    let permissions =
        key.scope.permissions.map_or("all".into(), |permissions| permissions.to_string());
    let devices = key.scope.devices.as_ref().map_or("all".into(), |devices| devices.join(", "));
    format!("Key {} \"{}\". Permissions: {permissions}. Devices: {devices}.", id.0, key.name)
}

fn row(
    id: KeyId,
    key: &KeyRecord,
    owner: &AccountRecord,
    used: Option<Steady>,
    now: Now,
) -> KeyRow {
    KeyRow {
        id: id.0,
        username: owner.name.clone(),
        name: key.name.clone(),
        scope: key.scope.clone(),
        created_at: key.created_at,
        last_used_at: used.map(|used| now.date_of(used)).or(key.last_used_at),
        expires_at: key.expires.map(|expires| now.date_of(expires)),
        ends_with_session: key.session.is_some(),
        expired: key
            .expires
            .is_some_and(|expires| Deadline::expiry(expires).has_passed(now.steady)),
    }
}
