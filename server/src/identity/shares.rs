//! Share links, which show one device's status and camera to someone with no account.
//!
//! Each is stored as a key of its maker's, so it narrows their rights, expires, and goes with the
//! device as a key does. But the snapshot lists it apart, so it is accepted nowhere as a key.

use std::time::Duration;

use app::model::ShareRow;
use policy::{Permission, Permissions, Scope};
use secrecy::{ExposeSecret, SecretString};

use super::{
    Caller, Error, Identity, KeyRequest, Proof, Result, Sight, Snapshot,
    action::{CreateKey, CreateKeyFor, ListUsers, ManageOwn, ManageUsers, UseLink},
    caller::Credential,
    change::Change,
    name,
    secret::{self, Form},
    slots::purpose,
};
use crate::{
    settings::Period,
    store::{AccountRecord, KeyId, KeyRecord},
};

const SHOWN: Permissions = Permissions::of(&[Permission::Status, Permission::Camera]);
const LONGEST_LIFE: Duration = Period::DAY.saturating_mul(365);
const MOST_SHARES: usize = 50;

pub(crate) struct ShareRequest<'a> {
    pub(crate) device: &'a str,
    /// Who or what it is for.
    pub(crate) name: &'a str,
    pub(crate) life: Period,
}

pub(crate) struct Share {
    pub(crate) row: ShareRow,
    /// Only for its owner.
    pub(crate) token: Option<SecretString>,
}

impl Identity {
    /// The devices on which the caller has something to share.
    pub(crate) fn shareable(&self, proof: &Proof<ManageOwn>) -> Vec<String> {
        let snapshot = self.snapshot.load();
        let names = snapshot.devices.iter().map(|device| device.name.clone());
        names.filter(|name| !self.could_show(proof.caller(), name).is_empty()).collect()
    }

    fn could_show(&self, caller: &Caller, device: &str) -> Permissions {
        self.permissions(&caller.at_door(Some(device.into()))) & SHOWN
    }

    pub(crate) async fn share(
        &self,
        proof: &Proof<CreateKey>,
        request: ShareRequest<'_>,
    ) -> Result<Share> {
        self.change(proof, |change| self.add_share(change, proof.account(change.before)?, request))
            .await
    }

    /// For the command line.
    pub(crate) async fn share_as(
        &self,
        proof: &Proof<CreateKeyFor>,
        owner: &str,
        request: ShareRequest<'_>,
    ) -> Result<Share> {
        self.manage(proof, owner, |change, owner| {
            let policy = &change.before.policy;
            policy.device(request.device)?;
            if (policy.ever_given(policy.account(&owner.name)?) & SHOWN).is_empty() {
                return Err(Error::Invalid(format!(
                    "\"{}\" may see no status and no camera, so their link would show nothing.",
                    owner.name
                )));
            }
            self.add_share(change, owner, request)
        })
        .await
    }

    fn add_share(
        &self,
        change: &Change<'_>,
        owner: &AccountRecord,
        ShareRequest { device, name, life }: ShareRequest<'_>,
    ) -> Result<Share> {
        let shown = self.could_show(change.caller, device);
        if shown.is_empty() {
            return Err(Error::Forbidden(
                "There is no such device, or you may see neither its status nor its camera.".into(),
            ));
        }
        if life.0 > LONGEST_LIFE {
            let longest = Period(LONGEST_LIFE);
            return Err(Error::Invalid(format!("A share link can last {longest} at most.")));
        }
        let is_over = |(_, key): &(KeyId, &KeyRecord)| key.expires <= Some(change.now.steady);
        let (over, live): (Vec<_>, Vec<_>) = change.before.shares_of(owner.id).partition(is_over);
        if live.len() >= MOST_SHARES {
            return Err(Error::Conflict(format!(
                "An account can have {MOST_SHARES} share links. Revoke one first."
            )));
        }
        over.iter().try_for_each(|(id, _)| change.tx.remove_key(*id))?;

        let name =
            name::for_label("A link's name", if name.trim().is_empty() { device } else { name })?;
        let token = secret::generate(Form::Native);
        let slot = format!("{}{:016x}", KeyRecord::SHARE, rand::random::<u64>());
        let sealed = self.vault.seal(&purpose(owner, &slot), token.expose_secret())?;
        let scope = Scope::new(Some(shown), Some(vec![device.to_owned()]));
        let request = KeyRequest { name: &name, scope, life: Some(life) };
        let (id, key) = change.add_key(owner, request, &token, Some(slot), Some(sealed))?;
        change.audit(
            "share.create",
            &owner.name,
            &format!("{} It lasts {life}.", describe(id, &key)),
        )?;
        Ok(Share { row: self.share_row(id, &key, owner), token: Some(token) })
    }

