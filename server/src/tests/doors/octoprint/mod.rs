//! OctoPrint's door, in front of a stand-in.

mod device;
mod guarding;
mod pages;
mod push;
mod settings;

use device::Printer;
use serde_json::{Value, json};

use super::workshop::Workshop;
use crate::tests::rig::Pass;

async fn open() -> (Printer, Workshop) {
    let printer = Printer::start().await;
    let shop = Workshop::with("octoprint", &printer).await;
    (printer, shop)
}

/// Adds an account, and gives a key of its own.
async fn key_of(shop: &Workshop, name: &str, role: &str) -> Pass {
    shop.key(&shop.person(name, role).await, json!({ "name": "slicer" })).await
}

async fn passive_login(shop: &Workshop, key: &Pass) -> Value {
    shop.door("POST /api/login").by(key).json(json!({ "passive": true })).await.expect(200).json()
}
