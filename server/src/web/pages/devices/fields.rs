//! A device as its form shows it, and back.

use std::{
    collections::BTreeMap,
    net::{SocketAddr, TcpListener},
};

use app::model::{Connection, DeviceFields, DeviceRow};

use crate::{
    identity::DeviceRequest,
    settings::{Listen, Settings},
    web::{Failure, pages::Fields},
};

const SUGGESTED_PORTS: std::ops::Range<u16> = 8751..9751;

/// An empty form, but for a port that is free.
pub(super) fn for_new(others: &[DeviceRow], settings: &Settings) -> DeviceFields {
    let taken: Vec<_> = (others.iter())
        .flat_map(|row| [row.connection.listen, row.connection.telnet_listen])
        .flatten()
        .map(|address| address.port())
        .collect();
    let is_free = |port: &u16| {
        !taken.contains(port) && TcpListener::bind((settings.listen.ip(), *port)).is_ok()
    };
    DeviceFields {
        listen: SUGGESTED_PORTS
            .clone()
            .find(is_free)
            .map(|port| port.to_string())
            .unwrap_or_default(),
        usual_address: usual_address(settings),
        ..DeviceFields::default()
    }
}

pub(super) fn of(row: DeviceRow, settings: &Settings) -> DeviceFields {
    let Connection { upstream, pin, login, listen, host, camera, telnet_listen, ports } =
        row.connection;
    let shown = |address: Option<SocketAddr>| match address {
        Some(address) if address.ip() == settings.listen.ip() => address.port().to_string(),
        Some(address) => address.to_string(),
        None => String::new(),
    };
    let ports: Vec<_> = ports.iter().map(|(name, port)| format!("{name}={port}")).collect();
    DeviceFields {
        upstream,
        has_secret: row.has_secret,
        listen: shown(listen),
        usual_address: usual_address(settings),
        camera: camera.unwrap_or_default(),
        tags: row.tags,
        login: login.unwrap_or_default(),
        host: host.unwrap_or_default(),
        pin: pin.unwrap_or_default(),
        telnet_listen: shown(telnet_listen),
        ports: ports.join(", "),
    }
}

fn usual_address(settings: &Settings) -> String {
    match settings.listen.ip() {
        ip if ip.is_unspecified() => "on every address of this machine".into(),
        ip => format!("on {ip}, as Postern does"),
    }
}

pub(super) fn read(
    form: &Fields,
    name: &str,
    kind: &str,
    settings: &Settings,
) -> Result<DeviceRequest, Failure> {
    let text = |field| Some(form.get(field).trim().to_owned()).filter(|text| !text.is_empty());
    let address = |field| text(field).map(|typed| address(&typed, settings)).transpose();
    let login = text("login");
    // Spaces can be part of a password. Around a key they come from copying it.
    let secret = if login.is_some() { form.get("secret") } else { form.get("secret").trim() };
    // The page hides these for another kind, and what is hidden cannot be corrected.
    let (telnet_listen, ports) = match kind {
        "esp3d" => (address("telnet_listen")?, ports(form.get("ports"))?),
        _ => Default::default(),
    };
    Ok(DeviceRequest {
        name: name.to_owned(),
        kind: kind.to_owned(),
        tags: form.all("tag").into_iter().chain(items(form.get("tags")).map(Into::into)).collect(),
        secret: (!secret.is_empty() || form.is_ticked("forget_secret")).then(|| secret.into()),
        connection: Connection {
            upstream: form.get("upstream").to_owned(),
            pin: text("pin"),
            login,
            listen: address("listen")?,
            host: text("host"),
            camera: text("camera"),
            telnet_listen,
            ports,
        },
    })
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|item| !item.is_empty())
}

/// A port alone is on the portal's address, so a door reaches no further than the portal does.
fn address(typed: &str, settings: &Settings) -> Result<SocketAddr, Failure> {
    let port = typed.parse().map(|port| SocketAddr::new(settings.listen.ip(), port));
    port.or_else(|_| typed.parse().map(|Listen(address)| address)).map_err(|_| {
        Failure::invalid(format!(
            "“{typed}” is not a port such as 8751, or an address and port such as 0.0.0.0:8751."
        ))
    })
}

fn ports(typed: &str) -> Result<BTreeMap<String, u16>, Failure> {
    let pair = |item: &str| {
        let (name, port) = item.split_once('=')?;
        Some((name.trim().to_owned(), port.trim().parse().ok()?))
    };
    (items(typed).map(pair).collect::<Option<_>>())
        .ok_or_else(|| Failure::invalid("Write the board's other ports as in telnet=23, ws=81."))
}
