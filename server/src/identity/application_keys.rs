//! Finding the keys that applications hold.

use policy::Permissions;
use secrecy::SecretString;

use super::{
    Application, Caller, Identity, Proof, Result, Slot, Snapshot,
    action::{HandleKeys, Inquire, ListUsers},
    name, secret,
};
use crate::store::KeyRecord;

pub(crate) struct ApplicationKey {
    pub(crate) owner: String,
    pub(crate) app: String,
    /// `None` is all that its owner may.
    pub(crate) permissions: Option<Permissions>,
}

impl ApplicationKey {
    /// `key`, if it is an application's at the caller's listener.
    fn of(snapshot: &Snapshot, caller: &Caller, key: &KeyRecord) -> Option<Self> {
        let owner = snapshot.account(key.account)?;
        (key.slot == Some(Slot::Application(&key.name).id(caller.door()))).then(|| Self {
            owner: owner.name.clone(),
            app: key.name.clone(),
            permissions: key.scope.permissions,
        })
    }

    pub(crate) fn is_for(&self, app: &str) -> bool {
        name::fold(&self.app) == name::fold(app)
    }
}

impl Identity {
    pub(crate) fn own_application_keys(
        &self,
        proof: &Proof<Inquire>,
    ) -> Result<Vec<ApplicationKey>> {
        let snapshot = self.snapshot.load();
        let keys = snapshot.keys_of(proof.account(&snapshot)?.id);
        Ok(keys.filter_map(|(_, key)| ApplicationKey::of(&snapshot, proof.caller(), key)).collect())
    }

    /// The key that the caller has already given to an application of this name at its listener.
    pub(crate) fn key_given_to(
        &self,
        proof: &Proof<Inquire>,
        application: &Application,
    ) -> Result<Option<ApplicationKey>> {
        let there = proof.caller().at_door(application.door.clone());
        let keys = self.own_application_keys(&self.decide(&there)?)?;
        Ok(keys.into_iter().find(|key| key.is_for(&application.name)))
    }

    /// Those of one account, or of all.
    pub(crate) fn application_keys(
        &self,
        proof: &Proof<ListUsers>,
        owner: Option<&str>,
    ) -> Result<Vec<ApplicationKey>> {
        let snapshot = self.snapshot.load();
        let owner = owner.map(|name| snapshot.named(name)).transpose()?;
        Ok((snapshot.keys.values())
            .filter(|key| owner.is_none_or(|owner| owner.id == key.account))
            .filter_map(|key| ApplicationKey::of(&snapshot, proof.caller(), key))
            .collect())
    }

    /// Tells the caller nothing that presenting the key would not.
    pub(crate) fn application_key(
        &self,
        proof: &Proof<HandleKeys>,
        key: &SecretString,
    ) -> Option<ApplicationKey> {
        let snapshot = self.snapshot.load();
        let key = snapshot.keys.get(snapshot.key_ids.get(&secret::digest(key))?)?;
        ApplicationKey::of(&snapshot, proof.caller(), key)
    }
}
