//! The keys that a dialect keeps in a fixed place: one for each account, listener and slot.
//! They are ordinary keys, listed and revoked with the rest, but their owner can read them again.

use policy::{Need, Permissions, Scope};
use secrecy::{ExposeSecret, SecretString};

use super::{
    Caller, Error, Identity, KeyRequest, Proof, Result, Snapshot,
    action::{Action, HandleKeys, ManageOwn, ManageUsers},
    change::Change,
    decide::login_needed,
    keys::describe,
    name,
    oversight::within_makers_rights,
    secret::{self, Form},
};
use crate::store::{AccountId, AccountRecord, KeyId, KeyRecord};

const APPLICATION: &str = "application/";

#[derive(Clone, Copy)]
pub(crate) enum Slot<'a> {
    Moonraker,
    Thingino,
    /// OctoPrint's personal key.
    OctoPrint,
    /// The key of the OctoPrint application with this name, in any case.
    Application(&'a str),
}

/// Whose key, and by what right.
#[derive(Clone, Copy)]
pub(crate) enum Whose<'a> {
    Own(&'a Proof<HandleKeys>),
    /// Thingino's pages cannot ask for the password again. This reaches [`Slot::Thingino`] alone,
    /// and that key has no `admin.*`, so it is no way around asking.
    OwnThingino(&'a Proof<ManageOwn>),
    /// Someone else's key can be replaced or removed, but not read.
    Managed(&'a Proof<ManageUsers>, &'a str),
}

impl Slot<'_> {
    /// The listener comes first, and its length with it, since both parts can hold any character.
    pub(super) fn id(self, door: Option<&str>) -> String {
        let door = door.unwrap_or_default();
        let slot = match self {
            Self::Moonraker => "moonraker".into(),
            Self::Thingino => "thingino".into(),
            Self::OctoPrint => "octoprint".into(),
            Self::Application(app) => format!("{APPLICATION}{}", name::fold(app)),
        };
        format!("{}:{door}/{slot}", door.len())
    }

    pub(super) fn scope(self, door: Option<&str>) -> Scope {
        let permissions = matches!(self, Self::Thingino).then_some(Permissions::DEVICE);
        Scope::new(permissions, door.map(|device| vec![device.to_owned()]))
    }

    pub(super) fn label(&self) -> &str {
        match self {
            Self::Moonraker => "Moonraker API key",
            Self::Thingino => "Thingino API key",
            Self::OctoPrint => "OctoPrint personal key",
            Self::Application(app) => app,
        }
    }

    fn form(self) -> Form {
        match self {
            Self::Moonraker => Form::Hex(32),
            Self::Thingino => Form::Hex(64),
            Self::OctoPrint | Self::Application(_) => Form::Native,
        }
    }
}

impl<'a> Whose<'a> {
    fn caller(self, slot: Slot<'_>) -> Result<(&'a Caller, Need)> {
        match (self, slot) {
            (Self::Own(proof), _) => Ok((proof.caller(), HandleKeys::NEED)),
            (Self::OwnThingino(proof), Slot::Thingino) => Ok((proof.caller(), ManageOwn::NEED)),
            (Self::OwnThingino(_), _) => {
                Err(Error::Forbidden("That needs your password again.".into()))
            }
            (Self::Managed(proof, _), _) => Ok((proof.caller(), ManageUsers::NEED)),
        }
    }
}

impl Identity {
    /// The key in a slot, if there is one.
    pub(crate) fn slot_key(
        &self,
        whose: Whose<'_>,
        slot: Slot<'_>,
    ) -> Result<Option<SecretString>> {
        if matches!(whose, Whose::Managed(..)) {
            return Err(Error::Forbidden("Only its owner can read a key.".into()));
        }
        let (snapshot, (caller, _)) = (self.snapshot.load(), whose.caller(slot)?);
        self.read_slot(&snapshot, caller, caller.account(&snapshot).ok_or_else(login_needed)?, slot)
    }

    /// The key in a slot, made now if there is none. Fluidd asks whenever it opens, so a Moonraker
    /// key that a session gets in this way ends with that session.
    pub(crate) async fn slot_key_or_new(
        &self,
        proof: &Proof<HandleKeys>,
        slot: Slot<'_>,
    ) -> Result<SecretString> {
        let whose = Whose::Own(proof);
        if let Some(key) = self.slot_key(whose, slot)? {
            return Ok(key);
        }
        self.change_slot(whose, slot, |change, owner| {
            if let Some(made_meanwhile) =
                self.read_slot(change.before, change.caller, owner, slot)?
            {
                return Ok(made_meanwhile);
            }
            let key = self.fill_slot(change, owner, slot, None)?;
            if let (Slot::Moonraker, Some(session)) = (slot, change.caller.session()) {
                change.tx.set_key_session(secret::digest(&key), Some(session.record.digest))?;
            }
            Ok(key)
        })
        .await
    }

    /// Puts a new key in a slot, limited to `permissions` if they are given. The old one stops
    /// working, but what is open with Moonraker's stays open, as Moonraker promises.
    pub(crate) async fn replace_slot_key(
        &self,
        whose: Whose<'_>,
        slot: Slot<'_>,
        permissions: Option<Permissions>,
    ) -> Result<SecretString> {
        self.change_slot(whose, slot, |change, owner| {
            self.fill_slot(change, owner, slot, permissions)
        })
        .await
    }

    /// Whether there was a key to remove.
    pub(crate) async fn remove_slot_key(&self, whose: Whose<'_>, slot: Slot<'_>) -> Result<bool> {
        self.change_slot(whose, slot, |change, owner| {
            match in_slot(change.before, change.caller, owner, slot)? {
                Some((id, _)) => change.revoke_key(owner, id).map(|()| true),
                None => Ok(false),
            }
        })
        .await
    }

