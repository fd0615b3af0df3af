//! A class at one address, and the few websockets that a Moonraker takes.

use serde_json::json;

use super::{socket_of, workshop};
use crate::{
    gateway::diagnose,
    tests::{
        doors::workshop::{DEVICE, Workshop},
        moonraker::client::{Socket, call, fault, text},
        rig::{Pass, SECOND},
    },
};

async fn tabs(shop: &Workshop, passes: &[&Pass], count: usize) -> Vec<Socket> {
    let mut tabs = Vec::new();
    for _ in 0..count {
        tabs.push(Socket::open(shop.address(), passes).await);
    }
    tabs
}

async fn is_refused(shop: &Workshop, passes: &[&Pass]) -> bool {
    Socket::try_open(shop.address(), "", passes).await.err() == Some(503)
}

async fn assert_served(sockets: &mut [Socket]) {
    for socket in sockets {
        assert_eq!(socket.result("printer.objects.list", json!({})).await, "ok");
    }
}

async fn assert_displaced(mut socket: Socket) {
    let line = socket.next().await;
    assert!(text(&line["params"][0]).starts_with("!! This printer is full"), "{line}");
    assert!(socket.closing_reason().await.ends_with("Close any spare tabs, then reload."));
}

/// A socket as a browser opens it.
async fn page_socket(shop: &Workshop, pass: &Pass) -> Socket {
    let origin = Pass("origin", format!("http://{}", shop.address()));
    Socket::open(shop.address(), &[pass, &origin]).await
}

#[tokio::test(flavor = "multi_thread")]
async fn forty_accounts_with_three_sockets_each_are_served_once_the_setting_allows() {
    let (shop, printer) = workshop().await;
    printer.takes_sockets(150, 0);
    let mut open = Vec::new();
    for number in 0..40 {
        let pupil = shop.person(&format!("pupil{number}"), "viewer").await;
        open.extend(tabs(&shop, &[&pupil], 3).await);
    }
    assert_served(&mut open).await;
    printer.until_sockets(120).await;

    printer.answers("server.info", json!({ "klippy_state": "ready" }));
    let warnings = async || {
        diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap().warnings.join("\n")
    };
    assert_eq!(warnings().await, "");
    printer.takes_sockets(50, 0);
    assert!(warnings().await.contains("`max_websocket_connections: 100` under [server]"));
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_with_no_socket_gets_one_before_anyone_keeps_a_third() {
    let (shop, printer) = workshop().await;
    printer.takes_sockets(5, 0);
    let (ada, bo) = (shop.person("ada", "user").await, shop.person("bo", "user").await);
    let (mut bos, mut adas) = (tabs(&shop, &[&bo], 1).await, tabs(&shop, &[&ada], 3).await);
    assert!(is_refused(&shop, &[&ada]).await);
    let newcomer = socket_of(&shop, "viewer").await;
    assert_displaced(adas.remove(0)).await;
    // Neither coming back, nor a second tab, takes away anyone's second.
    assert!(is_refused(&shop, &[&ada]).await && is_refused(&shop, &[&bo]).await);
    bos.push(newcomer);
    assert_served(&mut adas).await;
    assert_served(&mut bos).await;
    printer.until_sockets(4).await;
    let details = shop.audit().await.into_iter().map(|entry| entry["detail"].to_string());
    assert_eq!(details.filter(|detail| detail.contains("to let someone else in")).count(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_administrator_gets_the_reserve_and_then_displaces_someone() {
    let (shop, printer) = workshop().await;
    printer.takes_sockets(5, 0);
    let mut pupils = Vec::new();
    for name in ["ada", "bo", "cy", "di"] {
        pupils.extend(tabs(&shop, &[&shop.person(name, "user").await], 1).await);
    }
    assert!(is_refused(&shop, &[&shop.person("ed", "user").await]).await);
    let root = shop.person("root", "admin").await;
    let mut roots = tabs(&shop, &[&root], 1).await;
    assert_served(&mut pupils).await;
    roots.extend(tabs(&shop, &[&root], 1).await);
    assert_displaced(pupils.remove(0)).await;
    assert!(is_refused(&shop, &[&root]).await);
    assert_served(&mut roots).await;
    assert_served(&mut pupils).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn anonymous_watchers_make_way_for_accounts() {
    let (shop, printer) = workshop().await;
    printer.takes_sockets(2, 0);
    shop.apply(
        "rules = [{ name = 'open', effect = 'allow', permissions = 'status', everyone = true }]",
    )
    .await;
    let watchers = tabs(&shop, &[], 2).await;
    let mut adas = tabs(&shop, &[&shop.person("ada", "user").await], 2).await;
    for watcher in watchers {
        assert_displaced(watcher).await;
    }
    assert!(is_refused(&shop, &[]).await);
    assert_served(&mut adas).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn each_client_is_told_why_in_a_form_that_it_shows() {
    let (shop, printer) = workshop().await;
    printer.takes_sockets(1, 0);
    let ada = shop.person("ada", "user").await;
    let first = tabs(&shop, &[&ada], 1).await;
    let why = "You have it open in another tab";

    let mut fluidd = page_socket(&shop, &ada).await;
    assert!(fluidd.identify(json!({ "client_name": "Fluidd" })).await.get("result").is_some());
    let reply = fluidd.ask("server.info", json!({})).await;
    assert!(fault(&reply).0 == 503 && fault(&reply).1.contains(why), "{reply}");

    let mut mainsail = page_socket(&shop, &ada).await;
    let name = json!({ "client_name": "mainsail", "version": "2", "type": "web", "url": "x" });
    mainsail.send(call("server.connection.identify", name).to_string()).await;
    assert!(text(&mainsail.next().await["params"][0]).contains(why));
    assert!(mainsail.closing_reason().await.starts_with("This printer has no room"));
    let page = || shop.door("GET /").header("accept", "text/html").by(&ada);
    page().await.expect(503).saying(why).saying("max_websocket_connections");
    assert_eq!(printer.methods(), [""; 0]);

    drop(first);
    printer.until_sockets(0).await;
    assert_served(&mut [fluidd]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn what_direct_clients_leave_is_shared_in_the_same_way() {
    let (shop, printer) = workshop().await;
    printer.takes_sockets(50, 48);
    let ada = shop.person("ada", "user").await;
    let mut adas = tabs(&shop, &[&ada], 2).await;
    let reply = page_socket(&shop, &ada).await.ask("server.info", json!({})).await;
    assert!(fault(&reply).1.contains("connected to it directly"), "{reply}");
    shop.skip(5 * SECOND);
    let mut admin = [socket_of(&shop, "admin").await];
    assert_displaced(adas.remove(0)).await;
    assert_served(&mut admin).await;

    printer.takes_sockets(50, 0);
    shop.skip(5 * SECOND);
    assert_served(&mut tabs(&shop, &[&ada], 3).await).await;
}
