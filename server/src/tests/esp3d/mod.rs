//! ESP3D's dialect.

mod commands;
mod credentials;
mod login;
mod passwords;
pub(super) mod rights;
mod telnet;
mod websocket;

use std::time::Duration;

use data_encoding::BASE64;
use url::form_urlencoded;

use super::{
    access::{
        Rank::{Admin, Anonymous, User, Viewer},
        Row,
    },
    rig::{Call, PASSWORD, Pass, Rig},
};

pub(super) const ROWS: &[Row] = &[
    ("ANY /login", Anonymous),
    ("ANY /wsdata", Anonymous),
    ("ANY /description.xml", Anonymous),
    ("ANY /command", Viewer),
    ("ANY /config", Viewer),
    ("ANY /ws", Viewer),
    ("ANY /snap", Viewer),
    ("ANY /files", Viewer),
    ("ANY /sdfiles", Viewer),
    ("ANY /sd/{*path}", Viewer),
    ("ANY /webdav", Viewer),
    ("ANY /webdav/", Viewer),
    ("ANY /webdav/{*path}", Viewer),
    ("ANY /upload", User),
    ("ANY /updatefw", Admin),
];

const TOO_LOW: &str = "Wrong authentication level\n";
const NO_DEVICE: &str = "Allowed, but no device is behind this address.\n";
/// Only keeps a failure from hanging.
const PATIENCE: Duration = Duration::from_secs(60);

/// With a board's two accounts.
async fn board(settings: &str) -> Rig {
    let rig = Rig::with(settings);
    rig.add_with("admin", "admin", "admin-secret", false).await;
    rig.add_with("user", "user", "user-secret", false).await;
    rig
}

fn login(rig: &Rig, name: &str, password: &str) -> Call {
    rig.call("POST /login").form(&[("SUBMIT", "yes"), ("USER", name), ("PASSWORD", password)])
}

async fn person(rig: &Rig, name: &str, role: &str) -> Pass {
    rig.add(name, role).await;
    login(rig, name, PASSWORD).await.expect(200).cookie()
}

fn basic(pair: impl AsRef<[u8]>) -> Pass {
    Pass("authorization", format!("Basic {}", BASE64.encode(pair.as_ref())))
}

fn command(rig: &Rig, lines: &str) -> Call {
    let encoded: String = form_urlencoded::byte_serialize(lines.as_bytes()).collect();
    rig.call(&format!("GET /command?cmd={encoded}"))
}

async fn level(rig: &Rig, pass: &Pass) -> String {
    command(rig, "[ESP500]").by(pass).await.expect(200).text.trim_end().into()
}

async fn set_disabled(rig: &Rig, name: &str, disabled: bool) {
    let change = crate::identity::AccountChange { disabled: Some(disabled), ..Default::default() };
    rig.identity.change_user(&rig.console(), name, change).await.unwrap();
}
