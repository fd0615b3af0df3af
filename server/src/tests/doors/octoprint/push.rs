//! The push socket.

use axum::extract::ws::{self, WebSocket};
use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::Message;

use super::{
    device::{ACCOUNT, Printer},
    key_of, open, passive_login,
};
use crate::tests::{
    doors::{
        wire::{Socket, socket, soon},
        workshop::{DEVICE_KEY, Workshop},
    },
    rig::{MINUTE, Pass, SECOND},
};

const PLAIN: &str = "/sockjs/websocket";

/// `None` once it has closed.
async fn frame(socket: &mut Socket) -> Option<String> {
    loop {
        match soon(socket.next()).await?.ok()? {
            Message::Text(text) => return Some(text.to_string()),
            Message::Close(_) => return None,
            _ => {}
        }
    }
}

async fn hear(socket: &mut Socket) -> Value {
    serde_json::from_str(&frame(socket).await.expect("it has closed")).unwrap()
}

async fn say(socket: &mut Socket, message: Value) {
    socket.send(Message::text(message.to_string())).await.unwrap();
}

async fn report(device: &mut WebSocket, message: Value) {
    device.send(ws::Message::text(message.to_string())).await.unwrap();
}

async fn told(device: &mut WebSocket) -> Value {
    serde_json::from_slice(&soon(device.recv()).await.unwrap().unwrap().into_data()).unwrap()
}

async fn auth(shop: &Workshop, key: &Pass) -> Value {
    let login = passive_login(shop, key).await;
    let [name, session] = ["name", "session"].map(|member| login[member].as_str().unwrap());
    json!({ "auth": format!("{name}:{session}") })
}

