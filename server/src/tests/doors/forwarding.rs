//! What passes through a door, and in what form.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Router,
    body::Body,
    extract::{Request, WebSocketUpgrade},
    http::{HeaderMap, StatusCode},
    routing::{get, put},
};
use futures_util::{SinkExt, StreamExt, stream};
use parking_lot::Mutex;
use serde_json::json;
use tokio_tungstenite::tungstenite::Message;

use super::{
    stand_in::{StandIn, answer_ok},
    wire::{Wire, socket, soon},
    workshop::{DEVICE, DEVICE_KEY, Workshop, device},
};
use crate::tests::rig::{HOUR, MINUTE, Pass};

/// Sends one event and then stays open.
pub(super) fn endless() -> Router {
    let events = async || {
        Body::from_stream(
            stream::iter([Ok::<_, Infallible>("data: first\n\n")]).chain(stream::pending()),
        )
    };
    let echo = async |upgrade: WebSocketUpgrade| {
        upgrade.protocols(["chat"]).on_upgrade(async |mut socket| {
            while let Some(Ok(message)) = socket.recv().await {
                let _ = socket.send(message).await;
            }
        })
    };
    Router::new().route("/api/socket", get(echo)).fallback(events)
}

#[tokio::test(flavor = "multi_thread")]
async fn the_device_sees_its_own_credential_and_nothing_of_the_callers() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "viewer").await;
    let key = shop.key(&ada, json!({ "name": "k" })).await;
    let claims = [
        ("remote-user", "root"),
        ("remote_user", "root"),
        ("x-real-ip", "127.0.0.1"),
        ("x-forwarded-for", "127.0.0.1"),
        ("x-http-method-override", "DELETE"),
    ];
    shop.door("GET /api/state?x=1")
        .by(&ada)
        .by(&key)
        .headers(&claims)
        .header("range", "bytes=1-")
        .await
        .expect(200);
    let seen = laser.last();
    let mut names: Vec<_> = seen.headers.keys().map(|name| name.as_str()).collect();
    names.sort_unstable();
    assert_eq!(
        (seen.line.as_str(), names),
        ("GET /api/state?x=1", vec!["authorization", "host", "range", "x-api-key"])
    );
    assert_eq!(seen.headers["x-api-key"], DEVICE_KEY);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_is_sent_as_basic_and_a_path_in_the_url_is_kept() {
    let laser = StandIn::plain().await;
    let mut request = device(DEVICE, "laser", &format!("{}/cutter/", laser.url()));
    (request.connection.login, request.secret) = (Some("owner".into()), Some("pass word".into()));
    Workshop::holding(request).await.door("GET /static/../static/app.js").await.expect(200);
    assert_eq!(laser.last().line, "GET /cutter/static/app.js");
    assert_eq!(laser.last().headers["authorization"], "Basic b3duZXI6cGFzcyB3b3Jk");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_answer_keeps_its_range_but_not_the_devices_cookies_or_address() {
    let laser = StandIn::start(Router::new().fallback(async |sent: HeaderMap| {
        let own = format!("http://{}/jobs/b?x", sent["host"].to_str().unwrap());
        let fixed = [
            ("set-cookie", "postern_session=planted"),
            ("access-control-allow-origin", "*"),
            ("cache-control", "public, max-age=60"),
            ("content-range", "bytes 1-2/3"),
        ];
        (StatusCode::PARTIAL_CONTENT, fixed, [("location", own)], "bc")
    }))
    .await;
    let shop = Workshop::with("laser", &laser).await;
    let reply =
        shop.door("GET /jobs/a.html").by(&shop.person("ada", "viewer").await).await.expect(206);
    assert_eq!(
        (reply.text.as_str(), reply.header("content-range"), reply.header("content-length")),
        ("bc", "bytes 1-2/3", "2")
    );
    assert_eq!(reply.header("location"), "http://192.168.1.10:8750/jobs/b?x");
    assert_eq!(
        (reply.header("cache-control"), reply.header("content-security-policy")),
        ("private, max-age=60", "sandbox")
    );
    assert!(
        !reply.headers.contains_key("set-cookie")
            && !reply.headers.contains_key("access-control-allow-origin")
    );
    assert!(!shop.door("GET /static/app.js").await.headers.contains_key("content-security-policy"));
}

#[tokio::test(flavor = "multi_thread")]
async fn json_is_written_out_again_so_a_repeated_key_cannot_hide() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "user").await;
    let sent = r#"{ "do": "stop", "do": "x&reset=1" }"#;
    shop.door("POST /api/job")
        .by(&ada)
        .body("application/json; charset=utf-16", sent)
        .await
        .expect(200);
    assert_eq!(laser.last().body, br#"{"do":"x\u0026reset=1"}"#);
    assert_eq!(laser.last().headers["content-type"], "application/json");
}

