//! Adding, changing and removing devices.

mod sight;
mod vetting;

use std::{collections::HashMap, net::SocketAddr};

use app::model::{Connection, DeviceRow};
use parking_lot::Mutex;
use policy::{Device, Unknown};
use secrecy::{ExposeSecret, SecretString};

pub(crate) use self::{sight::Sight, vetting::masked_url};
use super::{
    Error, Identity, Proof, Result, Snapshot, Version,
    action::{ListDevices, ManageDevices},
    change::Change,
};
use crate::store::DeviceRecord;

#[derive(Clone)]
pub(crate) struct DeviceRequest {
    pub(crate) name: String,
    pub(crate) kind: String,
    pub(crate) tags: Vec<String>,
    /// The camera's URL may have secrets in it. They are stored apart.
    pub(crate) connection: Connection,
    /// `None` keeps the stored one, and an empty one removes it.
    pub(crate) secret: Option<SecretString>,
}

/// What Postern shows to a device. No caller ever sees it.
#[derive(Clone, Default)]
pub(crate) struct Credentials {
    /// Its API key, or with a login its password.
    pub(crate) secret: Option<SecretString>,
    /// The camera's whole URL, where that holds a name, a password or a token.
    pub(crate) camera: Option<SecretString>,
}

/// All that the gateway needs to open a door.
#[derive(Clone)]
pub(crate) struct DoorPlan {
    pub(crate) kind: String,
    record: DeviceRecord,
}

impl DoorPlan {
    pub(crate) fn name(&self) -> &str {
        &self.record.name
    }

    pub(crate) fn connection(&self) -> &Connection {
        &self.record.connection
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.kind == other.kind && self.record == other.record
    }
}

/// Where each door is listening, or why it is not.
#[derive(Default)]
pub(super) struct DoorStates(
    Mutex<HashMap<String, std::result::Result<Option<SocketAddr>, String>>>,
);

impl Identity {
    pub(crate) fn devices(&self, _: &Proof<ListDevices>) -> Result<Vec<DeviceRow>> {
        let snapshot = self.snapshot.load();
        snapshot.devices.iter().map(|record| self.device_row(&snapshot, record)).collect()
    }

    pub(crate) fn device(&self, _: &Proof<ListDevices>, name: &str) -> Result<DeviceRow> {
        let snapshot = self.snapshot.load();
        self.device_row(&snapshot, named(&snapshot, name)?)
    }

    /// A device, with the version that an edit of it names.
    pub(crate) fn device_to_edit(
        &self,
        _: &Proof<ListDevices>,
        name: &str,
    ) -> Result<(DeviceRow, Version)> {
        let snapshot = self.snapshot.load();
        let record = named(&snapshot, name)?;
        Ok((self.device_row(&snapshot, record)?, self.device_version(&snapshot, record)?))
    }

    /// A device that only the policy names so far can be added, and keeps its tags.
    pub(crate) async fn add_device(
        &self,
        proof: &Proof<ManageDevices>,
        mut request: DeviceRequest,
    ) -> Result<()> {
        self.change(proof, |change| {
            request.name = vetting::name(&request.name)?;
            if let Some(taken) = change
                .before
                .devices
                .iter()
                .find(|other| other.name.eq_ignore_ascii_case(&request.name))
            {
                return Err(Error::Conflict(format!(
                    "There is already a device named \"{}\".",
                    taken.name
                )));
            }
            request.tags.extend(
                change
                    .before
                    .document
                    .device(&request.name)
                    .into_iter()
                    .flat_map(|known| known.tags.clone()),
            );
            self.store_device(change, "device.add", request, None)
        })
        .await
    }