    /// The caller's own that still work, the newest first.
    pub(crate) fn own_shares(&self, proof: &Proof<ManageOwn>) -> Result<Vec<Share>> {
        let snapshot = self.snapshot.load();
        let owner = proof.account(&snapshot)?;
        let share = |(id, key, owner): (KeyId, &KeyRecord, &AccountRecord)| {
            let purpose = purpose(owner, key.slot.as_deref().unwrap_or_default());
            let token =
                key.sealed.as_ref().map(|it| self.vault.unseal(&purpose, it)).transpose()?;
            Ok(Share { row: self.share_row(id, key, owner), token })
        };
        self.live_shares(&snapshot).filter(|(.., whose)| whose.id == owner.id).map(share).collect()
    }

    /// Those of every account that the caller may manage.
    pub(crate) fn everyones_shares(&self, proof: &Proof<ListUsers>) -> Vec<ShareRow> {
        let snapshot = self.snapshot.load();
        let may_manage = self.manages(&snapshot, proof.caller());
        (self.live_shares(&snapshot).filter(|(.., owner)| may_manage(owner)))
            .map(|(id, key, owner)| self.share_row(id, key, owner))
            .collect()
    }

    fn live_shares<'s>(
        &self,
        snapshot: &'s Snapshot,
    ) -> impl Iterator<Item = (KeyId, &'s KeyRecord, &'s AccountRecord)> {
        let now = self.clock.steady();
        (snapshot.keys.iter().rev())
            .filter(move |(_, key)| key.is_share() && key.expires > Some(now))
            .filter_map(|(id, key)| Some((*id, key, snapshot.account(key.account)?)))
    }

    pub(crate) async fn revoke_own_share(&self, proof: &Proof<ManageOwn>, id: i64) -> Result<()> {
        self.change(proof, |change| change.revoke_share(proof.account(change.before)?, KeyId(id)))
            .await
    }

    pub(crate) async fn revoke_share(&self, proof: &Proof<ManageUsers>, id: i64) -> Result<()> {
        self.catch_up_now();
        let snapshot = self.snapshot.load_full();
        let owner = snapshot.keys.get(&KeyId(id)).and_then(|key| snapshot.account(key.account));
        let owner = &owner.ok_or_else(|| no_share(KeyId(id)))?.name;
        self.manage(proof, owner, |change, owner| change.revoke_share(owner, KeyId(id))).await
    }

    /// The device as the holder of a link may see it. Whatever else they came with counts for nothing.
    pub(crate) fn shared(&self, proof: &Proof<UseLink>, token: &str) -> Result<Sight> {
        let digest = secret::digest(&token.into());
        let find = || {
            let snapshot = self.snapshot.load();
            let id = *snapshot.share_ids.get(&digest)?;
            Some((id, snapshot.keys.get(&id)?.scope.devices.as_ref()?.first()?.clone()))
        };
        let found = find().or_else(|| {
            self.catch_up_now();
            find()
        });
        let sight = found.and_then(|(id, device)| {
            let holder: Caller = proof.caller().holding(Credential::Key(id, digest));
            // Without its owner, it must not fall back on what rules give to everyone.
            holder.account(&self.snapshot.load())?;
            let sight = self.sight_if_any(&holder, &device)?;
            self.note_activity(&holder);
            Some(sight)
        });
        sight.ok_or_else(|| {
            self.note_refusal(proof.caller(), "The share link is unknown, or shows nothing now.");
            Error::NotFound("This link has ended, or shows nothing at the moment.".into())
        })
    }

    fn share_row(&self, id: KeyId, key: &KeyRecord, owner: &AccountRecord) -> ShareRow {
        let row = self.key_row(id, key, owner);
        ShareRow {
            id: row.id,
            username: row.username,
            name: row.name,
            device: row.scope.devices.unwrap_or_default().concat(),
            created_at: row.created_at,
            last_used_at: row.last_used_at,
            expires_at: row.expires_at.unwrap_or_default(),
            url: None,
        }
    }
}

impl Change<'_> {
    fn revoke_share(&self, owner: &AccountRecord, id: KeyId) -> Result<()> {
        let found = self.before.shares_of(owner.id).find(|(each, _)| *each == id);
        let (_, key) = found.ok_or_else(|| no_share(id))?;
        self.tx.remove_key(id)?;
        self.audit("share.revoke", &owner.name, &describe(id, key))
    }
}

fn no_share(id: KeyId) -> Error {
    Error::NotFound(format!("There is no share link {}. It may have ended already.", id.0))
}

fn describe(id: KeyId, key: &KeyRecord) -> String {
    let device = key.scope.devices.as_deref().unwrap_or_default().concat();
    format!("Link {} \"{}\" to {device}.", id.0, key.name)
}