#[tokio::test(flavor = "multi_thread")]
async fn connections_to_the_device_are_used_again() {
    let laser = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let shop =
        Workshop::holding(device(DEVICE, "laser", &laser.local_addr().unwrap().to_string())).await;
    let connections = Arc::new(Mutex::new(0));
    let counter = Arc::clone(&connections);
    tokio::spawn(async move {
        while let Ok((stream, _)) = laser.accept().await {
            *counter.lock() += 1;
            tokio::spawn(answer_ok(stream));
        }
    });
    for _ in 0..50 {
        shop.door("GET /static/app.js").await.expect(200);
    }
    // A connection returns to the pool a moment after its answer, so there can be a spare or two.
    assert!(*connections.lock() < 25);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_body_streams_to_the_device_and_arrives_whole() {
    let laser =
        StandIn::start(Router::new().route("/jobs/big", put(async |_: Request| "stored"))).await;
    let shop = Workshop::with("laser", &laser).await;
    let mut wire = Wire::open(
        shop.address(),
        "PUT /jobs/big",
        &shop.person("ada", "user").await,
        "Content-Length: 4000000\r\n",
    )
    .await;
    wire.send(&[7; 1000]).await;
    laser.until(|seen| seen.body.len() == 1000).await;
    wire.send(&vec![7; 3_999_000]).await;
    wire.expect("stored").await;
    assert!(laser.last().body == vec![7; 4_000_000]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_flows_at_once_and_ends_with_the_right_to_it() {
    let laser = StandIn::start(endless()).await;
    for how in ["log out", "revoke the key", "disable", "deny", "remove the device"] {
        let mut shop = Workshop::with("laser", &laser).await;
        let ada = shop.person("ada", "viewer").await;
        let pass = if how == "log out" {
            ada.clone()
        } else {
            shop.key(&ada, json!({ "name": "k" })).await
        };
        let mut stream = Wire::open(shop.address(), "GET /events", &pass, "").await;
        stream.expect("data: first").await;
        let mut echo = socket(
            shop.address(),
            "/api/socket",
            &[(pass.0, &pass.1), ("sec-websocket-protocol", "chat")],
        )
        .await
        .unwrap();
        echo.send(Message::text("hello")).await.unwrap();
        assert_eq!(soon(echo.next()).await.unwrap().unwrap(), Message::text("hello"));
        match how {
            "log out" => drop(shop.door("DELETE /-/api/v1/session").by(&ada).await.expect(204)),
            "revoke the key" => drop(shop.api("DELETE /me/keys/1").by(&ada).await.expect(204)),
            "disable" => shop.disable("ada").await,
            "deny" => shop.apply("rules = [{ name = 'no', effect = 'deny', permissions = 'status', account = 'ada', device = 'bench' }]").await,
            _ => {
                shop.identity.remove_device(&shop.console(), DEVICE).await.unwrap();
                shop.doors.keep_up().await;
            }
        }
        assert!(!stream.until_closed().await.ends_with("0\r\n\r\n"), "{how}");
        assert!(!matches!(soon(echo.next()).await, Some(Ok(Message::Text(_)))), "{how}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_ends_when_the_hours_of_its_rule_do() {
    let laser = StandIn::start(endless()).await;
    let mut shop = Workshop::with("laser", &laser).await;
    shop.apply("rules = [{ name = 'lunch', effect = 'allow', role = 'viewer', everyone = true, hours = '12:00-13:00' }]").await;
    let mut stream =
        Wire::open(shop.address(), "GET /events", &Pass("accept", "*/*".into()), "").await;
    stream.expect("data: first").await;
    shop.wait(HOUR + MINUTE).await;
    assert!(!stream.until_closed().await.ends_with("0\r\n\r\n"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_that_is_down_gives_a_program_an_error_and_a_person_a_page() {
    let closed_port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let shop = Workshop::holding(device(DEVICE, "laser", &closed_port.to_string())).await;
    let ada = shop.person("ada", "viewer").await;
    shop.door("GET /api/state").by(&ada).await.refused(502, "gateway").saying("not answering");
    let page = shop
        .door("GET /")
        .by(&ada)
        .header("accept", "text/html")
        .await
        .expect(502)
        .saying("<html")
        .saying("not answering");
    assert!(!page.text.contains(&closed_port.to_string()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_that_refuses_its_credential_does_not_log_the_caller_out() {
    let laser =
        StandIn::start(Router::new().fallback(async || (StatusCode::UNAUTHORIZED, DEVICE_KEY)))
            .await;
    let reply = Workshop::with("laser", &laser)
        .await
        .door("GET /static/app.js")
        .await
        .expect(502)
        .saying("credential");
    assert!(!reply.text.contains(DEVICE_KEY));
}
