//! Devices and their doors.

use std::{collections::BTreeMap, net::SocketAddr};

use serde::{Deserialize, Serialize};

use super::Listing;

#[derive(Clone, Debug, PartialEq)]
pub struct DevicesPage {
    pub listing: Listing<DeviceCard>,
    pub kinds: Vec<String>,
    /// What the form for a new one starts with.
    pub fields: DeviceFields,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DevicePage {
    pub device: DeviceCard,
    pub version: String,
    pub fields: DeviceFields,
    /// If it has just been tried.
    pub diagnosis: Option<Diagnosis>,
}

/// What anyone who uses a device may know of it.
#[derive(Clone, Debug, PartialEq)]
pub struct DeviceCard {
    pub name: String,
    pub kind: String,
    pub entrance: Entrance,
}

/// A door, as one browser finds it.
#[derive(Clone, Debug, PartialEq)]
pub enum Entrance {
    /// Its URL.
    At(String),
    /// Its loopback address. The browser is on another machine.
    Local(String),
    Opening,
    /// Why, as a sentence.
    Closed(String),
    /// The device is for forward-auth alone.
    Absent,
}

/// A [`Connection`] as the text of a form.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DeviceFields {
    pub upstream: String,
    pub has_secret: bool,
    pub listen: String,
    /// Where a door listens when it is given a port alone, in words.
    pub usual_address: String,
    pub camera: String,
    pub tags: Vec<String>,
    pub login: String,
    pub host: String,
    pub pin: String,
    pub telnet_listen: String,
    pub ports: String,
}

/// How Postern reaches a device, and how people reach its door.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
#[serde(default)]
pub struct Connection {
    /// The device's own URL.
    pub upstream: String,
    /// The SHA-256 of its certificate, in hexadecimal, if that is self-signed.
    pub pin: Option<String>,
    /// The account with which Postern logs in to it.
    pub login: Option<String>,
    /// The door's own address and port.
    pub listen: Option<SocketAddr>,
    /// A host name at which the portal's port is this door.
    pub host: Option<String>,
    /// The URL of a camera that belongs with it, without any password.
    pub camera: Option<String>,
    /// The address and port of an ESP3D's console at the door.
    pub telnet_listen: Option<SocketAddr>,
    /// The device's other ports, where they are not the usual ones.
    pub ports: BTreeMap<String, u16>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct DeviceRow {
    pub name: String,
    pub kind: String,
    pub tags: Vec<String>,
    #[serde(flatten)]
    pub connection: Connection,
    pub has_secret: bool,
    /// Where the door is listening now.
    pub listening: Option<SocketAddr>,
    /// Why the door is not open, if it should be.
    pub fault: Option<String>,
}

impl DeviceRow {
    /// Whether its name, kind, address, host name or a tag has `text` in it, in any case.
    pub fn mentions(&self, text: &str) -> bool {
        let text = text.trim().to_lowercase();
        ([&self.name, &self.kind, &self.connection.upstream].into_iter())
            .chain(&self.connection.host)
            .chain(&self.tags)
            .any(|each| each.to_lowercase().contains(&text))
    }
}

/// The result of trying a device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct Diagnosis {
    /// It answered, and took Postern's credential.
    pub works: bool,
    pub message: String,
    /// It also answers with no credential, so it can be reached around the door.
    pub is_exposed: bool,
    pub warnings: Vec<String>,
}
