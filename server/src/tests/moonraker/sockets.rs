//! Who a websocket is, and what it is told.

use serde_json::json;
use tokio_tungstenite::tungstenite::Message;

use super::client::{Socket, UNAUTHORIZED, api_key, bearer, call, fault, holder, text, tokens};
use crate::tests::rig::{DAY, HOUR, MINUTE, Pass, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn identify_takes_a_token_or_a_key_and_can_be_retried_until_it_succeeds() {
    let mut rig = Rig::new();
    rig.add("ada", "viewer").await;
    let expired = tokens(&rig, "ada").await["token"].clone();
    rig.wait(HOUR).await;
    let (good, revoked) = (tokens(&rig, "ada").await, tokens(&rig, "ada").await);
    rig.call("POST /access/logout").by(&bearer(&revoked["token"])).await.expect(200);
    let Pass(_, key) = api_key(&rig, &holder(&rig, "grace", "viewer").await).await;
    let server = rig.listen().await;
    let mut socket = Socket::open(server, &[]).await;
    for (params, expected) in [
        (json!({}), UNAUTHORIZED),
        (json!({ "access_token": good["refresh_token"] }), UNAUTHORIZED),
        (json!({ "access_token": expired, "api_key": key }), (-32602, "JWT Expired")),
        (json!({ "access_token": revoked["token"] }), (400, "Invalid key ID")),
        (json!({ "api_key": "wrong" }), (-32602, "Invalid API Key")),
        (json!({ "api_key": key, "type": "toaster" }), (400, "Invalid Client Type: toaster")),
        (json!({ "api_key": key, "url": null }), (400, "No data for argument: url")),
    ] {
        assert_eq!(fault(&socket.identify(params).await), expected);
        assert_eq!(socket.who().await, "nobody");
    }
    let reply = socket.identify(json!({ "access_token": good["token"], "api_key": key })).await;
    let id = reply["result"]["connection_id"].as_u64().unwrap();
    assert_eq!(
        socket.result("server.websocket.id", json!({})).await,
        json!({ "websocket_id": id })
    );
    assert_eq!(fault(&socket.identify(json!({ "api_key": key })).await).0, 400);
    assert_eq!(socket.who().await, "ada");

    let mut other = Socket::open(server, &[]).await;
    assert_ne!(other.identify(json!({ "api_key": key })).await["result"]["connection_id"], id);
    assert_eq!(other.who().await, "grace");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upgrade_can_carry_any_credential_and_outlasts_its_token() {
    let mut rig = Rig::new();
    let (token, server) = (holder(&rig, "ada", "viewer").await, rig.listen().await);
    let mut first = Socket::open(server, &[&token]).await;
    let oneshot =
        format!("?token={}", text(&first.result("access.oneshot_token", json!({})).await));
    let mut second = Socket::try_open(server, &oneshot, &[]).await.unwrap();
    assert_eq!(Socket::try_open(server, &oneshot, &[]).await.unwrap().who().await, "nobody");
    for pass in [api_key(&rig, &token).await, rig.session("ada").await] {
        assert_eq!(Socket::open(server, &[&pass]).await.who().await, "ada");
    }
    rig.wait(DAY).await;
    assert_eq!([first.who().await, second.who().await], ["ada", "ada"]);
    assert_eq!(Socket::open(server, &[&token]).await.who().await, "nobody");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_logout_is_told_after_its_reply_and_only_to_that_logins_sockets() {
    let rig = Rig::with("trusted_clients = ['127.0.0.1']");
    let (admin, server) = (holder(&rig, "root", "admin").await, rig.listen().await);
    let (login, other_login) = (holder(&rig, "ada", "user").await, tokens(&rig, "ada").await);
    let (mut leaving, mut same) =
        (Socket::open(server, &[&login]).await, Socket::open(server, &[&login]).await);
    let mut others = [
        Socket::open(server, &[&bearer(&other_login["token"])]).await,
        Socket::open(server, &[&admin]).await,
        Socket::open(server, &[]).await,
    ];
    leaving.send(call("access.logout", json!({})).to_string()).await;
    assert_eq!(leaving.next().await["result"]["action"], "user_logged_out");
    for socket in [&mut leaving, &mut same] {
        assert_eq!(
            socket.next().await,
            json!({ "jsonrpc": "2.0", "method": "notify_user_logged_out",
                    "params": [{ "username": "ada" }] })
        );
        assert_eq!(socket.who().await, "nobody");
        assert!(socket.heard().await.is_empty());
    }
    for socket in &mut others {
        assert!(socket.heard().await.is_empty());
        assert_ne!(socket.who().await, "nobody");
    }
    leaving.log_in("ada").await;
    assert_eq!(leaving.who().await, "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn new_and_deleted_accounts_are_told_only_to_those_who_may_know() {
    let rig = Rig::new();
    let (admin, server) = (rig.person("root", "admin").await, rig.listen().await);
    let (ada, grace) = (holder(&rig, "ada", "user").await, holder(&rig, "grace", "user").await);
    let narrow = rig.key(&admin, json!({ "name": "Display", "permissions": ["status"] })).await;
    let mut sockets = Vec::new();
    for passes in [&[&admin][..], &[&ada], &[&grace], &[&narrow], &[]] {
        sockets.push(Socket::open(server, passes).await);
    }
    rig.add("linus", "viewer").await;
    rig.api("DELETE /users/ada").by(&admin).await.expect(204);
    let expected: [&[&str]; 5] =
        [&["created linus", "deleted ada"], &["deleted ada", "logged_out ada"], &[], &[], &[]];
    for (socket, expected) in sockets.iter_mut().zip(expected) {
        assert_eq!(socket.heard().await, expected);
    }
    rig.add("ada", "user").await;
    assert!(sockets[1].heard().await.is_empty());
    assert_eq!(sockets[1].who().await, "nobody");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_of_role_or_a_disabled_account_reaches_an_open_socket() {
    let rig = Rig::new();
    let (admin, server) = (rig.person("root", "admin").await, rig.listen().await);
    let key = api_key(&rig, &holder(&rig, "ada", "user").await).await;
    let change = |to| rig.api("PATCH /users/ada").by(&admin).json(to);
    let mut socket = Socket::open(server, &[&key]).await;
    assert_eq!(fault(&socket.ask("printer.print.cancel", json!({})).await).0, 503);
    change(json!({ "role": "viewer" })).await.expect(200);
    assert_eq!(fault(&socket.ask("printer.print.cancel", json!({})).await).0, 403);
    change(json!({ "disabled": true })).await.expect(200);
    assert_eq!(socket.next().await["method"], "notify_user_logged_out");
    change(json!({ "disabled": false })).await.expect(200);
    assert_eq!(socket.who().await, "nobody");
}

#[tokio::test(flavor = "multi_thread")]
async fn replacing_the_key_leaves_a_socket_logged_in_and_revoking_it_does_not() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let key = api_key(&rig, &ada).await;
    let mut socket = Socket::open(rig.listen().await, &[&key]).await;
    rig.call("POST /access/api_key").by(&key).await.expect(200);
    assert_eq!(socket.who().await, "ada");
    let keys = rig.keys_of("ada");
    rig.api(&format!("DELETE /me/keys/{}", keys[0].id)).by(&ada).await.expect(204);
    assert_eq!(socket.next().await["method"], "notify_user_logged_out");
    assert_eq!(socket.who().await, "nobody");
}

#[tokio::test(flavor = "multi_thread")]
async fn calls_keep_a_cookies_session_alive_and_its_timeout_is_told() {
    let mut rig = Rig::new();
    let (ada, idle) = (rig.person("ada", "user").await, rig.identity.safeguards().timeouts.idle);
    let mut socket = Socket::open(rig.listen().await, &[&ada]).await;
    for _ in 0..2 {
        rig.wait(idle - MINUTE).await;
        assert_eq!(socket.who().await, "ada");
    }
    rig.wait(idle).await;
    assert_eq!(socket.next().await["method"], "notify_user_logged_out");
}

#[tokio::test(flavor = "multi_thread")]
async fn strangers_are_limited_by_address_and_cannot_crowd_out_an_account() {
    let rig = Rig::with("trusted_proxies = ['127.0.0.1']");
    let (ada, server) = (holder(&rig, "ada", "user").await, rig.listen().await);
    let from = |host: usize| Pass("x-forwarded-for", format!("192.168.1.{host}"));
    let mut open = Vec::new();
    for host in 0..2 {
        for _ in 0..128 {
            open.push(Socket::open(server, &[&from(host)]).await);
        }
        assert_eq!(Socket::try_open(server, "", &[&from(host)]).await.err(), Some(429));
    }
    assert_eq!(Socket::try_open(server, "", &[&from(9)]).await.err(), Some(429));
    let _known = Socket::open(server, &[&from(1), &ada]).await;
    open.pop().unwrap().until_closed(Message::Close(None)).await;
    Socket::open(server, &[&from(9)]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_socket_that_logs_in_counts_against_its_account_from_then_on() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let token = json!({ "access_token": tokens(&rig, "ada").await["token"] });
    let (server, mut open) = (rig.listen().await, Vec::new());
    for _ in 0..=128 {
        let mut socket = Socket::open(server, &[]).await;
        assert!(socket.identify(token.clone()).await.get("result").is_some());
        open.push(socket);
    }
    let reason = open.pop().unwrap().closing_reason().await;
    assert_eq!(reason, "Too many websockets: your account has 128 open. Close one first.");
    assert_eq!(Socket::open(server, &[]).await.who().await, "nobody");
}
