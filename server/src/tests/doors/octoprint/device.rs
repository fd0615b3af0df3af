//! A stand-in for OctoPrint. Like the real one, it shows everything to its administrator's key.

use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use axum::{
    Json, Router,
    extract::{Request, WebSocketUpgrade, ws::WebSocket},
    http::StatusCode,
    middleware::{Next, from_fn},
    response::{IntoResponse, Redirect, Response},
    routing::{any, get, post},
};
use serde_json::{Value, json};
use tokio::sync::{Mutex, mpsc};

use crate::tests::doors::{stand_in::StandIn, wire::soon, workshop::DEVICE_KEY};

pub(super) const ACCOUNT: &str = "the-doors-account";

pub(super) struct Printer {
    stand_in: StandIn,
    sockets: Mutex<mpsc::UnboundedReceiver<WebSocket>>,
}

impl Printer {
    pub(super) async fn start() -> Self {
        let (opened, sockets) = mpsc::unbounded_channel();
        let logins = Arc::new(AtomicUsize::new(1));
        let login = async move || {
            let session = format!("session-{}", logins.fetch_add(1, Ordering::Relaxed));
            Json(json!({ "name": ACCOUNT, "session": session, "apikey": DEVICE_KEY }))
        };
        let socket = async move |upgrade: WebSocketUpgrade| {
            upgrade.on_upgrade(async move |socket| opened.send(socket).unwrap())
        };
        let user = json!({ "name": ACCOUNT, "permissions": ["STATUS"] });
        let files = json!({ "files": [{ "name": "a.gcode", "user": ACCOUNT }] });
        let routes = Router::new()
            .route("/api/login", post(login))
            .route("/api/currentuser", get(Json(user)))
            .route("/api/settings", any(Json(settings())))
            .route("/api/files", get(Json(files)))
            .route("/api/job", any(Json(json!({ "job": { "user": ACCOUNT } }))))
            .route("/api/printer/error", get(Json(json!({ "error": "hot", "logs": ["G1 X1"] }))))
            .route("/sockjs/websocket", get(socket))
            .fallback(async || "ok")
            .layer(from_fn(demand_the_key));
        Self { stand_in: StandIn::start(routes).await, sockets: sockets.into() }
    }

    /// The device's end of the next push socket.
    pub(super) async fn socket(&self) -> WebSocket {
        soon(self.sockets.lock().await.recv()).await.unwrap()
    }
}

impl Deref for Printer {
    type Target = StandIn;

    fn deref(&self) -> &StandIn {
        &self.stand_in
    }
}

async fn demand_the_key(request: Request, next: Next) -> Response {
    let has_key = request.headers().get("x-api-key").is_some_and(|key| key == DEVICE_KEY);
    match request.uri().path() {
        path if has_key || path.starts_with("/static/") => next.run(request).await,
        "/" => Redirect::to("/login/?redirect=/").into_response(),
        _ if request.method().is_safe() => StatusCode::FORBIDDEN.into_response(),
        _ => (StatusCode::BAD_REQUEST, Json(json!({ "error": "CSRF validation failed" })))
            .into_response(),
    }
}

/// Every secret in it has `hush` or 4711 in it.
fn settings() -> Value {
    json!({
        "api": { "key": "hush" },
        "accessControl": { "autologinLocal": false },
        "appearance": { "name": "Prusa" },
        "controls": [{ "name": "Lights", "command": "M355" }],
        "folder": { "uploads": "/home/pi/uploads" },
        "scripts": { "gcode": { "afterPrintDone": "; ********\nM84" } },
        "system": { "actions": [{ "command": "curl http://pi:hush@plug/off?token=hush&n=1 -s" }] },
        "webcam": {
            "streamUrl": "http://cam:hush@10.0.0.9/stream",
            "webcams": [{ "provider": "classicwebcam", "compat": { "stream": "http://10.0.0.9/" } }],
        },
        "plugins": {
            "classicwebcam": { "stream": "http://10.0.0.9/", "snapshotPassword": "hush" },
            "discovery": { "upnpUuid": "1234", "httpPassword": "" },
            "notifier": {
                "enabled": true,
                "topic": "unlisted-topic",
                "copy": DEVICE_KEY,
                "Bot_Token": "hush",
                "token_lifetime": 60,
                "user_key": "hush",
                "credentials": { "login": "hush" },
                "plugs": [{ "key": "left", "password": 4711 }, { "key": "hush-hush-hush-hush" }],
            },
        },
    })
}
