//! Devices and their doors. No reply holds a secret.

use std::{collections::BTreeMap, net::SocketAddr};

use app::model::{Connection, DeviceRow, Diagnosis};
use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Failure, Op,
    input::{Body, Edit, Path},
    versions::{IfMatch, Tagged},
};
use crate::{
    gateway::diagnose,
    identity::{
        DeviceRequest, Password,
        action::{ListDevices, ManageDevices},
    },
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    const ONE: &str = "/-/api/v1/devices/{name}";
    Api::about("Devices")
        .get("/-/api/v1/devices", list, Op::new("listDevices", "List the devices"))
        .post("/-/api/v1/devices", add, Op::new("addDevice", "Add a device").fails(409))
        .get(ONE, show, Op::new("getDevice", "Get a device"))
        .patch(ONE, change, Op::new("changeDevice", "Change a device").fails(409))
        .delete(
            ONE,
            remove,
            Op::new(
                "removeDevice",
                "Remove a device, with the rules, expectations and keys for it",
            )
            .fails(409),
        )
        .post(
            "/-/api/v1/devices/{name}/test",
            test,
            Op::new("testDevice", "Try a device").note("The status is 200 even if it is down."),
        )
}

#[derive(Serialize, JsonSchema)]
struct DeviceList {
    devices: Vec<DeviceRow>,
    /// The kinds that can be added.
    kinds: Vec<String>,
}

async fn list(Allowed(visit, proof): Allowed<ListDevices>) -> Answer<Json<DeviceList>> {
    Ok(Json(DeviceList { devices: visit.devices(&proof)?, kinds: visit.profiles.kinds() }))
}

async fn show(
    Allowed(visit, proof): Allowed<ListDevices>,
    Path(name): Path<String>,
) -> Answer<Tagged<DeviceRow>> {
    let (device, version) = visit.device_to_edit(&proof, &name)?;
    Ok(Tagged(device, version))
}

/// A member that is left out stays as it is, and `null` clears one.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "DeviceChange")]
struct Description {
    /// It cannot change.
    name: Option<String>,
    /// The name of its profile. It cannot change.
    kind: Option<String>,
    /// The device's own URL.
    upstream: Option<String>,
    /// Its API key, or the password of `login`. A new `upstream`, `pin` or `ports` needs it again.
    #[schemars(with = "Option<Password>")]
    secret: Edit<SecretString>,
    /// The account with which Postern logs in to it.
    login: Edit<String>,
    /// The SHA-256 of its certificate, in hexadecimal, if that is self-signed.
    pin: Edit<String>,
    /// The door's own address and port, such as `0.0.0.0:8751`.
    listen: Edit<SocketAddr>,
    /// A host name at which the portal's port is this door.
    host: Edit<String>,
    /// The URL of a camera to serve behind the same login.
    camera: Edit<String>,
    /// For rules that name several devices.
    tags: Edit<Vec<String>>,
    /// The address and port of an ESP3D's console at the door.
    telnet_listen: Edit<SocketAddr>,
    /// An ESP3D's other ports, where they are not the usual ones, such as `{"ws": 81}`.
    ports: Edit<BTreeMap<String, u16>>,
}

/// A device to add.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("required" = ["name", "kind", "upstream"]))]
struct NewDevice(Description);

impl Description {
    fn over(self, old: Option<DeviceRow>) -> Answer<DeviceRequest> {
        let (name, kind, tags, was) = match old {
            Some(old) => (Some(old.name), Some(old.kind), Some(old.tags), old.connection),
            None => (None, None, None, Connection::default()),
        };
        let needed = |member: &str, value: Option<String>| {
            (value.filter(|text| !text.is_empty()))
                .ok_or_else(|| Failure::invalid(format!("A device needs its `{member}`.")))
        };
        Ok(DeviceRequest {
            name: needed("name", name.or(self.name))?,
            kind: needed("kind", self.kind.or(kind))?,
            tags: self.tags.over(tags).unwrap_or_default(),
            secret: match self.secret {
                Edit::Keep => None,
                Edit::Set(secret) => Some(secret.unwrap_or_default()),
            },
            connection: Connection {
                upstream: needed("upstream", self.upstream.or(Some(was.upstream)))?,
                pin: self.pin.over(was.pin),
                login: self.login.over(was.login),
                listen: self.listen.over(was.listen),
                host: self.host.over(was.host),
                camera: self.camera.over(was.camera),
                telnet_listen: self.telnet_listen.over(was.telnet_listen),
                ports: self.ports.over(Some(was.ports)).unwrap_or_default(),
            },
        })
    }
}

async fn add(
    Allowed(visit, proof): Allowed<ManageDevices>,
    Body(NewDevice(sent)): Body<NewDevice>,
) -> Answer<Created<DeviceRow>> {
    let (may_list, request) = (visit.allow()?, sent.over(None)?);
    let name = request.name.trim().to_owned();
    visit.add_device(&proof, request).await?;
    Ok(Created(visit.device(&may_list, &name)?))
}

async fn change(
    Allowed(visit, proof): Allowed<ManageDevices>,
    Path(name): Path<String>,
    IfMatch(made_from): IfMatch,
    Body(sent): Body<Description>,
) -> Answer<Tagged<DeviceRow>> {
    let may_list = visit.allow()?;
    let (old, version) = visit.device_to_edit(&may_list, &name)?;
    if sent.name.as_ref().is_some_and(|sent| *sent != name) {
        return Err(Failure::invalid("A device's name cannot be changed."));
    }
    // The members that were left out come from `old`, so that must still be current.
    let version = version.to_string();
    visit.change_device(&proof, sent.over(Some(old))?, Some(&made_from.unwrap_or(version))).await?;
    let (device, version) = visit.device_to_edit(&may_list, &name)?;
    Ok(Tagged(device, version))
}

async fn remove(
    Allowed(visit, proof): Allowed<ManageDevices>,
    Path(name): Path<String>,
) -> Answer<NoContent> {
    visit.remove_device(&proof, &name).await?;
    Ok(NoContent)
}

async fn test(
    Allowed(visit, proof): Allowed<ListDevices>,
    Path(name): Path<String>,
) -> Answer<Json<Diagnosis>> {
    Ok(Json(diagnose(&visit.identity, &proof, &name).await?))
}
