//! Mainsail has no login, and shows no call's error.

use serde_json::{Value, json};

use super::{socket_of, workshop};
use crate::tests::moonraker::client::{Socket, call, fault};

const CANCEL: &str = "printer.print.cancel";

async fn identify(socket: &mut Socket, name: &str) {
    let reply = socket.identify(json!({ "client_name": name })).await;
    assert!(reply.get("result").is_some(), "{reply}");
}

/// The first thing that is sent after a call.
async fn first_after(socket: &mut Socket, method: &str, params: Value) -> Value {
    socket.send(call(method, params).to_string()).await;
    socket.next().await
}

#[tokio::test(flavor = "multi_thread")]
async fn its_console_says_why_a_button_did_nothing() {
    let (shop, _printer) = workshop().await;
    let mut socket = socket_of(&shop, "viewer").await;
    identify(&mut socket, "mainsail").await;
    shop.apply(
        "rules = [{ name = '<b>R&D', effect = 'deny', permissions = 'job.control', everyone = true }]",
    )
    .await;
    let told = first_after(&mut socket, CANCEL, json!({})).await;
    assert_eq!(told["method"], "notify_gcode_response");
    let line = told["params"][0].as_str().unwrap();
    assert!(line.starts_with("!! Not allowed.") && line.contains("&lt;b>R&amp;D"), "{line}");
    assert_eq!(fault(&socket.next().await).0, 403);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_line_is_sent_for_what_it_does_unasked_or_to_another_client() {
    let (shop, _printer) = workshop().await;
    let pass = shop.person("vi", "viewer").await;
    for (client, method, params) in [
        ("mainsail", "server.database.post_item", json!({ "namespace": "mainsail" })),
        ("mainsail", "machine.peripherals.usb", json!({})),
        ("fluidd", CANCEL, json!({})),
    ] {
        let mut socket = Socket::open(shop.address(), &[&pass]).await;
        identify(&mut socket, client).await;
        assert_eq!(fault(&first_after(&mut socket, method, params).await).0, 403);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_socket_closes_with_its_login_rather_than_leave_a_page_that_looks_alive() {
    let (shop, _printer) = workshop().await;
    let mut socket = socket_of(&shop, "viewer").await;
    identify(&mut socket, "mainsail").await;
    shop.disable("viewer").await;
    socket.until_dismissed().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_who_may_not_watch_gets_the_reason_in_place_of_a_page_that_never_loads() {
    let (shop, _printer) = workshop().await;
    let (guest, viewer) = (shop.person("gus", "guest").await, shop.person("vi", "viewer").await);
    let home = || shop.door("GET /").header("accept", "text/html");
    home().by(&guest).await.expect(403).saying("It needs status");
    home().by(&viewer).await.expect(200);
    assert_eq!(home().await.header("location"), "/-/login?next=%2F");
    let reloaded = shop.door("GET /console").header("accept", "text/html").await;
    assert_eq!(reloaded.header("location"), "/-/login?next=%2Fconsole");
}
