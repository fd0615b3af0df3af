//! What makes a device's description acceptable.

use std::net::SocketAddr;

use app::model::Connection;
use data_encoding::HEXLOWER;
use policy::Unknown;
use secrecy::{ExposeSecret, SecretString};
use url::Url;

use super::Credentials;
use crate::{
    identity::{Error, Result},
    settings::Settings,
    store::DeviceRecord,
};

const ESP3D_PORTS: [&str; 4] = ["telnet", "webdav", "ws", "wsdata"];
/// The arguments in a camera's URL that are known not to be secret.
const PLAIN_ARGUMENTS: [&str; 7] = ["action", "ch", "f", "h", "q", "src", "w"];
const HIDDEN: &str = "********";
const LONGEST: usize = 1024;

fn invalid<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Invalid(message.into()))
}

/// It goes into URLs and proxies' configuration as it is, so it is kept plain.
pub(super) fn name(typed: &str) -> Result<String> {
    let name = typed.trim();
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    if !is_plain || name.len() > 64 || !name.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return invalid(
            "A device's name has 1 to 64 of a-z, 0-9, - _ and ., and starts with a letter or digit.",
        );
    }
    Ok(name.to_owned())
}

/// The connection in its stored form, and the camera's whole URL if that has secrets in it.
pub(super) fn connection(
    mut connection: Connection,
    kind: &str,
) -> Result<(Connection, Option<SecretString>)> {
    for text in
        [&mut connection.pin, &mut connection.login, &mut connection.host, &mut connection.camera]
    {
        *text = text.take().map(|text| text.trim().to_owned()).filter(|text| !text.is_empty());
    }
    let upstream = url("The device's URL", &connection.upstream)?;
    if !upstream.username().is_empty() || upstream.password().is_some() {
        return invalid(
            "Leave the name and password out of the device's URL. Give them as its login and secret.",
        );
    }
    if connection.upstream.contains(HIDDEN) {
        return invalid("Give the device's URL without the asterisks.");
    }
    if upstream.query().is_some() {
        return invalid("The device's URL cannot have a query.");
    }
    connection.upstream = upstream.as_str().trim_end_matches('/').to_owned();
    if connection.pin.is_some() && upstream.scheme() != "https" {
        return invalid("A pinned certificate needs an https URL.");
    }
    connection.pin = connection.pin.as_deref().map(pin).transpose()?;
    connection.host = connection.host.as_deref().map(host).transpose()?;
    if kind != "esp3d" && (connection.telnet_listen.is_some() || !connection.ports.is_empty()) {
        return invalid("Only an ESP3D has a console and other ports.");
    }
    if let Some(port) = connection.ports.keys().find(|port| !ESP3D_PORTS.contains(&port.as_str())) {
        return Err(Unknown::new("port", port, ESP3D_PORTS).into());
    }
    let Some(mut camera) =
        connection.camera.as_deref().map(|camera| url("The camera's URL", camera)).transpose()?
    else {
        return Ok((connection, None));
    };
    let whole = String::from(camera.clone());
    // Only a URL with no host can refuse these.
    let _ = (camera.set_username(""), camera.set_password(None));
    let shown = camera.query().filter(|query| !query.is_empty()).map(masked_query);
    camera.set_query(shown.as_deref());
    let secret = (camera.as_str() != whole).then(|| whole.into());
    connection.camera = Some(camera.into());
    Ok((connection, secret))
}

fn masked_query(query: &str) -> String {
    let pairs = query.split('&').map(|pair| match pair.split_once('=') {
        Some((name, _)) if !PLAIN_ARGUMENTS.contains(&name) => format!("{name}={HIDDEN}"),
        _ => pair.to_owned(),
    });
    pairs.collect::<Vec<_>>().join("&")
}

/// What was typed for a URL, readable or not, with asterisks for whatever may be secret. Those are
/// refused if they come back.
pub(crate) fn masked_url(typed: &str) -> String {
    let scheme = ["http://", "https://"].into_iter().find(|scheme| typed.starts_with(scheme));
    let shown = match typed.rsplit_once('@') {
        // There is no telling whether the password has a `?` in it, or the query an `@`.
        Some((before, _)) if before.contains('?') => return HIDDEN.into(),
        Some((_, after)) => format!("{}{HIDDEN}@{after}", scheme.unwrap_or_default()),
        None => typed.to_owned(),
    };
    match shown.split_once('?') {
        Some((before, query)) => format!("{before}?{}", masked_query(query)),
        None => shown,
    }
}

