//! What the stock pages and Home Assistant ask, and what Postern answers itself.

use serde_json::json;

use super::{SETTINGS, key, person, session, with_key};
use crate::tests::{doors::workshop::DEVICE_KEY, rig::PASSWORD};

const NEW: &str = "a brand new password";

#[tokio::test(flavor = "multi_thread")]
async fn a_browser_is_sent_to_log_in_and_a_program_is_not() {
    let (camera, shop) = with_key().await;
    let open = |path: &str| shop.door(&format!("GET {path}")).header("accept", "text/html");
    for path in ["/", "/x/ch0.jpg"] {
        assert_eq!(open(path).await.expect(302).header("location"), "/login.html");
    }
    assert_eq!(open("/login.html").await.expect(302).header("location"), "/-/login?next=%2F");
    open("/x/ch0.jpg?token=wrong").await.expect(401);
    open("/x/ch0.jpg").header("x-api-key", "wrong").await.expect(401);
    open("/x/ch0.jpg").header("x-api-key", DEVICE_KEY).await.expect(401);
    let viewer = shop.person("vi", "viewer").await;
    for path in ["/", "/index.cgi"] {
        assert_eq!(open(path).by(&viewer).await.expect(302).header("location"), "/preview.html");
    }
    assert_eq!(camera.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_script_renews_the_cookie_and_a_page_that_may_be_cached_does_not() {
    let (_camera, shop) = with_key().await;
    let admin = person(&shop, "boss", "admin").await;
    for path in ["/x/ch0.jpg", "/x/session-status.cgi", SETTINGS] {
        let reply = shop.door(&format!("GET {path}")).by(&admin).await.expect(200);
        assert_eq!(reply.cookie().1, admin.1);
        assert!(reply.header("set-cookie").contains("Max-Age=3600"));
    }
    let page = shop.door("GET /a/main.js").by(&admin).await.expect(200);
    assert!(!page.headers.contains_key("set-cookie"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_made_at_the_door_fetches_snapshots_there_and_nowhere_else() {
    let (camera, shop) = with_key().await;
    let key = key(&shop, &person(&shop, "assistant", "viewer").await).await;
    assert_eq!(camera.lines(), [""; 0]);
    shop.door("GET /x/ch0.jpg").by(&key).await.expect(200);
    shop.door(&format!("GET /x/ch1.jpg?token={}&q=80", key.1)).await.expect(200);
    assert_eq!(camera.last().line, format!("GET /x/ch1.jpg?q=80&token={DEVICE_KEY}"));
    assert!(!format!("{:?}", camera.seen()).contains(&key.1));
    shop.call("GET /x/json-heartbeat-slow.cgi").by(&key).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_forced_change_works_from_the_stock_page_and_the_camera_hears_nothing_of_it() {
    let (camera, shop) = with_key().await;
    shop.add_with("vi", "viewer", PASSWORD, true).await;
    let viewer = session(&shop, "vi", PASSWORD).await;
    shop.door("GET /preview.html").by(&viewer).await.expect(200);
    let status = shop.door("GET /x/session-status.cgi").by(&viewer).await.json();
    assert_eq!(status["is_default_password"], true);
    shop.door("GET /x/ch0.jpg").by(&viewer).await.expect(403);
    let change = shop.door(&format!("POST {SETTINGS}")).by(&viewer);
    change.json(json!({ "password": NEW })).await.expect(200);
    assert_eq!(camera.lines(), ["GET /preview.html"]);
    shop.door("GET /x/ch0.jpg").by(&viewer).await.expect(200);
    session(&shop, "vi", NEW).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_other_settings_go_to_the_camera_for_an_administrator() {
    let (camera, shop) = with_key().await;
    let (user, admin) = (person(&shop, "us", "user").await, person(&shop, "boss", "admin").await);
    let store = |pass, password| {
        (shop.door(&format!("POST {SETTINGS}?password=x")).by(pass))
            .json(json!({ "theme": "dark", "password": password }))
    };
    store(&user, NEW).await.expect(403);
    store(&admin, "short").await.expect(400);
    assert_eq!(camera.lines(), [""; 0]);
    assert_eq!(store(&admin, NEW).await.expect(200).json(), json!({ "status": "ok" }));
    assert_eq!(camera.lines(), [format!("POST {SETTINGS}?token={DEVICE_KEY}")]);
    assert_eq!(camera.last().body, br#"{"theme":"dark"}"#);
    assert_eq!(shop.audit().await.pop().unwrap()["subject"], format!("POST {SETTINGS}"));
    session(&shop, "boss", NEW).await;

    drop(camera);
    store(&admin, PASSWORD).await.expect(502).saying("Only the password was changed");
    shop.door("GET /x/ch0.jpg").by(&admin).await.expect(502).saying(r#"{"error":"The device"#);
    session(&shop, "boss", PASSWORD).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_reaches_the_camera_in_no_spelling() {
    let (camera, shop) = with_key().await;
    let admin = person(&shop, "boss", "admin").await;
    for body in [
        r#"{"Password":"x"}"#,
        r#"{"password\u0000":"x"}"#,
        r#"{"webui":{"\u0070assword":"x"}}"#,
        r#"{"theme":"\",\"password\":\"x"}"#,
        r#"[{"password":"x"}]"#,
        r#"{"password":"x",}"#,
        "password=x",
    ] {
        shop.door(&format!("POST {SETTINGS}"))
            .by(&admin)
            .body("text/plain", body)
            .await
            .expect(400);
    }
    for path in [
        "/x/json-config-webui.cgi/",
        "/x/json-config-webui.cgi/more",
        "/x/json-config-webui.cgi;a",
        "/x/JSON-config-webui.cgi",
        "/x/json-config-%2577ebui.cgi",
        "/x//./json-config-%77ebui.cgi",
        "/x/login.cgi/",
    ] {
        let call = shop.door(&format!("POST {path}")).by(&admin).json(json!({ "password": "x" }));
        assert!(matches!(call.await.status, 400 | 404), "{path}");
    }
    assert_eq!(camera.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn not_even_an_administrator_can_ask_for_the_cameras_key_or_tokens() {
    let (camera, shop) = with_key().await;
    let admin = person(&shop, "boss", "admin").await;
    let own = shop.door("GET /x/api-key.cgi").by(&admin).await.expect(200);
    assert_eq!(own.json(), json!({ "exists": false }));
    shop.door("GET /x/timps-token.cgi").by(&admin).await.expect(403).saying("tokens");
    for script in ["api-key", "json-agent-token", "timps-token", "logout", "session-status"] {
        let upper = script.to_uppercase();
        for path in [format!("{script}.cgi/"), format!("{script}.cgi/a"), format!("{upper}.cgi")] {
            shop.door(&format!("GET /x/{path}")).by(&admin).await.expect(404);
        }
    }
    assert_eq!(camera.lines(), [""; 0]);
}
