//! A Thingino door.

mod camera;
mod guarding;
mod interface;
mod signing;

use camera::Camera;
use serde_json::json;

use super::workshop::{DEVICE, Workshop, device};
use crate::tests::rig::{PASSWORD, Pass};

const SETTINGS: &str = "/x/json-config-webui.cgi";

/// A door that signs with the camera's key.
async fn with_key() -> (Camera, Workshop) {
    let camera = Camera::start().await;
    let shop = Workshop::with("thingino", &camera).await;
    (camera, shop)
}

/// A door that logs in as `root` with this password.
async fn with_login(password: &str) -> (Camera, Workshop) {
    let camera = Camera::start().await;
    let mut request = device(DEVICE, "thingino", &camera.url());
    (request.connection.login, request.secret) = (Some("root".into()), Some(password.into()));
    (camera, Workshop::holding(request).await)
}

async fn session(shop: &Workshop, name: &str, password: &str) -> Pass {
    let login = json!({ "username": name, "password": password });
    shop.door("POST /x/login.cgi").json(login).await.expect(200).cookie()
}

async fn person(shop: &Workshop, name: &str, role: &str) -> Pass {
    shop.add(name, role).await;
    session(shop, name, PASSWORD).await
}

async fn key(shop: &Workshop, session: &Pass) -> Pass {
    let made = shop.door("POST /x/api-key.cgi").by(session).await.expect(200).json();
    Pass("x-api-key", made["api_key"].as_str().unwrap().into())
}
