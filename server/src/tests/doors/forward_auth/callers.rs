//! Who is asking, and from where.

use data_encoding::BASE64;
use serde_json::json;

use super::{ask, ask_for, workshop};
use crate::tests::rig::{DAY, PASSWORD};

fn basic(password: &str) -> String {
    format!("Basic {}", BASE64.encode(format!("ada:{password}").as_bytes()))
}

#[tokio::test(flavor = "multi_thread")]
async fn credentials_count_in_each_kinds_usual_places() {
    let shop = workshop().await;
    let key = shop.key(&shop.person("ada", "viewer").await, json!({ "name": "a" })).await;
    for call in [
        ask(&shop, "/voron", "GET /server/info").by(&key),
        ask(&shop, "/prusa", &format!("GET /api/job?apikey={}", key.1)),
        ask(&shop, "/cam", &format!("GET /x/ch0.jpg?token={}", key.1)),
        ask(&shop, "/ender", "GET /config").header("authorization", &basic(PASSWORD)),
        ask(&shop, "/cutter", "GET /api/state")
            .header("authorization", &format!("Bearer {}", key.1)),
    ] {
        assert_eq!(call.await.expect(200).header("remote-user"), "ada");
    }
    ask(&shop, "/cutter", &format!("GET /api/state?token={}", key.1)).await.expect(401);
    ask(&shop, "/prusa", "GET /api/version").header("x-api-key", "wrong").await.expect(403);
    let snapshot = ask(&shop, "/cam", &format!("GET /x/ch0.jpg?token={}&q=8%30", key.1)).await;
    assert_eq!(snapshot.header("postern-target"), "/x/ch0.jpg?q=8%30");
    shop.disable("ada").await;
    ask(&shop, "/voron", "GET /server/info").by(&key).await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_from_the_devices_door_counts_and_is_left_out_of_the_target() {
    let shop = workshop().await;
    shop.add("ada", "viewer").await;
    let login = json!({ "username": "ada", "password": PASSWORD });
    let tokens = shop.door_of("voron", "POST /access/login").json(login).await.expect(200).json();
    let token = tokens["result"]["token"].as_str().unwrap();
    let reply = ask(&shop, "/voron", &format!("GET /server/info?access_token={token}")).await;
    assert_eq!(reply.expect(200).header("postern-target"), "/server/info");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_for_one_device_opens_no_other() {
    let shop = workshop().await;
    let request = json!({ "name": "a", "devices": ["cam"] });
    let key = shop.key(&shop.person("ada", "admin").await, request).await;
    ask(&shop, "/cam", "GET /x/ch0.jpg").by(&key).await.expect(200);
    ask(&shop, "/voron", "GET /server/info").by(&key).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lockout_is_shared_and_is_a_403() {
    let shop = workshop().await;
    shop.add("ada", "viewer").await;
    let attempt =
        |password| ask(&shop, "/ender", "GET /config").header("authorization", &basic(password));
    for _ in 0..12 {
        assert!(matches!(attempt("wrong").await.status, 401 | 403));
    }
    attempt(PASSWORD).await.expect(403).saying("Too many wrong passwords");
    shop.login("ada", PASSWORD).from(super::CLIENT).await.expect(429);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_name_is_encoded_and_is_empty_for_someone_who_is_not_logged_in() {
    let shop = workshop().await;
    let zoe = shop.person("zoë.b", "viewer").await;
    let page = || ask(&shop, "/voron", "GET /").header("remote-user", "boss");
    assert_eq!(page().by(&zoe).await.expect(200).header("remote-user"), "zo%C3%AB.b");
    assert_eq!(page().await.expect(200).header("remote-user"), "");
    shop.skip(DAY);
    assert_eq!(page().by(&zoe).await.expect(200).header("remote-user"), "");
}

#[tokio::test(flavor = "multi_thread")]
async fn trust_goes_by_the_clients_address_and_never_the_proxys() {
    let shop = workshop().await;
    let info = |client| ask_for(client, &shop, "/voron", "GET /server/info");
    info("10.0.0.7").await.expect(200);
    info("10.0.0.7").header("x-forwarded-host", "rebound.example.com").await.expect(401);
    info("10.0.0.7, 203.0.113.9").await.expect(401);
    info("").await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn another_origin_can_look_but_not_act_or_open_a_socket() {
    let shop = workshop().await;
    let ada = shop.person("ada", "user").await;
    let from = |origin, line| {
        (ask(&shop, "/cutter", line).by(&ada))
            .headers(&[("x-forwarded-host", "pi.local:81"), ("origin", origin)])
    };
    for (origin, status) in [("http://pi.local:81", 200), ("http://pi.local:82", 403)] {
        from(origin, "GET /api/state").await.expect(200);
        from(origin, "GET /api/home").await.expect(status);
        from(origin, "PUT /jobs/a").await.expect(status);
        from(origin, "GET /api/socket").header("sec-websocket-key", "a2V5").await.expect(status);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_person_is_shown_the_way_to_log_in_if_the_proxy_asks_and_a_program_never() {
    let shop = workshop().await;
    let page = |rest, line| {
        ask(&shop, rest, line).headers(&[
            ("accept", "text/html"),
            ("x-forwarded-proto", "https"),
            ("x-forwarded-host", "pi.local"),
        ])
    };
    let (offered, snapshot) = ("/cam?login=page", "GET /x/ch0.jpg?a=1&b=2");
    let reply = page(offered, snapshot).await.expect(401);
    let login = "https://pi.local/-/login?next=%2Fx%2Fch0.jpg%3Fa%3D1%26b%3D2";
    assert_eq!(reply.header("location"), login);
    assert_eq!(reply.header("refresh"), format!("0; url={login}"));
    for call in [
        page("/cam", snapshot),
        page(offered, "POST /x/ch0.jpg"),
        page(offered, "GET /x/ch0.jpg?token=wrong"),
        page(offered, snapshot).header("x-api-key", "wrong"),
        ask(&shop, offered, snapshot),
    ] {
        let headers = call.await.expect(401).headers;
        assert!(!headers.contains_key("location") && !headers.contains_key("refresh"));
    }
    shop.add_with("new", "viewer", PASSWORD, true).await;
    let reply = page(offered, snapshot).by(&shop.session("new").await).await.expect(403);
    assert!(reply.header("location").starts_with("https://pi.local/-/password?next="));
}