/// Connects as an app does. Gives the caller's end and the device's.
async fn watch(shop: &Workshop, printer: &Printer, key: &Pass) -> (Socket, WebSocket) {
    let mut caller = socket(shop.address(), PLAIN, &[]).await.unwrap();
    assert_eq!(hear(&mut caller).await["connected"]["version"], "");
    say(&mut caller, auth(shop, key).await).await;
    let mut device = printer.socket().await;
    assert!(told(&mut device).await["auth"].as_str().unwrap().starts_with(ACCOUNT));
    (caller, device)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_strangers_socket_never_reaches_the_device_and_is_closed_in_time() {
    let (printer, mut shop) = open().await;
    let mut caller = socket(shop.address(), PLAIN, &[]).await.unwrap();
    hear(&mut caller).await;
    say(&mut caller, json!({ "subscribe": { "state": true } })).await;
    for auth in [json!(format!("{ACCOUNT}:session-1")), json!(7)] {
        say(&mut caller, json!({ "auth": auth })).await;
        assert_eq!(hear(&mut caller).await, json!({ "reauthRequired": { "reason": "stale" } }));
    }
    shop.wait(MINUTE).await;
    assert_eq!(frame(&mut caller).await, None);

    let root = key_of(&shop, "root", "admin").await;
    assert_eq!(shop.door("GET /sockjs/info").await.json()["websocket"], true);
    for line in ["POST /sockjs/1/a/xhr", "GET /sockjs/1/a/eventsource", "GET /sockjs/iframe.html"] {
        shop.door(line).by(&root).await.expect(404);
    }
    assert_eq!(
        socket(shop.address(), PLAIN, &[("origin", "http://else.where")]).await.err(),
        Some(403)
    );
    assert_eq!(printer.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn in_sockjs_frames_a_page_gets_the_greeting_and_the_rest_only_after_auth() {
    let (printer, shop) = open().await;
    let sam = key_of(&shop, "sam", "viewer").await;
    let mut page =
        socket(shop.address(), "/sockjs/1/abc/websocket", &[(sam.0, &sam.1)]).await.unwrap();
    let mut device = printer.socket().await;
    let roles = ["plugin_achievements_view", "plugin_file_check_run", "plugin_backup_create"];
    let connected = json!({ "connected": { "permissions": [{ "needs": { "role": roles } }] } });
    report(&mut device, json!({ "current": { "early": true } })).await;
    report(&mut device, connected.clone()).await;
    assert_eq!(frame(&mut page).await.unwrap(), "o");
    assert_eq!(frame(&mut page).await.unwrap(), format!("a[{connected}]"));

    say(&mut page, json!([r#"{"throttle":2}"#, "not JSON", auth(&shop, &sam).await.to_string()]))
        .await;
    assert_eq!(told(&mut device).await, json!({ "throttle": 2 }));
    assert_eq!(told(&mut device).await, json!({ "auth": format!("{ACCOUNT}:session-1") }));
    report(&mut device, json!({ "current": {} })).await;
    assert_eq!(frame(&mut page).await.unwrap(), r#"a[{"current":{}}]"#);

    for (role, expected) in [("viewer", 1), ("user", 2), ("admin", 3)] {
        let login = passive_login(&shop, &key_of(&shop, &format!("a-{role}"), role).await).await;
        let held = login["needs"]["role"].as_array().unwrap();
        let held = roles.into_iter().filter(|role| held.contains(&json!(role)));
        assert_eq!(Vec::from_iter(held), roles[..expected]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_device_is_told_only_what_the_door_has_written_anew() {
    let (printer, shop) = open().await;
    let sam = key_of(&shop, "sam", "viewer").await;
    let (mut caller, mut device) = watch(&shop, &printer, &sam).await;
    say(&mut caller, auth(&shop, &sam).await).await;
    say(&mut caller, json!({ "command": "M112" })).await;
    let wanted = json!({ "state": { "logs": "(a+)+$" }, "events": ["Home", 1], "more": 1 });
    say(&mut caller, json!({ "subscribe": wanted, "other": 1 })).await;
    let state = json!({ "logs": true, "messages": false });
    assert_eq!(
        told(&mut device).await,
        json!({ "subscribe": { "state": state, "events": ["Home"], "plugins": false } })
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn each_caller_gets_the_reports_that_their_rights_cover() {
    let (printer, shop) = open().await;
    let root = shop.person("root", "admin").await;
    let event = |name| json!({ "event": { "type": name, "payload": { "owner": ACCOUNT } } });
    let plugin = |name| json!({ "plugin": { "plugin": name, "data": { "key": DEVICE_KEY } } });
    // Each with how many of the permissions below it takes.
    let permissions = ["status", "files.read", "device.control", "system"];
    let reports = [
        (1, event("PrintStarted")),
        (1, plugin("action_command_notification")),
        (2, event("FileAdded")),
        (2, json!({ "timelapse": {} })),
        (3, plugin("action_command_prompt")),
        (4, plugin("softwareupdate")),
        (4, plugin("../job")),
        (4, event("plugin_backup_backup_created")),
        (4, json!({ "unheardOf": {} })),
        (5, plugin("appkeys")),
        (5, event("ClientAuthed")),
        (5, event("UserLoggedIn")),
    ];
    for held in 1..=permissions.len() {
        let key = json!({ "name": format!("key {held}"), "permissions": permissions[..held] });
        let (mut caller, mut device) = watch(&shop, &printer, &shop.key(&root, key).await).await;
        for (_, message) in &reports {
            report(&mut device, message.clone()).await;
        }
        report(
            &mut device,
            json!({ "current": { "logs": ["G1 X1"], "job": { "user": ACCOUNT } } }),
        )
        .await;
        for (_, message) in reports.iter().filter(|(takes, _)| *takes <= held) {
            let expected = message.to_string().replace(&format!("\"{ACCOUNT}\""), "null");
            assert_eq!(frame(&mut caller).await.unwrap(), expected.replace(DEVICE_KEY, "********"));
        }
        let logs = if held > 1 { json!(["G1 X1"]) } else { json!([]) };
        assert_eq!(
            hear(&mut caller).await["current"],
            json!({ "logs": logs, "job": { "user": null } })
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_doors_session_is_renewed_unseen_but_not_for_ever() {
    let (printer, shop) = open().await;
    let (mut caller, mut device) =
        watch(&shop, &printer, &key_of(&shop, "sam", "viewer").await).await;
    let stale = json!({ "reauthRequired": { "reason": "stale" } });
    report(&mut device, stale.clone()).await;
    assert_eq!(told(&mut device).await["auth"], format!("{ACCOUNT}:session-2"));
    report(&mut device, json!({ "current": {} })).await;
    assert_eq!(hear(&mut caller).await, json!({ "current": {} }));
    for _ in 0..3 {
        report(&mut device, stale.clone()).await;
    }
    assert_eq!(frame(&mut caller).await, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_of_rights_is_announced_and_their_loss_closes_the_socket() {
    let (printer, shop) = open().await;
    let (mut caller, _device) = watch(&shop, &printer, &key_of(&shop, "ada", "user").await).await;
    shop.apply("rules = [{ name = 'No', effect = 'deny', permissions = ['job.control'], account = 'ada' }]").await;
    assert_eq!(hear(&mut caller).await["reauthRequired"]["reason"], "modified");
    shop.disable("ada").await;
    assert_eq!(hear(&mut caller).await["reauthRequired"]["reason"], "logout");
    assert_eq!(frame(&mut caller).await, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_caller_who_has_stopped_reading_is_cut_off_all_the_same() {
    let (printer, shop) = open().await;
    let (_caller, mut device) = watch(&shop, &printer, &key_of(&shop, "sam", "viewer").await).await;
    let long =
        ws::Message::text(json!({ "current": { "logs": ["x".repeat(1 << 20)] } }).to_string());
    // Until every buffer on the way is full.
    while tokio::time::timeout(SECOND, device.send(long.clone())).await.is_ok() {}
    shop.disable("sam").await;
    soon(async { while device.send(long.clone()).await.is_ok() {} }).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn where_everyone_may_watch_no_auth_is_needed() {
    let (printer, shop) = open().await;
    shop.apply("rules = [{ name = 'Open', effect = 'allow', role = 'viewer', everyone = true }]")
        .await;
    let mut caller = socket(shop.address(), PLAIN, &[]).await.unwrap();
    let mut device = printer.socket().await;
    told(&mut device).await;
    report(&mut device, json!({ "current": {} })).await;
    assert_eq!(hear(&mut caller).await, json!({ "current": {} }));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_apps_request_is_pushed_to_whoever_can_decide_it() {
    let (printer, mut shop) = open().await;
    let ada = key_of(&shop, "ada", "user").await;
    let (mut caller, _device) = watch(&shop, &printer, &ada).await;
    for asked in [json!({ "app": "Other", "user": "sam" }), json!({ "app": "Cura" })] {
        shop.door("POST /plugin/appkeys/request").json(asked).await.expect(201);
    }
    shop.wait(SECOND).await;
    let prompt = hear(&mut caller).await["plugin"]["data"].take();
    assert_eq!((&prompt["type"], &prompt["app_name"]), (&json!("request_access"), &json!("Cura")));
    let decide =
        format!("POST /plugin/appkeys/decision/{}", prompt["user_token"].as_str().unwrap());
    shop.door(&decide).by(&ada).json(json!({ "decision": true })).await.expect(204);
    shop.wait(SECOND).await;
    let end = json!({ "type": "end_request", "user_token": prompt["user_token"] });
    assert_eq!(hear(&mut caller).await["plugin"]["data"], end);
}

#[tokio::test(flavor = "multi_thread")]
async fn forty_accounts_at_one_address_can_each_watch_in_four_tabs() {
    let (printer, shop) = open().await;
    let mut tabs = Vec::new();
    for number in 0..40 {
        let key = key_of(&shop, &format!("pupil{number}"), "viewer").await;
        for _ in 0..4 {
            tabs.push(watch(&shop, &printer, &key).await);
        }
    }
    for (caller, device) in &mut tabs {
        report(device, json!({ "connected": { "version": "2" } })).await;
        assert_eq!(hear(caller).await["connected"]["version"], "2");
    }
}
