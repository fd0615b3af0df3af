//! Which devices a caller may see: those on which they may do anything at this moment.

use std::ops::Range;

use app::model::{Connection, DeviceRow};
use policy::{Need, Permissions};

use super::DoorPlan;
use crate::identity::{Caller, Error, Identity, Result, Snapshot};

/// A device, as one caller finds it. It describes, and allows nothing.
pub(crate) struct Sight {
    pub(crate) name: String,
    pub(crate) kind: String,
    /// The caller as if at its door, so that every decision is for this device.
    pub(crate) caller: Caller,
    pub(crate) permissions: Permissions,
    /// `None`, like `row`, for a device that only the policy names.
    pub(crate) plan: Option<DoorPlan>,
    /// With nothing of how Postern reaches it.
    pub(crate) row: Option<DeviceRow>,
}

impl Identity {
    /// A part of those whose name, kind or a tag has `search` in it, and how many they are in all.
    pub(crate) fn sights(
        &self,
        caller: &Caller,
        search: &str,
        part: Range<usize>,
    ) -> Result<(Vec<Sight>, usize)> {
        let (snapshot, search) = (self.snapshot.load(), search.trim().to_lowercase());
        let is_sought = |text: &str| text.to_lowercase().contains(&search);
        let found: Vec<_> = (snapshot.document.devices())
            .filter(|(name, device)| {
                is_sought(name)
                    || is_sought(&device.kind)
                    || device.tags.iter().any(|tag| is_sought(tag))
            })
            .filter_map(|(name, _)| self.seeing(caller, name))
            .collect();
        let total = found.len();
        if total == 0 {
            self.require_login(caller)?;
        }
        let part = found.into_iter().take(part.end).skip(part.start);
        Ok((part.filter_map(|caller| self.sight_of(&snapshot, caller)).collect(), total))
    }

    /// One that is hidden from the caller is refused as one that does not exist is.
    pub(crate) fn sight(&self, caller: &Caller, name: &str) -> Result<Sight> {
        match self.sight_if_any(caller, name) {
            Some(sight) => Ok(sight),
            None => {
                self.require_login(caller)?;
                Err(Error::NotFound("There is no such device, or you may not see it.".into()))
            }
        }
    }

    pub(in crate::identity) fn sight_if_any(&self, caller: &Caller, name: &str) -> Option<Sight> {
        self.sight_of(&self.snapshot.load(), self.seeing(caller, name)?)
    }

    fn seeing(&self, caller: &Caller, name: &str) -> Option<Caller> {
        let there = caller.at_door(Some(name.into()));
        let may = |need: policy::Permission| self.would_allow(&there, need.into());
        (caller.door().is_none_or(|door| door == name) && Permissions::DEVICE.iter().any(may))
            .then_some(there)
    }

    /// Tells someone who sees nothing if a login or a new password is what they lack.
    fn require_login(&self, caller: &Caller) -> Result<()> {
        // A key for one device is no login at the portal, and is still in good order.
        let is_settled_key = caller.has_key() && !self.standing(caller).must_change_password;
        self.permit(caller, if is_settled_key { Need::IDENTITY } else { Need::LOGIN }).map(drop)
    }

    fn sight_of(&self, snapshot: &Snapshot, caller: Caller) -> Option<Sight> {
        let name = caller.door()?.to_owned();
        let kind = snapshot.document.device(&name).ok()?.kind.clone();
        let record = snapshot.devices.iter().find(|record| record.name == name);
        let row = record.and_then(|record| self.device_row(snapshot, record).ok()).map(|row| {
            let Connection { listen, host, .. } = row.connection;
            DeviceRow {
                connection: Connection { listen, host, ..Connection::default() },
                // The cause names addresses and files on the server.
                fault: row.fault.map(|_| "an administrator must mend it".into()),
                ..row
            }
        });
        Some(Sight {
            permissions: self.permissions(&caller) & Permissions::DEVICE,
            plan: record.map(|record| DoorPlan { kind: kind.clone(), record: record.clone() }),
            name,
            kind,
            caller,
            row,
        })
    }
}