    /// Replaces all but the device's name and kind.
    pub(crate) async fn change_device(
        &self,
        proof: &Proof<ManageDevices>,
        request: DeviceRequest,
        made_from: Option<&str>,
    ) -> Result<()> {
        self.change(proof, |change| {
            let old = named(change.before, &request.name)?;
            self.device_version(change.before, old)?.check(made_from)?;
            if change.before.document.device(&old.name)?.kind != request.kind {
                return Err(Error::Invalid(
                    "A device's kind cannot be changed. Remove it and add it again.".into(),
                ));
            }
            self.store_device(change, "device.change", request, Some(old))
        })
        .await
    }

    /// A later namesake inherits none of its rules, keys or tokens.
    pub(crate) async fn remove_device(
        &self,
        proof: &Proof<ManageDevices>,
        name: &str,
    ) -> Result<()> {
        self.change(proof, |change| {
            let name = &named(change.before, name)?.name;
            let mut document = change.before.document.clone();
            document.remove_device(name);
            change.tx.set_document(&document)?;
            change.tx.remove_device(name)?;
            for (id, key) in &change.before.keys {
                let mut scope = key.scope.clone();
                let Some(devices) = scope.devices.as_mut().filter(|devices| devices.contains(name))
                else {
                    continue;
                };
                devices.retain(|device| device != name);
                if devices.is_empty() {
                    change.tx.remove_key(*id)
                } else {
                    change.tx.set_key_scope(*id, &scope)
                }?;
            }
            let gone = super::review::taken_along(&change.before.document, &document);
            change.audit("device.remove", name, &gone)
        })
        .await
    }

    fn store_device(
        &self,
        change: &Change<'_>,
        action: &str,
        request: DeviceRequest,
        old: Option<&DeviceRecord>,
    ) -> Result<()> {
        let DeviceRequest { name, kind, tags, connection, secret } = request;
        self.profiles.get(&kind)?;
        let (connection, camera) = vetting::connection(connection, &kind)?;
        let others = change.before.devices.iter().filter(|other| other.name != name);
        vetting::doors_are_free(&connection, others, &self.settings)?;
        let mut credentials = Credentials { secret, camera };
        if let Some(old) = old {
            vetting::carry_over(
                &mut credentials,
                &connection,
                self.unseal_device(old)?,
                &old.connection,
            )?;
        }
        credentials.secret.take_if(|secret| secret.expose_secret().is_empty());
        vetting::credentials(&credentials, &connection, &kind)?;

        let mut document = change.before.document.clone();
        let tags = tags
            .iter()
            .map(|tag| super::name::for_label("A tag", tag))
            .collect::<Result<Vec<_>>>()?;
        document.set_device(&name, Device::new(&kind, tags));
        change.tx.set_document(&document)?;
        let exposed = [&credentials.secret, &credentials.camera]
            .map(|secret| secret.as_ref().map(ExposeSecret::expose_secret));
        let sealed = self.vault.seal(&purpose(&name), &serde_json::json!(exposed).to_string())?;
        change.audit(
            action,
            &name,
            &format!("Kind: {kind}. Upstream: {}.", connection.upstream),
        )?;
        Ok(change.tx.set_device(&DeviceRecord { name, connection, sealed })?)
    }

    fn unseal_device(&self, record: &DeviceRecord) -> Result<Credentials> {
        let json = self.vault.unseal(&purpose(&record.name), &record.sealed)?;
        let (secret, camera) = serde_json::from_str(json.expose_secret()).map_err(|_| {
            Error::Internal(format!("the credentials of {} cannot be read", record.name))
        })?;
        Ok(Credentials { secret, camera })
    }

