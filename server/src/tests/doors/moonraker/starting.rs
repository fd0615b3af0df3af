//! What Mainsail and Fluidd ask as they load.

use serde_json::{Value, json};

use super::{printer::Printer, socket_of, workshop};
use crate::tests::{
    doors::workshop::{DEVICE, Workshop, device},
    moonraker::client::{Socket, fault},
    rig::MINUTE,
};

#[tokio::test(flavor = "multi_thread")]
async fn roots_that_the_caller_cannot_read_are_hidden_or_empty() {
    let (shop, printer) = workshop().await;
    printer
        .answers("server.info", json!({ "registered_directories": ["config", "logs", "gcodes"] }));
    printer.answers("server.files.roots", json!([{ "name": "config" }, { "name": "gcodes" }]));
    let (mut viewer, mut admin) =
        (socket_of(&shop, "viewer").await, socket_of(&shop, "admin").await);
    assert_eq!(viewer.result("server.files.list", json!({ "root": "config" })).await, json!([]));
    assert_eq!(printer.methods(), [""; 0]);
    assert_eq!(admin.result("server.files.list", json!({ "root": "config" })).await, "ok");
    assert_eq!(viewer.result("server.files.list", json!({ "root": "gcodes" })).await, "ok");
    assert_eq!(viewer.result("server.files.roots", json!({})).await, json!([{ "name": "gcodes" }]));
    for (socket, roots) in
        [(&mut viewer, json!(["gcodes"])), (&mut admin, json!(["config", "logs", "gcodes"]))]
    {
        assert_eq!(socket.result("server.info", json!({})).await["registered_directories"], roots);
    }
    assert!(shop.audit().await.iter().all(|entry| entry["refused"] == false));
}

#[tokio::test(flavor = "multi_thread")]
async fn what_fluidd_asks_unbidden_is_refused_with_a_code_that_it_does_not_pop_up() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "viewer").await;
    let write = |namespace| json!({ "namespace": namespace, "key": "layout", "value": {} });
    let reply = socket.ask("server.database.post_item", write("fluidd")).await;
    assert_eq!(fault(&reply).0, -32602);
    assert!(fault(&reply).1.contains("settings.write"), "{reply}");
    assert_eq!(fault(&socket.ask("server.database.post_item", write("other")).await).0, 403);
    shop.skip(10 * MINUTE);
    assert_eq!(fault(&socket.ask("access.get_api_key", json!({})).await).0, -32602);
    assert_eq!(printer.methods(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn mainsail_finds_empty_settings_where_its_caller_could_not_create_them() {
    let (shop, printer) = workshop().await;
    printer.answers("server.database.list", json!({ "namespaces": ["maintenance"] }));
    printer.answers("server.database.get_item", Value::Null);
    let (mut viewer, mut admin) =
        (socket_of(&shop, "viewer").await, socket_of(&shop, "admin").await);
    let (list, get, mainsail) =
        ("server.database.list", "server.database.get_item", json!({ "namespace": "mainsail" }));
    assert_eq!(
        viewer.result(list, json!({})).await["namespaces"],
        json!(["maintenance", "mainsail"])
    );
    assert_eq!(viewer.result(get, mainsail.clone()).await["value"], json!({}));
    assert_eq!(admin.result(list, json!({})).await["namespaces"], json!(["maintenance"]));
    assert_eq!(fault(&admin.ask(get, mainsail).await).0, -32601);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_doors_camera_is_listed_at_the_door_and_only_to_those_who_may_watch_it() {
    let printer = Printer::start().await;
    let mut request = device(DEVICE, "moonraker", &printer.web.url());
    // Nothing here asks for the picture.
    request.connection.camera = Some("http://127.0.0.1:8080/one/?action=stream".into());
    let shop = Workshop::holding(request).await;
    let pass = shop.person("vi", "viewer").await;
    for (written, listed) in [
        ("http://127.0.0.1:8080/one/?action=stream", "/webcam/?action=stream"),
        ("http://me:pw@localhost:8080/one/snapshot", "/webcam/snapshot"),
        ("http://192.168.1.10:8080/one/stream", "/webcam/stream"),
        ("http://127.0.0.1:8080/one?action=stream", "/webcam/?action=stream"),
        ("/webcam2/?action=stream", "/webcam2/?action=stream"),
        ("http://127.0.0.1:8080/onerous", "http://127.0.0.1:8080/onerous"),
        ("http://me:pw@elsewhere:8080/one/", "http://elsewhere:8080/one/"),
        ("", ""),
    ] {
        printer.answers("server.webcams.list", json!({ "webcams": [{ "stream_url": written }] }));
        let reply = shop.door("GET /server/webcams/list").by(&pass).await.json();
        assert_eq!(reply["result"]["webcams"][0]["stream_url"], listed);
    }
    shop.apply("roles.lobby.permissions = 'status'\naccounts.vi.role = 'lobby'").await;
    let mut socket = Socket::open(shop.address(), &[&pass]).await;
    assert_eq!(socket.result("server.webcams.list", json!({})).await, json!({ "webcams": [] }));
    shop.door("GET /server/webcams/list").by(&pass).await.expect(403);
}
