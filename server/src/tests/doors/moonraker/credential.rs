//! Postern's own standing with the device.

use serde_json::json;

use super::{
    login, posted,
    printer::{DEVICE_PASSWORD, Printer},
    socket_of, workshop,
};
use crate::{
    gateway::diagnose,
    tests::{
        doors::{
            stand_in::StandIn,
            workshop::{DEVICE, Workshop, device},
        },
        moonraker::client::{Socket, call, fault, refused},
        rig::{HOUR, MINUTE},
    },
};

const REFUSED: &str = "The device did not accept Postern's credential.";

async fn signing_with(printer: &Printer, login: Option<&str>, secret: &str) -> Workshop {
    let mut request = device(DEVICE, "moonraker", &printer.web.url());
    (request.connection.login, request.secret) = (login.map(Into::into), Some(secret.into()));
    Workshop::holding(request).await
}

fn logins(printer: &Printer) -> usize {
    printer.web.lines().iter().filter(|line| *line == "POST /access/login").count()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_at_the_device_is_shared_and_renewed_unseen() {
    let printer = Printer::start().await;
    let shop = signing_with(&printer, Some("postern"), DEVICE_PASSWORD).await;
    let key = shop.key(&shop.person("vi", "viewer").await, json!({ "name": "app" })).await;
    let ask = async || shop.door("GET /printer/info").by(&key).await.expect(200);
    tokio::join!(ask(), ask(), ask());
    assert_eq!(logins(&printer), 1);
    shop.skip(HOUR);
    ask().await;
    assert_eq!(logins(&printer), 2);
    printer.revoke_token();
    ask().await;
    assert_eq!(logins(&printer), 3);

    let mut socket = Socket::open(shop.address(), &[&key]).await;
    printer.revoke_token();
    assert_eq!(fault(&socket.ask("printer.info", json!({})).await).0, 502);
    socket.until_dropped().await;
    let mut socket = Socket::open(shop.address(), &[&key]).await;
    socket.result("printer.info", json!({})).await;
    assert_eq!(logins(&printer), 4);
    printer.notify("user_logged_out", json!({ "username": "postern" }));
    socket.until_dropped().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_credential_is_the_doors_fault_and_a_wrong_password_is_not_hammered() {
    for (login, tries) in [(None, 0), (Some("postern"), 1)] {
        let printer = Printer::start().await;
        let shop = signing_with(&printer, login, "wrong").await;
        let pass = shop.person("vi", "viewer").await;
        refused(shop.door("GET /printer/info").by(&pass).await, 502, REFUSED);
        let reply = posted(&shop, &pass, call("printer.info", json!({}))).await;
        assert!(fault(&reply).1.starts_with(REFUSED), "{reply}");
        assert_eq!(Socket::try_open(shop.address(), "", &[&pass]).await.err(), Some(502));
        assert_eq!(logins(&printer), tries);
        shop.skip(2 * MINUTE);
        shop.door("GET /printer/info").by(&pass).await.expect(502);
        assert_eq!(logins(&printer), 2 * tries);
        assert!(!diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap().works);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_that_is_down_gives_502_and_logins_go_on() {
    // Bound, so that nothing else can take the port, but not listening.
    let port = tokio::net::TcpSocket::new_v4().unwrap();
    port.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let upstream = format!("http://{}", port.local_addr().unwrap());
    let shop = Workshop::holding(device(DEVICE, "moonraker", &upstream)).await;
    shop.add("vi", "viewer").await;
    let cookie = login(&shop, "vi").await.expect(200).cookie();
    refused(shop.door("GET /server/info").by(&cookie).await, 502, "The device is not answering");
    let batch = json!([call("server.info", json!({})), call("access.get_user", json!({}))]);
    let reply = posted(&shop, &cookie, batch).await;
    assert_eq!((fault(&reply[0]).0, &reply[1]["result"]["username"]), (502, &json!("vi")));
    assert_eq!(Socket::try_open(shop.address(), "", &[&cookie]).await.err(), Some(502));

    let mut socket = Socket::open(shop.address(), &[]).await;
    socket.log_in("vi").await;
    assert_eq!(socket.who().await, "vi");
    assert_eq!(fault(&socket.ask("server.info", json!({})).await).0, 502);
    socket.until_dropped().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn removing_the_device_closes_its_sockets() {
    let (mut shop, printer) = workshop().await;
    let _open = socket_of(&shop, "viewer").await;
    printer.until_sockets(1).await;
    shop.identity.remove_device(&shop.console(), DEVICE).await.unwrap();
    shop.doors.keep_up().await;
    printer.until_sockets(0).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_test_of_a_device_names_the_clients_that_can_go_around_the_door() {
    let (shop, printer) = workshop().await;
    let warnings = async |shop: &Workshop| {
        diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap().warnings.join("\n")
    };
    let trusted = json!({ "trusted_clients": ["127.0.0.0/8", "::1/128", "192.168.0.0/16"] });
    printer.answers("server.config", json!({ "config": { "authorization": trusted } }));
    printer.answers("server.info", json!({ "klippy_state": "ready" }));
    printer.answers("access.info", json!({ "login_required": false }));
    assert_eq!(
        warnings(&shop).await,
        "Its trusted_clients get full control with no login, around the door: 192.168.0.0/16."
    );
    printer.answers("access.info", json!({ "login_required": true }));
    assert_eq!(warnings(&shop).await, "");
    printer.answers("server.info", json!({ "klippy_state": "disconnected" }));
    assert!(warnings(&shop).await.contains("Klipper is not ready"));
    let other = StandIn::plain().await;
    assert!(
        warnings(&Workshop::with("moonraker", &other).await)
            .await
            .contains("not answer as Moonraker")
    );
}