    fn device_version(&self, snapshot: &Snapshot, record: &DeviceRecord) -> Result<Version> {
        let Connection { upstream, pin, login, listen, host, camera, telnet_listen, ports } =
            record.connection.clone();
        let address = |address: Option<SocketAddr>| address.map(|it| it.to_string());
        let tags = Vec::from_iter(snapshot.document.device(&record.name)?.tags.iter().cloned());
        let ports = Vec::from_iter(ports.iter().map(|(name, port)| format!("{name}={port}")));
        let parts = [
            ("Address", Some(upstream)),
            ("Door", address(listen)),
            ("Camera", camera),
            ("Tags", Some(tags.join(", "))),
            ("Login", login),
            ("Host name", host),
            ("Certificate fingerprint", pin),
            ("Console", address(telnet_listen)),
            ("Other ports", Some(ports.join(", "))),
        ];
        let held = self.vault.unseal(&purpose(&record.name), &record.sealed).unwrap_or_default();
        let statement = format!("credentials of {} {}", record.name, held.expose_secret());
        Ok(Version::of(parts.map(|(label, value)| (label, value.unwrap_or_default())))
            .with_hidden("Key or password", &self.signed(&[], &statement)?))
    }

    pub(super) fn device_row(
        &self,
        snapshot: &Snapshot,
        record: &DeviceRecord,
    ) -> Result<DeviceRow> {
        let device = snapshot.document.device(&record.name)?;
        let state = self.door_states.0.lock().get(&record.name).cloned().unwrap_or(Ok(None));
        Ok(DeviceRow {
            name: record.name.clone(),
            kind: device.kind.clone(),
            tags: device.tags.iter().cloned().collect(),
            connection: record.connection.clone(),
            // One that cannot be unsealed closes its own door, and must not take the list with it.
            has_secret: self.unseal_device(record).is_ok_and(|held| held.secret.is_some()),
            listening: state.clone().ok().flatten(),
            fault: (state.err()).or_else(|| {
                self.profiles.get(&device.kind).err().map(|fault| format!("its profile: {fault}"))
            }),
        })
    }

    /// For the gateway, which acts for no caller.
    pub(crate) fn door_plans(&self) -> Vec<DoorPlan> {
        let snapshot = self.snapshot.load();
        let plan = |record: &DeviceRecord| {
            Some(DoorPlan {
                kind: snapshot.document.device(&record.name).ok()?.kind.clone(),
                record: record.clone(),
            })
        };
        snapshot.devices.iter().filter_map(plan).collect()
    }

    pub(crate) fn credentials(&self, plan: &DoorPlan) -> Result<Credentials> {
        self.unseal_device(&plan.record)
    }

    /// Whether that is news.
    pub(crate) fn note_door(
        &self,
        name: &str,
        state: std::result::Result<Option<SocketAddr>, String>,
    ) -> bool {
        self.door_states.0.lock().insert(name.to_owned(), state.clone()) != Some(state)
    }

    /// The name is one that an administrator gave to a door.
    pub(crate) fn is_door_host(&self, host: &str) -> bool {
        self.device_at_host(host).is_some()
    }

    pub(crate) fn device_at_host(&self, host: &str) -> Option<String> {
        (self.snapshot.load().devices.iter())
            .find(|device| device.connection.host.as_deref() == Some(host))
            .map(|device| device.name.clone())
    }

    /// Where uploads wait for a device. The system's folder for temporary files is often memory.
    pub(crate) fn spool_folder(&self) -> std::path::PathBuf {
        self.dir.path().into()
    }

    /// The kinds of all devices, those that only the policy names included.
    pub(crate) fn device_kinds(&self) -> std::collections::BTreeSet<String> {
        self.snapshot.load().document.devices().map(|(_, device)| device.kind.clone()).collect()
    }

    /// Also of a device that only the policy names.
    pub(crate) fn device_kind(&self, name: &str) -> Option<String> {
        Some(self.snapshot.load().document.device(name).ok()?.kind.clone())
    }
}

pub(super) fn purpose(name: &str) -> String {
    format!("device {name}")
}

fn named<'s>(snapshot: &'s Snapshot, name: &str) -> Result<&'s DeviceRecord> {
    let names = snapshot.devices.iter().map(|device| device.name.as_str());
    (snapshot.devices.iter().find(|device| device.name == name))
        .ok_or_else(|| Error::NotFound(Unknown::new("device", name, names).to_string()))
}
