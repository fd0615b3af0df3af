//! Secrets that must not cross a door: the caller's on the way in, and the device's on the way out.

use axum::{
    Json, Router,
    http::StatusCode,
    routing::{any, get},
};
use serde_json::{Value, json};

use super::{stand_in::StandIn, workshop::Workshop};

#[tokio::test(flavor = "multi_thread")]
async fn a_key_in_a_query_reaches_no_device_whichever_dialects_name_it_has() {
    let hardware = StandIn::plain().await;
    for (kind, path) in [
        ("moonraker", "/server/temperature_store"),
        ("octoprint", "/api/version"),
        ("thingino", "/x/ch0.jpg"),
        ("esp3d", "/part.gco"),
        ("laser", "/api/state"),
    ] {
        let shop = Workshop::with(kind, &hardware).await;
        let key = shop.key(&shop.person("ada", "user").await, json!({ "name": "k" })).await;
        for name in ["apikey", "api_key", "token", "key", "APIKEY"] {
            shop.door(&format!("GET {path}?a=1&{name}={}", key.1)).by(&key).await.expect(200);
            let line = hardware.last().line;
            assert!(line.contains("?a=1") && !line.contains(&key.1), "{kind}: {line}");
        }
    }
    // The same names are ordinary arguments where they hold something else.
    let shop = Workshop::with("laser", &hardware).await;
    shop.door("GET /api/state?key=left").by(&shop.person("ada", "user").await).await.expect(200);
    assert_eq!(hardware.last().line, "GET /api/state?key=left");
}

#[tokio::test(flavor = "multi_thread")]
async fn moonrakers_tracebacks_reach_nobody() {
    let trace = "Traceback (most recent call last):\n  File \"/home/pi/moonraker/app.py\"";
    let error = json!({ "error": { "code": 404, "message": "No such job", "traceback": trace } });
    let routes = Router::new()
        .route("/server/history/job", get((StatusCode::NOT_FOUND, Json(error.clone()))))
        .route("/server/config", get((StatusCode::NOT_FOUND, Json(error))))
        .route("/server/history/list", get((StatusCode::INTERNAL_SERVER_ERROR, trace)));
    let printer = StandIn::start(routes).await;
    let shop = Workshop::with("moonraker", &printer).await;
    let sam = shop.person("sam", "viewer").await;
    for (line, code, message) in [
        ("GET /server/history/job", 404, "No such job"),
        ("GET /server/config", 404, "No such job"),
        ("GET /server/history/list", 500, "Internal Server Error"),
    ] {
        let reply = shop.door(line).by(&sam).await.expect(code);
        assert_eq!(reply.json(), json!({ "error": { "code": code, "message": message } }));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_key_of_octoprints_printer_is_hidden_and_goes_only_where_it_went_before() {
    let parameters = json!({ "host": "voron.local", "port": 7125, "apikey": "hush" });
    let state = json!({
        "current": { "connector": "moonraker", "parameters": parameters },
        "options": { "preferredConnector": { "connector": "bambu", "parameters": { "access_code": "hush" } } },
    });
    let printer = StandIn::start(Router::new().route("/api/connection", any(Json(state)))).await;
    let shop = Workshop::with("octoprint", &printer).await;
    let ada = shop.key(&shop.person("ada", "user").await, json!({ "name": "k" })).await;
    let shown = shop.door("GET /api/connection").by(&ada).await.saying("voron.local");
    assert!(!shown.text.contains("hush"));

    let hidden = shown.json()["current"]["parameters"]["apikey"].clone();
    let connect = |host| {
        let parameters = json!({ "host": host, "port": "7125", "apikey": hidden });
        let command =
            json!({ "command": "connect", "connector": "moonraker", "parameters": parameters });
        shop.door("POST /api/connection").by(&ada).json(command)
    };
    connect("evil.example").await.expect(400).saying("Type the key");
    assert!(printer.lines().iter().all(|line| line.starts_with("GET")));
    connect("voron.local").await;
    assert_eq!(
        serde_json::from_slice::<Value>(&printer.last().body).unwrap()["parameters"],
        parameters
    );
}