/// The text is not repeated in an error, since it may hold a password.
fn url(what: &str, typed: &str) -> Result<Url> {
    let typed = typed.trim();
    let url = Url::parse(&if typed.contains("://") {
        typed.to_owned()
    } else {
        format!("http://{typed}")
    });
    match url {
        Ok(mut url) if matches!(url.scheme(), "http" | "https") && typed.len() <= LONGEST => {
            // What a browser's address bar shows for Mainsail or Fluidd can end in one.
            url.set_fragment(None);
            Ok(url)
        }
        Ok(_) => invalid(format!(
            "{what} must start with http:// or https://, and have at most {LONGEST} characters."
        )),
        Err(cause) => invalid(format!(
            "{what} cannot be read: {cause}. An example is http://192.168.1.20:7125"
        )),
    }
}

/// As `openssl x509 -fingerprint -sha256` or a browser shows it.
fn pin(typed: &str) -> Result<String> {
    let typed = typed.to_ascii_lowercase();
    let digits = typed
        .rsplit('=')
        .next()
        .unwrap_or_default()
        .trim_start_matches("sha256:")
        .replace([':', ' '], "");
    match HEXLOWER.decode(digits.as_bytes()) {
        Ok(digest) if digest.len() == 32 => Ok(digits),
        _ => invalid("A pin is the SHA-256 fingerprint of the certificate: 64 hexadecimal digits."),
    }
}

fn host(typed: &str) -> Result<String> {
    match url::Host::parse(typed.trim_end_matches('.')) {
        Ok(url::Host::Domain(name))
            if !name.contains('*') && name != "localhost" && name.len() <= 253 =>
        {
            Ok(name)
        }
        _ => invalid(
            "A door's host is a name of its own, such as voron.example.org, with no scheme or port.",
        ),
    }
}

pub(super) fn doors_are_free<'a>(
    new: &Connection,
    others: impl Iterator<Item = &'a DeviceRecord>,
    settings: &Settings,
) -> Result<()> {
    let addresses = |connection: &Connection| {
        [connection.listen, connection.telnet_listen].into_iter().flatten()
    };
    let clash = |one: SocketAddr, two: SocketAddr| {
        one.port() == two.port()
            && one.port() != 0
            && (one.ip() == two.ip() || one.ip().is_unspecified() || two.ip().is_unspecified())
    };
    let mut taken: Vec<_> = [Some(settings.listen), settings.telnet_listen]
        .into_iter()
        .flatten()
        .map(|address| (address, "the portal"))
        .collect();
    for other in others {
        taken.extend(addresses(&other.connection).map(|address| (address, other.name.as_str())));
        if let Some(host) = new.host.as_ref().filter(|_| new.host == other.connection.host) {
            return Err(Error::Conflict(format!("{host} is already the door of {}.", other.name)));
        }
    }
    for address in addresses(new) {
        if let Some((_, owner)) = taken.iter().find(|(used, _)| clash(*used, address)) {
            return Err(Error::Conflict(format!(
                "Port {} is already used by {owner}.",
                address.port()
            )));
        }
        taken.push((address, "this door"));
    }
    Ok(())
}

/// A stored secret is never sent to another address, or anyone who may edit a device could read it.
pub(super) fn carry_over(
    new: &mut Credentials,
    connection: &Connection,
    old: Credentials,
    was: &Connection,
) -> Result<()> {
    if new.secret.is_none() && old.secret.is_some() {
        if (&connection.upstream, &connection.ports, &connection.pin)
            != (&was.upstream, &was.ports, &was.pin)
        {
            return invalid(
                "The device's address or certificate has changed, so give its secret again.",
            );
        }
        new.secret = old.secret;
    }
    if new.camera.is_none() && connection.camera == was.camera {
        new.camera = old.camera;
    }
    Ok(())
}

pub(super) fn credentials(
    credentials: &Credentials,
    connection: &Connection,
    kind: &str,
) -> Result<()> {
    let secret = credentials.secret.as_ref().map(ExposeSecret::expose_secret);
    let camera = credentials
        .camera
        .as_ref()
        .map(ExposeSecret::expose_secret)
        .or(connection.camera.as_deref());
    if camera.is_some_and(|url| url.contains(HIDDEN)) {
        return invalid("The camera's URL has asterisks for its secrets, so give it whole.");
    }
    let is_line = |text: &str| text.len() <= LONGEST && !text.contains(char::is_control);
    match (connection.login.as_deref(), secret) {
        (Some(_), _) if kind == "octoprint" => {
            invalid("OctoPrint takes an API key here, not a login.")
        }
        (Some(_), None) => invalid("A login needs its password, as the secret."),
        (Some(login), _) if !is_line(login) || login.contains(':') => {
            invalid("A login is one line, with no colon.")
        }
        (_, Some(secret)) if !is_line(secret) => {
            invalid(format!("A secret is one line of at most {LONGEST} bytes."))
        }
        (None, Some(key)) if !key.bytes().all(|byte| byte.is_ascii_graphic()) => {
            invalid("An API key has no spaces or accents. For a password, give the login too.")
        }
        _ => Ok(()),
    }
}
