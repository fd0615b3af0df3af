//! Which credential counts, and trust by address.

use serde_json::json;

use super::client::{
    Socket, api_key, bearer, holder, oneshot, refused, result, text, tokens, user, who,
};
use crate::tests::rig::{HOUR, Rig};

const LAN: &str = "trusted_clients = ['192.168.1.0/24', '127.0.0.1']";
const TRUSTED: &str = "_TRUSTED_USER_";

#[tokio::test(flavor = "multi_thread")]
async fn each_credential_works_in_each_of_its_places() {
    let rig = Rig::new();
    let cookie = rig.person("ada", "user").await;
    let login = tokens(&rig, "ada").await;
    let (token, key) = (text(&login["token"]), api_key(&rig, &cookie).await);
    let native = rig.key(&cookie, json!({ "name": "Script" })).await;
    for call in [
        user(&rig).by(&bearer(&login["token"])),
        user(&rig).header("x-access-token", token),
        rig.call(&format!("GET /access/user?access_token={token}")),
        rig.call(&format!("GET /access/user?token={}", oneshot(&rig, &cookie).await)),
        user(&rig).by(&key),
        user(&rig).by(&native),
        user(&rig).by(&bearer(&json!(native.1))),
        user(&rig).by(&cookie),
        user(&rig).by(&key).header("authorization", "Basic cHJveHk6cHJveHk="),
    ] {
        assert_eq!(who(call).await, "ada");
    }
    assert_eq!(rig.me(&key).await, 200);
    assert!(!refused(user(&rig).await, 401, "Unauthorized").headers.contains_key("location"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_comes_before_a_oneshot_a_key_a_cookie_and_the_address() {
    let rig = Rig::with(LAN);
    let (token, second) = (holder(&rig, "token", "user").await, holder(&rig, "one", "user").await);
    let key = api_key(&rig, &holder(&rig, "key", "user").await).await;
    let cookie = rig.person("cookie", "user").await;
    let with = |oneshot: &str| rig.call(&format!("GET /access/user?token={oneshot}")).by(&cookie);
    assert_eq!(who(with(&oneshot(&rig, &second).await).by(&key).by(&token)).await, "token");
    assert_eq!(who(with(&oneshot(&rig, &second).await).by(&key)).await, "one");
    assert_eq!(who(with("WRONG").by(&key)).await, "key");
    assert_eq!(who(with("WRONG").header("x-api-key", "88888888")).await, "cookie");
    assert_eq!(who(user(&rig).header("x-api-key", "88888888")).await, TRUSTED);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_token_falls_back_on_nothing_but_does_not_stop_a_login() {
    let mut rig = Rig::with(LAN);
    rig.add("ada", "user").await;
    let login = tokens(&rig, "ada").await;
    rig.wait(HOUR).await;
    let cookie = rig.session("ada").await;
    for bad in [bearer(&login["token"]), bearer(&json!("a.b.c"))] {
        refused(user(&rig).by(&bad).by(&cookie).await, 401, "Unauthorized");
        rig.call("GET /access/info").by(&bad).await.expect(200);
        let refresh = json!({ "refresh_token": login["refresh_token"] });
        rig.call("POST /access/refresh_jwt").by(&bad).json(refresh).await.expect(200);
        let posted = rig.call("POST /server/jsonrpc").by(&bad);
        posted.json(super::client::call("server.info", json!({}))).await.saying("Unauthorized");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_trusted_address_has_its_role_and_no_account() {
    let rig = Rig::with(LAN);
    assert_eq!(result(rig.call("GET /access/info").await)["trusted"], true);
    rig.call("POST /printer/print/cancel").await.expect(503);
    for line in ["POST /machine/reboot", "GET /access/api_key", "POST /access/user"] {
        refused(rig.call(line).await, 401, "Unauthorized");
    }
    refused(rig.call("POST /access/logout").await, 400, "A key or a trusted address");
    let oneshot = result(rig.call("GET /access/oneshot_token").await);
    assert_eq!(who(rig.call(&format!("GET /access/user?token={}", text(&oneshot)))).await, TRUSTED);
    let mut socket = Socket::open(rig.listen().await, &[]).await;
    assert!(socket.identify(json!({ "api_key": "88888888" })).await["result"].is_object());
    assert_eq!(socket.who().await, TRUSTED);
}

#[tokio::test(flavor = "multi_thread")]
async fn trust_goes_by_the_real_address_and_a_host_name_of_ones_own() {
    let rig = Rig::with(&format!("{LAN}\ntrusted_proxies = ['192.168.1.2', '192.168.1.3']"));
    let proxied = || user(&rig).from("192.168.1.3");
    assert_eq!(who(user(&rig).from("::ffff:192.168.1.5")).await, TRUSTED);
    assert_eq!(who(proxied().header("x-forwarded-for", "192.168.1.9")).await, TRUSTED);
    for call in [
        proxied(),
        proxied().header("x-forwarded-for", "203.0.113.9, 192.168.1.2"),
        user(&rig).from("203.0.113.9").header("x-forwarded-for", "192.168.1.9"),
        user(&rig).from("203.0.113.9").header("x-real-ip", "192.168.1.9"),
        user(&rig).header("host", "rebound.example.org"),
    ] {
        assert_eq!(who(call).await, "401");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn force_logins_makes_a_trusted_address_log_in_and_leaves_keys_working() {
    let rig = Rig::with(&format!("{LAN}\nforce_logins = true"));
    let key = api_key(&rig, &holder(&rig, "ada", "user").await).await;
    let info = result(rig.call("GET /access/info").await);
    assert_eq!((&info["trusted"], &info["login_required"]), (&json!(true), &json!(true)));
    assert_eq!(who(user(&rig)).await, "401");
    assert_eq!(who(user(&rig).by(&key)).await, "ada");
    assert_eq!(Socket::open(rig.listen().await, &[]).await.who().await, "nobody");
}