    /// Whether the caller has a key that could not make an ordinary key at this listener.
    pub(super) fn holds_limited_key(&self, caller: &Caller) -> bool {
        let (slot, door) = (Slot::OctoPrint, caller.door());
        let snapshot = self.snapshot.load();
        let Some(key) = caller.key(&snapshot) else { return caller.has_key() };
        check_covers(&snapshot, caller, key.account, &slot.id(door), &slot.scope(door)).is_err()
    }

    /// If the slot has a key, the permissions to which it is limited, if any.
    pub(super) fn slot_permissions(
        &self,
        snapshot: &Snapshot,
        caller: &Caller,
        owner: &AccountRecord,
        slot: Slot<'_>,
    ) -> Result<Option<Option<Permissions>>> {
        Ok(in_slot(snapshot, caller, owner, slot)?.map(|(_, key)| key.scope.permissions))
    }

    pub(super) async fn change_slot<T>(
        &self,
        whose: Whose<'_>,
        slot: Slot<'_>,
        edit: impl FnOnce(&Change<'_>, &AccountRecord) -> Result<T>,
    ) -> Result<T> {
        let (caller, need) = whose.caller(slot)?;
        match whose {
            Whose::Managed(proof, owner) => self.manage(proof, owner, edit).await,
            _ => {
                self.change_needing(caller, need, |change| {
                    edit(change, caller.account(change.before).ok_or_else(login_needed)?)
                })
                .await
            }
        }
    }

    pub(super) fn read_slot(
        &self,
        snapshot: &Snapshot,
        caller: &Caller,
        owner: &AccountRecord,
        slot: Slot<'_>,
    ) -> Result<Option<SecretString>> {
        let found = in_slot(snapshot, caller, owner, slot)?;
        let Some((_, key)) = found.filter(|(_, key)| !self.has_outlived_session(key)) else {
            return Ok(None);
        };
        let purpose = purpose(owner, &slot.id(caller.door()));
        key.sealed.as_ref().map(|sealed| self.vault.unseal(&purpose, sealed)).transpose()
    }

    pub(super) fn fill_slot(
        &self,
        change: &Change<'_>,
        owner: &AccountRecord,
        slot: Slot<'_>,
        permissions: Option<Permissions>,
    ) -> Result<SecretString> {
        let door = change.caller.door();
        let mut scope = slot.scope(door).within(&Scope::new(permissions, None));
        check_covers(change.before, change.caller, owner.id, &slot.id(door), &scope)?;
        if !change.is_by(owner) && self.check_unlimited(change).is_err() {
            scope = within_makers_rights(change, scope)?;
        }
        let (secret, id) = (secret::generate(slot.form()), slot.id(door));
        let sealed = self.vault.seal(&purpose(owner, &id), secret.expose_secret())?;
        match (in_slot(change.before, change.caller, owner, slot)?, slot) {
            (Some((old, key)), Slot::Moonraker) if !self.has_outlived_session(key) => {
                // Asking for a new key is on purpose. But no key can make itself last longer.
                if change.caller.key_id() != Some(old) {
                    change.tx.set_key_session(key.digest, None)?;
                }
                change.tx.set_key_secret(old, secret::digest(&secret), Some(&sealed))?;
                change.audit("key.replace", &owner.name, &describe(old, key))?;
            }
            (old, _) => {
                old.map(|(old, _)| change.revoke_key(owner, old)).transpose()?;
                change.create_key(
                    owner,
                    KeyRequest { name: slot.label(), scope, life: None },
                    &secret,
                    Some(id),
                    Some(sealed),
                )?;
            }
        }
        Ok(secret)
    }
}

pub(super) fn purpose(owner: &AccountRecord, slot: &str) -> String {
    format!("key of {}: {slot}", owner.folded_name)
}

/// The key in a slot, unless it is beyond the caller's own credential.
fn in_slot<'s>(
    snapshot: &'s Snapshot,
    caller: &Caller,
    owner: &AccountRecord,
    slot: Slot<'_>,
) -> Result<Option<(KeyId, &'s KeyRecord)>> {
    let id = slot.id(caller.door());
    let found = snapshot.keys_of(owner.id).find(|(_, key)| key.slot.as_ref() == Some(&id));
    found.map(|(_, key)| check_covers(snapshot, caller, owner.id, &id, &key.scope)).transpose()?;
    Ok(found)
}

/// A key can reach another only if that is no wider and lasts no longer. An application's key
/// reaches none but itself, so that revoking it leaves the application with nothing.
fn check_covers(
    snapshot: &Snapshot,
    caller: &Caller,
    owner: AccountId,
    slot: &str,
    scope: &Scope,
) -> Result<()> {
    if !caller.has_key() {
        return Ok(());
    }
    let own = caller.key(snapshot).ok_or_else(login_needed)?;
    let is_itself = own.account == owner && own.slot.as_deref() == Some(slot);
    let fault = if caller.has_replaced_key(snapshot) {
        "This key has been replaced, so it cannot read, make or remove a key."
    } else if (own.is_temporary() && !is_itself) || scope.within(&own.scope) != *scope {
        "This key is limited, so it cannot read, make or remove a key that is less limited."
    } else if own.slot.as_deref().is_some_and(|its| its.contains(APPLICATION)) && !is_itself {
        "An application's key cannot read, make or remove another key."
    } else {
        return Ok(());
    };
    Err(Error::Forbidden(fault.into()))
}
