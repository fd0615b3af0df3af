//! Accounts from a directory, against a real `slapd`.

mod dialects;
mod groups;
mod leaving;
mod logins;
mod names;
mod outages;
mod settings;
mod slapd;
mod transport;

use serde_json::{Value, json};

use self::slapd::{SECRET, Slapd};
use super::rig::{Pass, Rig};
use crate::identity::{AccountChange, Caller, Client, Error};

/// A directory, and a Postern that uses it with `more` in its `[ldap]`.
async fn pair(more: &str) -> (Slapd, Rig) {
    let slapd = Slapd::start().await;
    let rig = Rig::with(&slapd.settings(more));
    (slapd, rig)
}

async fn session(rig: &Rig, name: &str) -> Pass {
    rig.login(name, SECRET).await.expect(200).cookie()
}

async fn me(rig: &Rig, pass: &Pass) -> Value {
    rig.api("GET /me").by(pass).await.expect(200).json()
}

async fn key(rig: &Rig, session: &Pass) -> Pass {
    rig.key(session, json!({ "name": "slicer" })).await
}

/// Expects the login to be refused like any other, and the audit log to have the real reason.
async fn refused(rig: &Rig, name: &str, password: &str, reason: &str) {
    rig.login(name, password).await.refused(401, "wrong_login");
    let last = rig.audit().await.pop().unwrap();
    assert!(last["detail"].as_str().unwrap().contains(reason), "{name:?}: {last}");
}

async fn change(rig: &Rig, name: &str, change: AccountChange) -> Result<(), Error> {
    rig.identity.change_user(&rig.console(), name, change).await.map(drop)
}

fn disabled(disabled: bool) -> AccountChange {
    AccountChange { disabled: Some(disabled), ..AccountChange::default() }
}

fn stranger() -> Caller {
    let address = "192.168.1.50".parse().unwrap();
    Caller::anonymous(&Client { address, can_be_trusted: false, door: None, guest: None }, "test")
}
