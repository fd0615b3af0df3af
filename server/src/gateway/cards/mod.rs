//! What a device's card shows, and what its controls do.
//!
//! The status and the picture are read on Postern's own account, once for everyone who is looking,
//! and each caller is decided for before they are shown either. Looking is not activity, and is not
//! audited. A control is the caller's own request, and goes the way of one at the door.

mod control;
mod picture;
mod shared;
mod status;

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use picture::Picture;
use policy::{Permission, card::Status};
use shared::Shared;

use super::{
    door::Door,
    fault::{Fault, Result},
};
use crate::identity::{DoorPlan, Error, Identity, Sight};

/// How long a device has for a whole reading.
const READING_TIME: Duration = Duration::from_secs(5);
/// How long a device that has not answered is left alone.
const REST: Duration = Duration::from_secs(10);
/// The same for a picture that the profile hopes for, and the device has never given.
const LONG_REST: Duration = Duration::from_secs(60);
const LONGEST_TEXT: usize = 200;

#[derive(Clone)]
pub(crate) struct Cards {
    identity: Arc<Identity>,
    stations: Arc<Mutex<HashMap<String, Arc<Station>>>>,
}

/// One device. Its `door` listens nowhere, so the card works while the real one is shut or absent.
struct Station {
    plan: DoorPlan,
    door: Arc<Door>,
    status: Shared<Status>,
    picture: Shared<Picture>,
    has_given_a_picture: AtomicBool,
}

/// What one caller may see of a device just now.
#[derive(Default)]
pub(crate) struct Glance {
    pub(crate) status: Option<Status>,
    /// Its first reading is under way.
    pub(crate) is_reading: bool,
    pub(crate) has_picture: bool,
}

impl Cards {
    /// Long enough for any reading to end.
    pub(crate) const PATIENCE: Duration = READING_TIME.saturating_add(Duration::from_secs(1));

    pub(crate) fn new(identity: Arc<Identity>) -> Self {
        Self { identity, stations: Arc::default() }
    }

    /// Waits for a new reading for at most `patience`, and never on a device that failed its last.
    pub(crate) async fn glance(&self, sight: &Sight, patience: Duration) -> Glance {
        let may =
            |permission: Permission| self.identity.would_allow(&sight.caller, permission.into());
        let station = match self.station(sight) {
            Ok(station) => station,
            Err(Fault::Core(_)) => return Glance::default(),
            Err(fault) => {
                let status = may(Permission::Status).then(|| Status::offline(fault.to_string()));
                return Glance { status, ..Glance::default() };
            }
        };
        if may(Permission::Camera) && !station.has_picture() {
            station.read_picture();
        }
        let is_read = may(Permission::Status) && station.read_status();
        let reading = if is_read { station.status.latest(patience).await } else { None };
        Glance {
            is_reading: is_read && reading.is_none(),
            status: (reading.filter(|_| may(Permission::Status)))
                .map(|reading| reading.unwrap_or_else(Status::offline)),
            has_picture: may(Permission::Camera) && station.has_picture(),
        }
    }

    /// Its media type and its bytes.
    pub(crate) async fn picture(&self, sight: &Sight) -> Result<Picture> {
        let permit = || self.identity.permit(&sight.caller, Permission::Camera.into());
        permit()?;
        let station = self.station(sight)?;
        if !station.read_picture() {
            return Err(Error::NotFound("This device has no camera.".into()).into());
        }
        let reading = station.picture.latest(Self::PATIENCE).await;
        // The right may have ended during the wait.
        permit()?;
        reading.ok_or(Fault::Slow)?.map_err(Fault::Reported)
    }

    fn station(&self, sight: &Sight) -> Result<Arc<Station>> {
        let plan = (sight.plan.as_ref())
            .ok_or_else(|| Error::NotFound("Postern has no address for this device.".into()))?;
        let known = |stations: &HashMap<String, Arc<Station>>| {
            stations.get(&sight.name).filter(|station| station.plan.is_same_as(plan)).cloned()
        };
        let stations = &mut *self.stations.lock();
        let station = match known(stations) {
            Some(station) => station,
            None => {
                // The cause may name the device's address. The Devices page gives it.
                let door = Door::new(&self.identity, plan).map_err(|_| {
                    Fault::Device("is set up wrongly. An administrator must mend it".into())
                })?;
                let station = Arc::new(Station {
                    plan: plan.clone(),
                    door,
                    status: Shared::default(),
                    picture: Shared::default(),
                    has_given_a_picture: AtomicBool::default(),
                });
                stations.retain(|name, _| self.identity.device_kind(name).is_some());
                stations.insert(sight.name.clone(), Arc::clone(&station));
                station
            }
        };
        station.door.profile()?;
        Ok(station)
    }
}

impl Station {
    /// A profile names where a picture usually is, but many a device has no camera there.
    fn has_picture(&self) -> bool {
        self.door.camera.is_some() || self.has_given_a_picture.load(Ordering::Relaxed)
    }

    /// Starts a reading if one is due. Gives whether the device has a status to read.
    fn read_status(&self) -> bool {
        let profile = self.door.profile().ok();
        let Some(profile) = profile.filter(|it| !it.card().status.is_empty()) else { return false };
        let door = Arc::clone(&self.door);
        let reading = async move { status::read(&door, profile.card()).await };
        self.status.renew(&self.door.listener.identity, REST, reading);
        true
    }

    /// The same for its picture.
    fn read_picture(self: &Arc<Self>) -> bool {
        let declared = self.door.profile().ok().and_then(|it| it.card().picture.clone());
        if declared.is_none() && self.door.camera.is_none() {
            return false;
        }
        let station = Arc::clone(self);
        let reading = async move {
            let picture = picture::read(&station.door, declared.as_ref()).await?;
            station.has_given_a_picture.store(true, Ordering::Relaxed);
            Ok(picture)
        };
        let rest = if self.has_picture() { REST } else { LONG_REST };
        self.picture.renew(&self.door.listener.identity, rest, reading);
        true
    }
}

/// A device's own words, as one short line without its credential.
fn as_text(door: &Door, said: &str) -> String {
    let said = door.without_secret(said.to_owned());
    let line = said.split_whitespace().take(LONGEST_TEXT).collect::<Vec<_>>().join(" ");
    crate::identity::tamed(&line, LONGEST_TEXT)
}
