//! The home page's cards and Connect an app, in front of stand-ins for each kind of device.

mod connect;
mod controls;
mod looking;
mod pictures;
mod shares;

use axum::{
    Json, Router,
    extract::RawQuery,
    http::StatusCode,
    response::Redirect,
    routing::{get, post},
};
use serde_json::{Value, json};

use super::{
    stand_in::StandIn,
    workshop::{DEVICE, Workshop},
};
use crate::tests::rig::Pass;

const KINDS: [&str; 5] = ["moonraker", "octoprint", "esp3d", "thingino", "kiln"];
const JPEG: &[u8] = b"\xff\xd8\xff a picture";

/// A kind that a user wrote.
const KILN: &str = r#"
[http]
"GET /state" = "status"
"GET /eye" = "camera"
"POST /fire" = { args.do = { stop = "job.control" } }

[card]
status = "GET /state"
picture = "GET /eye"
state = "/firing"
states = { printing = "true", idle = "false" }
file = "/name"
controls.stop = { label = "Stop", request = 'POST /fire {"do":"stop"}', confirm = "Stop?" }
"#;

/// In the middle of a job, in the words of every kind at once. It refuses to resume.
fn at_work() -> Router {
    let json = |value: Value| get(move || async move { Json(value) });
    let heater =
        |actual, target| json!({ "temperature": actual, "actual": actual, "target": target });
    let objects = json!({
        "print_stats": { "state": "printing", "filename": "vase.gcode" },
        "virtual_sdcard": { "progress": 0.425 },
        "extruder": heater(209.6, 210), "heater_bed": heater(21.2, 0),
    });
    let job = json!({
        "state": "Printing", "progress": { "completion": 42.5 },
        "job": { "file": { "name": "vase.gcode" } },
    });
    let octoprint_job = async |Json(sent): Json<Value>| match sent["action"] == "resume" {
        true => (StatusCode::CONFLICT, r#"{"error":"Not paused"}"#),
        false => (StatusCode::NO_CONTENT, ""),
    };
    let command = async |RawQuery(query): RawQuery| match query.unwrap() {
        query if query.contains("RESUME") => r#"{"status":"error","data":"Not paused"}"#,
        query if query.ends_with("]json") => {
            r#"{"status":"ok","data":{"status":"processing","total":"200","processed":"85","name":"vase.gcode"}}"#
        }
        _ => r#"{"status":"ok","data":"ok"}"#,
    };
    let not_paused = async || (StatusCode::BAD_REQUEST, r#"{"error":{"message":"Not paused"}}"#);
    let temperatures = json!({ "tool0": heater(209.6, 210), "bed": heater(21.2, 0) });
    Router::new()
        .route("/server/info", json(json!({ "result": { "klippy_state": "ready" } })))
        .route("/printer/objects/query", json(json!({ "result": { "status": objects } })))
        .route("/printer/print/resume", post(not_paused))
        .route("/printer/print/cancel", post(async || "ok"))
        .route("/api/job", json(job).post(octoprint_job))
        .route("/api/printer", json(json!({ "temperature": temperatures })))
        .route("/command", get(command))
        .route("/x/json-heartbeat-slow.cgi", json(json!({ "uptime": 5 })))
        .route("/x/reboot.cgi", get(async || Redirect::to("/wait.html")))
        .route("/x/ch0.jpg", get(async || JPEG))
        .route("/state", json(json!({ "firing": true, "name": "vase.gcode" })))
        .route("/fire", post(async || "ok"))
}

/// With one device, which `edit` can change before it is added.
async fn shop_with(
    kind: &str,
    stand_in: &StandIn,
    edit: impl FnOnce(&mut app::model::Connection),
) -> Workshop {
    let mut shop = Workshop::on(crate::tests::rig::Rig::new());
    std::fs::write(shop.folder.path().join("profiles/kiln.toml"), KILN).unwrap();
    let mut device = super::workshop::device(DEVICE, kind, &stand_in.url());
    edit(&mut device.connection);
    shop.add_device(device).await;
    shop
}

async fn shop(kind: &str) -> (StandIn, Workshop) {
    let stand_in = StandIn::start(at_work()).await;
    let shop = shop_with(kind, &stand_in, |_| {}).await;
    (stand_in, shop)
}

async fn card(shop: &Workshop, pass: &Pass) -> Value {
    shop.api("GET /cards/bench").by(pass).await.expect(200).json()
}

fn times_asked(stand_in: &StandIn, start: &str) -> usize {
    stand_in.lines().iter().filter(|line| line.starts_with(start)).count()
}

/// Adds a rule for everyone on the device.
async fn rule(shop: &Workshop, kind: &str, effect: &str, permissions: &str) {
    shop.apply(&format!(
        "devices.bench.kind = '{kind}'
         rules = [{{ name = 'House rule', effect = '{effect}', permissions = {permissions}, everyone = true, device = 'bench' }}]"
    ))
    .await;
}
