//! Devices and their doors. No reply holds a secret.

use std::{collections::BTreeMap, net::SocketAddr};

use app::model::{Connection, DeviceRow, Diagnosis};
use axum::{Json, http::StatusCode};
use secrecy::SecretString;
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};

use super::{
    Answer, Failure,
    input::{Body, Path},
};
use crate::{
    gateway::diagnose,
    identity::{
        DeviceRequest,
        action::{ListDevices, ManageDevices},
    },
    web::visit::Allowed,
};

pub(super) async fn list(Allowed(visit, proof): Allowed<ListDevices>) -> Answer<Json<Value>> {
    Ok(Json(json!({ "devices": visit.devices(&proof)?, "kinds": visit.profiles.kinds() })))
}

pub(super) async fn show(
    Allowed(visit, proof): Allowed<ListDevices>,
    Path(name): Path<String>,
) -> Answer<Json<DeviceRow>> {
    Ok(Json(visit.device(&proof, &name)?))
}

/// A member that is left out keeps its value, and `null` takes it away.
#[derive(Default)]
enum Edit<T> {
    #[default]
    Keep,
    Set(Option<T>),
}

impl<T> Edit<T> {
    fn over(self, old: Option<T>) -> Option<T> {
        match self {
            Self::Keep => old,
            Self::Set(new) => new,
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Edit<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Option::deserialize(from).map(Self::Set)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Description {
    name: Option<String>,
    kind: Option<String>,
    upstream: Option<String>,
    secret: Edit<SecretString>,
    login: Edit<String>,
    pin: Edit<String>,
    listen: Edit<SocketAddr>,
    host: Edit<String>,
    camera: Edit<String>,
    tags: Edit<Vec<String>>,
    telnet_listen: Edit<SocketAddr>,
    ports: Edit<BTreeMap<String, u16>>,
}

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

pub(super) async fn add(
    Allowed(visit, proof): Allowed<ManageDevices>,
    Body(sent): Body<Description>,
) -> Answer<(StatusCode, Json<DeviceRow>)> {
    let (may_list, request) = (visit.allow()?, sent.over(None)?);
    let name = request.name.trim().to_owned();
    visit.add_device(&proof, request).await?;
    Ok((StatusCode::CREATED, Json(visit.device(&may_list, &name)?)))
}

pub(super) async fn change(
    Allowed(visit, proof): Allowed<ManageDevices>,
    Path(name): Path<String>,
    Body(sent): Body<Description>,
) -> Answer<Json<DeviceRow>> {
    let may_list = visit.allow()?;
    let old = visit.device(&may_list, &name)?;
    if sent.name.as_ref().is_some_and(|sent| *sent != name) {
        return Err(Failure::invalid("A device's name cannot be changed."));
    }
    visit.change_device(&proof, sent.over(Some(old))?).await?;
    Ok(Json(visit.device(&may_list, &name)?))
}

pub(super) async fn remove(
    Allowed(visit, proof): Allowed<ManageDevices>,
    Path(name): Path<String>,
) -> Answer<StatusCode> {
    visit.remove_device(&proof, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn test(
    Allowed(visit, proof): Allowed<ListDevices>,
    Path(name): Path<String>,
) -> Answer<Json<Diagnosis>> {
    Ok(Json(diagnose(&visit.identity, &proof, &name).await?))
}
