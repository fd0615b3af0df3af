//! `postern device`.

use std::sync::Arc;

use app::model::{Connection, DeviceRow};
use clap::Subcommand;
use futures_util::future::join_all;
use secrecy::{ExposeSecret, SecretString};

use super::{
    Home, Result, allowed,
    output::{complain, say, table},
    secret,
};
use crate::{
    gateway::diagnose,
    http,
    identity::{DeviceRequest, Identity},
    settings::Listen,
};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Add a device, and open its door
    Add {
        name: String,
        /// moonraker, octoprint, thingino, esp3d, or the name of a profile in DIR/profiles
        #[arg(long)]
        kind: String,
        /// The device's own URL, such as http://192.168.1.20:7125
        #[arg(long, value_name = "URL")]
        upstream: String,
        #[command(flatten)]
        options: Options,
    },
    /// Change a device. What is not given stays as it is
    Change {
        name: String,
        /// The device's own URL
        #[arg(long, value_name = "URL")]
        upstream: Option<String>,
        #[command(flatten)]
        options: Options,
        /// Take these away; may be repeated
        #[arg(long, value_name = "WHAT", value_delimiter = ',')]
        clear: Vec<Part>,
    },
    /// List the devices
    List,
    /// Try a device's connection
    Test { name: String },
    /// Close a device's door, and remove it with its rules and the keys made for it
    Remove { name: String },
}

#[derive(clap::Args)]
pub(super) struct Options {
    /// The door's address and port, such as 0.0.0.0:8751. With neither this nor --host, the device
    /// is only for forward-auth
    #[arg(long, value_name = "ADDR")]
    listen: Option<Listen>,
    /// A host name at which the portal's port is this door
    #[arg(long, value_name = "NAME")]
    host: Option<String>,
    /// The account with which Postern logs in to the device
    #[arg(long, value_name = "NAME")]
    login: Option<String>,
    /// Ask for the device's API key, or with --login its password
    #[arg(long)]
    secret: bool,
    /// Trust only the https certificate with this SHA-256 fingerprint
    #[arg(long, value_name = "FINGERPRINT")]
    pin: Option<String>,
    /// A camera to serve behind the same login, at /-/camera and /webcam/
    #[arg(long, value_name = "URL")]
    camera: Option<String>,
    /// A tag for rules to name; may be repeated
    #[arg(long = "tag", value_name = "TAG")]
    tags: Vec<String>,
    /// For an ESP3D: the address and port of the door's console
    #[arg(long, value_name = "ADDR")]
    telnet_listen: Option<Listen>,
    /// For an ESP3D: one of its other ports (telnet, webdav, ws, wsdata); may be repeated
    #[arg(long = "port", value_name = "NAME=PORT", value_parser = named_port)]
    ports: Vec<(String, u16)>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Part {
    Listen,
    Host,
    Login,
    Secret,
    Pin,
    Camera,
    Tags,
    TelnetListen,
    Ports,
}

fn named_port(text: &str) -> std::result::Result<(String, u16), &'static str> {
    let pair =
        text.split_once('=').and_then(|(name, port)| Some((name.to_owned(), port.parse().ok()?)));
    pair.ok_or("write it as in telnet=23")
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = if matches!(self, Self::Add { .. }) { home.create()? } else { home.open()? };
        let (may_list, proof) = (allowed(&identity)?, allowed(&identity)?);
        match self {
            Self::Add { name, kind, upstream, options } => {
                identity.profiles.get(&kind)?;
                let connection = Connection { upstream, ..Connection::default() };
                let request = options.onto(DeviceRequest {
                    name,
                    kind,
                    tags: Vec::new(),
                    connection,
                    secret: None,
                })?;
                let busy = busy_ports(&request.connection, &Connection::default());
                identity.add_device(&proof, request.clone()).await?;
                busy.iter().for_each(|warning| complain("warning", warning));
                let row = identity.device(&may_list, request.name.trim())?;
                say(&format!(
                    "Added {0}. Its door: {1}. Try it with `postern device test {0}`.",
                    row.name,
                    door(&row)
                ))
            }
            Self::Change { name, upstream, options, clear } => {
                let (DeviceRow { name, kind, tags, mut connection, .. }, version) =
                    identity.device_to_edit(&may_list, &name)?;
                let was = connection.clone();
                connection.upstream = upstream.unwrap_or(connection.upstream);
                let mut request =
                    DeviceRequest { name: name.clone(), kind, tags, connection, secret: None };
                clear.into_iter().for_each(|part| part.clear(&mut request));
                let request = options.onto(request)?;
                let busy = busy_ports(&request.connection, &was);
                identity.change_device(&proof, request, Some(&version.to_string())).await?;
                busy.iter().for_each(|warning| complain("warning", warning));
                say(&format!("Changed {name}."))
            }
            Self::List => {
                let columns = |row: DeviceRow| {
                    [
                        row.name.clone(),
                        row.kind.clone(),
                        door(&row),
                        row.connection.upstream,
                        row.tags.join(", "),
                    ]
                };
                table(
                    ["NAME", "KIND", "DOOR", "UPSTREAM", "TAGS"],
                    identity.devices(&may_list)?.into_iter().map(columns),
                )
            }
            Self::Test { name } => try_each(&identity, Some(&name)).await,
            Self::Remove { name } => {
                identity.remove_device(&proof, &name).await?;
                say(&format!("Removed {name}."))
            }
        }
    }
}

