//! A server with doors.

use std::{
    net::SocketAddr,
    ops::{Deref, DerefMut},
};

use app::model::Connection;

use super::stand_in::StandIn;
use crate::{
    gateway::Doors,
    identity::DeviceRequest,
    tests::rig::{Call, Rig},
};

/// The name of the device that [`Workshop::with`] adds.
pub(super) const DEVICE: &str = "bench";
pub(super) const DEVICE_KEY: &str = "the-devices-own-key-0123456789";

/// The kind `laser`.
const LASER: &str = r#"
[http]
"GET /{,static/**}" = "anyone"
"GET /{api/state,events}" = "status"
"GET /api/home" = "device.control"
"GET /api/socket" = "status"
"POST /api/job" = { need = "job.control", args.reset = "system" }
"GET /jobs/**" = "files.read"
"PUT /jobs/**" = "files.write"
"POST /upload" = { need = "files.write", args.folder = { jobs = "anyone" }, args.flash = "system" }
"#;

pub(super) struct Workshop {
    rig: Rig,
    pub(super) doors: Doors,
}

/// A device with a key, whose door takes any free port.
pub(super) fn device(name: &str, kind: &str, upstream: &str) -> DeviceRequest {
    DeviceRequest {
        name: name.into(),
        kind: kind.into(),
        tags: Vec::new(),
        connection: Connection {
            upstream: upstream.into(),
            listen: "127.0.0.1:0".parse().ok(),
            ..Connection::default()
        },
        secret: Some(DEVICE_KEY.into()),
    }
}

impl Workshop {
    pub(super) fn on(rig: Rig) -> Self {
        std::fs::create_dir_all(rig.folder.path().join("profiles")).unwrap();
        std::fs::write(rig.folder.path().join("profiles/laser.toml"), LASER).unwrap();
        Self { doors: Doors::new(rig.identity.clone()), rig }
    }

    /// With one device, named [`DEVICE`].
    pub(super) async fn with(kind: &str, stand_in: &StandIn) -> Self {
        Self::holding(device(DEVICE, kind, &stand_in.url())).await
    }

    pub(super) async fn holding(device: DeviceRequest) -> Self {
        let mut workshop = Self::on(Rig::new());
        workshop.add_device(device).await;
        workshop
    }

    pub(super) async fn add_device(&mut self, device: DeviceRequest) {
        self.identity.add_device(&self.console(), device).await.unwrap();
        self.doors.keep_up().await;
    }

    /// A request to the door of [`DEVICE`], with no connection.
    pub(super) fn door(&self, line: &str) -> Call {
        self.door_of(DEVICE, line)
    }

    pub(super) fn door_of(&self, device: &str, line: &str) -> Call {
        Call::to(self.doors.router(device), line)
    }

    /// Where the door of [`DEVICE`] is listening.
    pub(super) fn address(&self) -> SocketAddr {
        self.identity.device(&self.console(), DEVICE).unwrap().listening.unwrap()
    }

    /// Takes an account's rights away, as an administrator would.
    pub(super) async fn disable(&self, name: &str) {
        let change = crate::identity::AccountChange { disabled: Some(true), ..Default::default() };
        self.identity.change_user(&self.console(), name, change).await.unwrap();
    }
}

impl Deref for Workshop {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

impl DerefMut for Workshop {
    fn deref_mut(&mut self) -> &mut Rig {
        &mut self.rig
    }
}
