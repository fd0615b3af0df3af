//! Moonraker's door.

mod accounts;
mod calls;
mod credential;
mod http;
mod mainsail;
mod notifications;
mod printer;
mod secrets;
mod sharing;
mod starting;

use serde_json::{Value, json};

use self::printer::Printer;
use super::workshop::Workshop;
use crate::tests::{
    moonraker::client::Socket,
    rig::{Call, PASSWORD, Pass},
};

async fn workshop() -> (Workshop, Printer) {
    let printer = Printer::start().await;
    (Workshop::with("moonraker", &printer.web).await, printer)
}

/// A socket of a new account, which is named after its role.
async fn socket_of(shop: &Workshop, role: &str) -> Socket {
    Socket::open(shop.address(), &[&shop.person(role, role).await]).await
}

fn login(shop: &Workshop, name: &str) -> Call {
    shop.door("POST /access/login").json(json!({ "username": name, "password": PASSWORD }))
}

async fn posted(shop: &Workshop, pass: &Pass, message: Value) -> Value {
    shop.door("POST /server/jsonrpc").by(pass).json(message).await.expect(200).json()
}