impl Options {
    fn onto(self, mut request: DeviceRequest) -> Result<DeviceRequest> {
        let connection = &mut request.connection;
        connection.listen = self.listen.map(|Listen(address)| address).or(connection.listen);
        connection.telnet_listen =
            self.telnet_listen.map(|Listen(address)| address).or(connection.telnet_listen);
        connection.host = self.host.or(connection.host.take());
        connection.login = self.login.or(connection.login.take());
        connection.pin = self.pin.or(connection.pin.take());
        connection.camera = self.camera.or(connection.camera.take());
        connection.ports.extend(self.ports);
        request.tags.extend(self.tags);
        if self.secret {
            request.secret = Some(match connection.login {
                Some(_) => secret::device_secret("password")?,
                None => secret::device_secret("API key")?.expose_secret().trim().into(),
            });
        }
        Ok(request)
    }
}

impl Part {
    fn clear(self, DeviceRequest { connection, tags, secret, .. }: &mut DeviceRequest) {
        match self {
            Self::Listen => connection.listen = None,
            Self::Host => connection.host = None,
            Self::Login => connection.login = None,
            Self::Secret => *secret = Some(SecretString::default()),
            Self::Pin => connection.pin = None,
            Self::Camera => connection.camera = None,
            Self::Tags => tags.clear(),
            Self::TelnetListen => connection.telnet_listen = None,
            Self::Ports => connection.ports.clear(),
        }
    }
}

/// Not an error: the port may be the device's own until the person has moved it. This must come
/// before the change, after which a running server takes the port itself.
fn busy_ports(new: &Connection, was: &Connection) -> Vec<String> {
    let addresses = |of: &Connection| [of.listen, of.telnet_listen].into_iter().flatten();
    addresses(new)
        .filter(|address| addresses(was).all(|held| held.port() != address.port()))
        .filter_map(|address| http::bind(address, "`postern device change`").err())
        .map(|fault| format!("{fault}. The door opens as soon as it can."))
        .collect()
}

fn door(row: &DeviceRow) -> String {
    let places: Vec<_> = row
        .connection
        .listen
        .map(|address| address.to_string())
        .into_iter()
        .chain(row.connection.host.clone())
        .collect();
    if places.is_empty() { "none, forward-auth only".into() } else { places.join(", ") }
}

/// Tries one device or all, side by side. It is an error if any does not work.
pub(super) async fn try_each(identity: &Arc<Identity>, only: Option<&str>) -> Result {
    let proof = allowed(identity)?;
    let rows = match only {
        Some(name) => vec![identity.device(&proof, name)?],
        None => identity.devices(&proof)?,
    };
    let mut failed = Vec::new();
    let diagnoses = join_all(rows.iter().map(|row| diagnose(identity, &proof, &row.name))).await;
    for (DeviceRow { name, .. }, diagnosis) in rows.iter().zip(diagnoses) {
        let diagnosis = diagnosis?;
        say(&format!("Device {name}: {}", diagnosis.message))?;
        diagnosis
            .warnings
            .iter()
            .for_each(|warning| complain("warning", &format!("{name}: {warning}")));
        failed.extend((!diagnosis.works).then_some(name.as_str()));
    }
    if failed.is_empty() { Ok(()) } else { Err(format!("cannot use {}", failed.join(", ")).into()) }
}
