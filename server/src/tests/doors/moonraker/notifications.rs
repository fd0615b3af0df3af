//! What the device says unasked.

use serde_json::{Value, json};

use super::{
    printer::{ENDLESS, Printer},
    socket_of, workshop,
};
use crate::tests::moonraker::client::{Socket, call, fault};

/// What has been let through so far. Everyone here may hear that Klipper is ready.
async fn heard(printer: &Printer, socket: &mut Socket) -> Vec<Value> {
    printer.notify("klippy_ready", Value::Null);
    let mut heard = Vec::new();
    loop {
        match socket.next().await {
            last if last["method"] == "notify_klippy_ready" => return heard,
            other => heard.push(other),
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn notifications_follow_the_callers_present_rights() {
    let (shop, printer) = workshop().await;
    shop.add("boss", "admin").await;
    let mut socket = socket_of(&shop, "admin").await;
    let names = ["gcode_response", "webcams_changed", "metadata_update", "sudo_alert", "new_kind"];
    for (role, count) in [("admin", 5), ("viewer", 3), ("lobby", 1)] {
        shop.apply(&format!("roles.lobby.permissions = 'status'\naccounts.admin.role = '{role}'"))
            .await;
        for name in names.iter().chain(&["user_logged_out", "user_created", "user_deleted"]) {
            printer.notify(name, json!({ "username": "admin" }));
        }
        let methods: Vec<_> = (heard(&printer, &mut socket).await.iter())
            .map(|it| it["method"].as_str().unwrap().replace("notify_", ""))
            .collect();
        assert_eq!(methods, names[..count], "{role}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_hears_nothing_of_the_config_root_even_in_a_move() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "viewer").await;
    let item = |root| json!({ "root": root, "path": format!("in-{root}") });
    let moved =
        |from, to| json!({ "action": "move_file", "source_item": item(from), "item": item(to) });
    for change in [
        json!({ "action": "modify_file", "item": item("config") }),
        json!({ "action": "create_file", "item": item("logs") }),
        json!({ "action": "create_file", "item": item("unheard-of") }),
        json!({ "action": "create_file" }),
        moved("config", "config"),
        moved("gcodes", "gcodes"),
        moved("config", "gcodes"),
        moved("gcodes", "config"),
    ] {
        printer.notify("filelist_changed", change);
    }
    let changes: Vec<_> =
        heard(&printer, &mut socket).await.iter().map(|it| it["params"][0].clone()).collect();
    assert_eq!(
        changes,
        [
            moved("gcodes", "gcodes"),
            json!({ "action": "create_file", "item": item("gcodes") }),
            json!({ "action": "delete_file", "item": item("gcodes") }),
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn revoking_ends_the_subscription_and_leaves_the_socket_open_as_nobody() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "user").await;
    socket.send(call("printer.gcode.script", json!({ "script": ENDLESS })).to_string()).await;
    socket.result("printer.objects.subscribe", json!({ "objects": {} })).await;
    shop.disable("user").await;
    printer.until_sockets(0).await;
    assert_eq!(
        fault(&socket.next().await).1,
        "Your right to this call ended before it was answered."
    );
    assert_eq!(socket.heard().await, ["logged_out user"]);
    assert_eq!(socket.who().await, "nobody");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_caller_who_has_stopped_reading_is_cut_off_all_the_same() {
    let (shop, printer) = workshop().await;
    let (_deaf, mut reader) = (socket_of(&shop, "viewer").await, socket_of(&shop, "user").await);
    // More than the buffers of a loopback connection hold.
    for _ in 0..24 {
        printer.notify("proc_stat_update", "x".repeat(1 << 20).into());
        reader.next().await;
    }
    shop.disable("viewer").await;
    printer.until_sockets(1).await;
    reader.result("printer.info", json!({})).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_screen_with_no_login_watches_for_as_long_as_a_rule_lets_everyone() {
    let (shop, printer) = workshop().await;
    shop.apply(
        "rules = [{ name = 'lobby', effect = 'allow', permissions = 'status', everyone = true }]",
    )
    .await;
    let mut socket = Socket::open(shop.address(), &[]).await;
    socket.result("printer.objects.subscribe", json!({ "objects": {} })).await;
    printer.notify("webcams_changed", json!({}));
    printer.notify("status_update", json!({}));
    assert_eq!(socket.next().await["method"], "notify_status_update");
    shop.apply("rules = []").await;
    printer.until_sockets(0).await;
    assert_eq!(fault(&socket.ask("printer.info", json!({})).await).0, -32602);
}
