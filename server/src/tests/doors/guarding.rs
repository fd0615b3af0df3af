//! What does not pass through a door.

use serde_json::json;

use super::{
    stand_in::StandIn,
    wire::{Wire, socket},
    workshop::{Workshop, device},
};
use crate::tests::rig::{PASSWORD, SECOND};

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_request_reaches_the_device_in_no_spelling() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let (viewer, user) = (shop.person("vi", "viewer").await, shop.person("us", "user").await);
    for path in [
        "/api/home",
        "/API/Home",
        "/api/%68ome",
        "/api//home",
        "/api/./home",
        "/api/home/",
        "/api/home;x",
        "/static/../api/home",
        "/static/%2e%2e/api/home",
        "/static/..%2fapi/home",
        "/static/%252e%252e/api/home",
        "/static/..%5capi/home",
        "/-/../api/home",
        "/api/state/../home",
        "/api/state%00/../home",
        "/unlisted",
    ] {
        for method in ["GET", "HEAD", "POST", "OPTIONS"] {
            let status = shop.door(&format!("{method} {path}")).by(&viewer).await.status;
            assert!(matches!(status, 400 | 403), "{method} {path}: {status}");
        }
    }
    for (query, kind, body) in [
        ("?reset", "application/json", "{}"),
        ("?x=1&%72eset=1", "application/json", "{}"),
        ("", "application/json", r#"{"\u0072eset":1}"#),
        ("", "application/json", r#"{"reset":NaN}"#),
        ("", "application/json", r#"[{"reset":1}]"#),
        ("", "application/x-www-form-urlencoded", "a=1&reset=1"),
        ("", "application/x-www-form-urlencoded", "a=1;reset=1"),
        ("", "application/x-www-form-urlencoded", r#"{"reset":1}"#),
        ("", "text/plain", "reset=1"),
        (
            "",
            "multipart/form-data; boundary=b",
            "--b\r\nContent-Disposition: form-data; name=\"reset\"\r\n\r\n1\r\n--b--\r\n",
        ),
    ] {
        let status =
            shop.door(&format!("POST /api/job{query}")).by(&user).body(kind, body).await.status;
        assert!(matches!(status, 400 | 403), "{query} {body}: {status}");
    }
    shop.door("POST /api/job")
        .by(&user)
        .header("content-encoding", "gzip")
        .json(json!({}))
        .await
        .expect(403);
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refusal_comes_before_the_body_is_read() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let viewer = shop.person("vi", "viewer").await;
    for (line, kind) in [
        ("PUT /jobs/big", "application/octet-stream"),
        ("POST /upload", "multipart/form-data; boundary=b"),
        ("POST /api/job", "application/json"),
    ] {
        let headers = format!("Content-Type: {kind}\r\nContent-Length: 700000000\r\n");
        Wire::open(shop.address(), line, &viewer, &headers).await.expect("403 Forbidden").await;
    }
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn another_origin_can_look_but_not_act() {
    let laser = StandIn::start(super::forwarding::endless()).await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "user").await;
    for line in ["GET /api/home", "POST /api/job"] {
        shop.door(line)
            .by(&ada)
            .header("referer", "http://192.168.1.10:8751/")
            .await
            .refused(403, "cross_origin");
    }
    assert_eq!(
        socket(shop.address(), "/api/socket", &[(ada.0, &ada.1), ("origin", "http://127.0.0.1:1")])
            .await
            .err(),
        Some(403)
    );
    assert_eq!(laser.lines(), [""; 0]);
    Wire::open(shop.address(), "GET /events", &ada, "Sec-Fetch-Site: same-site\r\n")
        .await
        .expect("data: first")
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_person_is_led_to_log_in_and_a_program_is_never_redirected() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    shop.add_with("ada", "user", PASSWORD, true).await;
    let open = |path: &str| shop.door(&format!("GET {path}")).header("accept", "text/html,*/*");
    shop.door("GET /jobs/a").await.refused(401, "login_needed");
    assert_eq!(open("/jobs/a?x=1").await.header("location"), "/-/login?next=%2Fjobs%2Fa%3Fx%3D1");
    assert_eq!(open("/").await.header("location"), "/-/login?next=%2F");
    open("/-/login").await.expect(200).saying("Postern: bench");
    let ada = shop
        .door("POST /-/login")
        .form(&[("username", "ada"), ("password", PASSWORD)])
        .await
        .cookie();
    assert_eq!(open("/jobs/a").by(&ada).await.header("location"), "/-/password?next=%2Fjobs%2Fa");
    shop.door("GET /api/state").by(&ada).await.refused(403, "password_change_pending");
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_has_no_administration() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let admin = shop.person("boss", "admin").await;
    let at_doors = crate::web::door_routes().list();
    for route in crate::web::routes()
        .list()
        .iter()
        .filter(|route| !at_doors.contains(route) && *route != "GET /")
    {
        // A door has that path for GET alone, which leads to the device.
        let status = if route == "POST /-/" { 405 } else { 404 };
        shop.door(&route.replace(['{', '}'], "")).by(&admin).await.expect(status);
    }
    assert!(at_doors.iter().all(|route| {
        !["user", "key", "policy", "audit", "device"].iter().any(|word| route.contains(word))
    }));
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_login_opens_every_door_and_a_devices_key_only_its_own() {
    let laser = StandIn::plain().await;
    let mut shop = Workshop::with("laser", &laser).await;
    shop.add_device(device("other", "laser", &laser.url())).await;
    shop.add("ada", "viewer").await;
    shop.apply("rules = [{ name = 'trained', effect = 'allow', role = 'user', account = 'ada', device = 'other' }]").await;
    let ada = shop
        .door("POST /-/login")
        .form(&[("username", "ada"), ("password", PASSWORD)])
        .await
        .cookie();
    shop.door_of("other", "GET /api/home").by(&ada).await.expect(200);
    shop.door("GET /api/home").by(&ada).await.expect(403);
    let key = shop.key(&ada, json!({ "name": "k", "devices": ["bench"] })).await;
    shop.door("GET /api/state").by(&key).await.expect(200);
    shop.door_of("other", "GET /api/state").by(&key).await.refused(403, "out_of_scope");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_service_worker_is_replaced_by_one_that_does_nothing() {
    let laser = StandIn::plain().await;
    let reply = Workshop::with("laser", &laser)
        .await
        .door("GET /sw.js")
        .header("service-worker", "script")
        .await;
    reply.expect(200).saying("skipWaiting");
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_audit_log_says_who_did_what_on_which_device() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "user").await;
    shop.door("GET /api/state").by(&ada).await.expect(200);
    let sent =
        json!({ "command": "start now-secret", "filename": "sign.nc", "password": "also-secret" });
    shop.door("POST /api/job?token=query-secret").by(&ada).json(sent).await.expect(200);
    shop.door("POST /api/job?reset=1").by(&ada).await.expect(403);
    let entries: Vec<_> =
        shop.audit().await.into_iter().filter(|entry| entry["device"] == "bench").collect();
    let brief = |entry: &serde_json::Value| {
        json!([entry["actor"], entry["subject"], entry["refused"], entry["detail"]])
    };
    assert_eq!(
        entries.iter().map(brief).collect::<Vec<_>>(),
        [
            json!(["ada", "POST /api/job", false, "Used job.control: start filename=sign.nc"]),
            json!([
                "ada",
                "POST /api/job",
                true,
                "It needs system, which the role \"user\" does not have."
            ]),
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn an_edited_profile_takes_effect_and_a_broken_one_lets_nothing_through() {
    let laser = StandIn::plain().await;
    let mut shop = Workshop::with("laser", &laser).await;
    shop.door("GET /new").await.expect(401);
    for (profile, status) in
        [("http.'GET /new' = 'anyone'", 200), ("http.'GET /new' = 'anyon'", 502)]
    {
        std::fs::write(shop.folder.path().join("profiles/laser.toml"), profile).unwrap();
        shop.wait(SECOND).await;
        shop.door("GET /new").await.expect(status);
    }
    assert_eq!(laser.lines(), ["GET /new"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_body_cannot_carry_a_second_request_or_flood_a_public_route() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    for kind in ["text/plain", "application/x-www-form-urlencoded"] {
        shop.door("GET /").body(kind, "GET /api/home HTTP/1.1\r\n\r\n").await.expect(200);
        assert_eq!(laser.last().body, b"");
    }
    let admin = shop.person("boss", "admin").await;
    shop.door("PROPFIND /").by(&admin).body("text/xml", "<propfind/>").await.expect(200);
    assert_eq!(laser.last().headers["connection"], "close");

    let shop = Workshop::with("moonraker", &laser).await;
    let (flood, guest) = (vec![0; 3 << 20], shop.person("gu", "guest").await);
    shop.door("GET /index.html").body("text/plain", flood.clone()).await.expect(401);
    shop.door("GET /index.html").by(&guest).body("text/plain", flood).await.expect(413);
    assert_eq!(laser.lines().len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn moonrakers_own_front_page_is_kept_from_those_who_may_not_read_its_settings() {
    let page = async || "<h1>Welcome to Moonraker</h1> Unparsed config option 'password: hunter2'";
    let printer = StandIn::start(axum::Router::new().fallback(page)).await;
    let shop = Workshop::with("moonraker", &printer).await;
    let (viewer, admin) = (shop.person("vi", "viewer").await, shop.person("boss", "admin").await);
    for reply in [shop.door("GET /").await, shop.door("GET /").by(&viewer).await] {
        assert!(!reply.expect(200).text.contains("hunter2"));
    }
    shop.door("GET /").by(&admin).await.saying("hunter2");
}

#[tokio::test(flavor = "multi_thread")]
async fn whatever_a_board_answers_with_is_sandboxed() {
    let board = StandIn::plain().await;
    let reply = Workshop::with("esp3d", &board).await.door("GET /description.xml").await;
    assert_eq!(reply.header("content-security-policy"), "sandbox");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_user_connects_octoprint_without_changing_what_it_stores() {
    let printer = StandIn::plain().await;
    let shop = Workshop::with("octoprint", &printer).await;
    let key = shop.key(&shop.person("us", "user").await, json!({ "name": "k" })).await;
    let connect = |body| shop.door("POST /api/connection").by(&key).json(body);
    connect(json!({ "command": "connect", "save": true })).await.expect(403);
    // To Python, this text is true.
    connect(json!({ "command": "connect", "autoconnect": true, "save": "false" }))
        .await
        .expect(200);
    assert_eq!(printer.last().body, br#"{"command":"connect"}"#);
    shop.door("POST /api/connection")
        .by(&key)
        .body("application/json", r#"{"autoconnect":NaN}"#)
        .await
        .expect(403);
}
