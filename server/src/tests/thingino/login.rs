//! Logging in and out, and the cookie.

use data_encoding::BASE64;
use serde_json::json;

use super::{SLOW, key, login, person, session, status};
use crate::tests::rig::{HOUR, MINUTE, PASSWORD, Pass, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn a_login_sets_the_documented_cookie_and_a_logout_ends_it() {
    let rig = Rig::new();
    rig.add("root", "admin").await;
    let reply = login(&rig, "Root ", PASSWORD).await.expect(200);
    assert_eq!(reply.json(), json!({ "success": true, "is_default_password": false }));
    assert_eq!(reply.header("content-type"), "application/json");
    assert!(reply.text.ends_with('\n'));
    let pass = reply.cookie();
    let id = pass.1.strip_prefix("thingino_session=").unwrap();
    assert!(id.len() == 64 && id.bytes().all(|byte| byte.is_ascii_hexdigit()));
    assert_eq!(
        reply.header("set-cookie"),
        format!("{}; HttpOnly; SameSite=Strict; Path=/; Max-Age=3600", pass.1)
    );
    assert_eq!(
        status(&rig, &pass).await,
        json!({ "authenticated": true, "username": "root", "is_default_password": false, "client_ip": "192.168.1.50" })
    );
    assert_eq!(rig.me(&pass).await, 200);

    for _ in ["logged in", "logged out"] {
        let out = rig.call("GET /x/logout.cgi").by(&pass).await.expect(302);
        assert_eq!(
            (out.header("location"), out.cookie().1.as_str()),
            ("/login.html", "thingino_session=")
        );
        assert_eq!(
            status(&rig, &pass).await,
            json!({ "authenticated": false, "client_ip": "192.168.1.50" })
        );
    }
    assert_eq!(rig.call("GET /login.html").await.expect(302).header("location"), "/-/login");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_logout_ends_the_session_from_the_login_page_too() {
    let rig = Rig::new();
    let (native, camera) = (rig.person("ada", "viewer").await, session(&rig, "ada").await);
    let elsewhere = session(&rig, "ada").await;
    assert_eq!(status(&rig, &native).await["username"], "ada");
    rig.call("POST /x/logout.cgi").by(&native).by(&camera).await.expect(302);
    assert_eq!(
        [rig.me(&native).await, rig.me(&camera).await, rig.me(&elsewhere).await],
        [401, 401, 200]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_is_taken_plain_or_in_base64_whatever_the_content_type() {
    let rig = Rig::new();
    rig.add_with("ada", "viewer", "caf\u{e9} \"au\" lait", false).await;
    let typed = "cafe\u{301} \"au\" lait";
    let encoded = BASE64.encode(typed.as_bytes());
    for kind in ["application/json", "text/plain", "application/x-www-form-urlencoded"] {
        for body in [
            json!({ "username": "ada", "password": typed }),
            json!({ "username": "ada", "password": encoded, "encoding": "base64" }),
        ] {
            rig.call("POST /x/login.cgi").body(kind, body.to_string()).await.expect(200);
        }
    }
    login(&rig, "ada", &encoded).await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_login_has_the_cameras_error_shape() {
    let rig = Rig::new();
    rig.add("ada", "viewer").await;
    for (body, code, message) in [
        (r#"{"username":"ada","password":"wrong"}"#, 401, "Invalid credentials"),
        (r#"{"username":"nobody","password":"wrong"}"#, 401, "Invalid credentials"),
        ("", 400, "Username required"),
        (r#"{"username":"","password":"x"}"#, 400, "Username required"),
        (r#"{"username":"ada"}"#, 400, "Password required"),
        (r#"{"username":"ada","password":12345678}"#, 400, "Password must be a string"),
        (
            r#"{"username":"ada","password":"!","encoding":"base64"}"#,
            400,
            "Password is not UTF-8 text in base64",
        ),
        (r#""secret""#, 400, "The body must be a JSON object"),
        ("{", 400, "Invalid JSON: EOF while parsing an object at line 1 column 1"),
        (&" ".repeat(70_000), 413, "The body is cut short, or longer than 65536 bytes"),
    ] {
        let reply = rig
            .call("POST /x/login.cgi")
            .body("text/plain", body)
            .header("accept", "text/html")
            .await;
        assert_eq!(
            reply.expect(code).json(),
            json!({ "error": { "code": code, "message": message } })
        );
    }
    assert_eq!(
        rig.call("GET /x/login.cgi").await.expect(405).json(),
        json!({ "error": { "code": 405, "message": "Method not allowed" } })
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_passwords_count_toward_the_one_lockout() {
    let rig = Rig::new();
    rig.add("ada", "viewer").await;
    for _ in 0..rig.identity.safeguards().lockout.attempts {
        login(&rig, "ada", "wrong").await.expect(401);
    }
    let locked = login(&rig, "ada", PASSWORD).await.expect(429);
    assert_eq!(locked.json()["error"]["code"], 429);
    assert!(locked.header("retry-after").parse::<u64>().unwrap() > 0);
    rig.login("ada", PASSWORD).await.expect(429);
    login(&rig, "ada", PASSWORD).from("192.168.1.51").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn use_renews_the_session_and_its_cookie_and_an_idle_hour_ends_them() {
    let rig = Rig::new();
    let ada = person(&rig, "ada", "viewer").await;
    for line in [SLOW, "GET /x/session-status.cgi", "GET /x/ch0.jpg", "GET /x/api-key.cgi"] {
        rig.skip(HOUR - MINUTE);
        let reply = rig.call(line).by(&ada).await;
        assert_eq!(reply.cookie().1, ada.1);
        assert!(reply.header("set-cookie").contains("Max-Age=3600"));
    }
    rig.skip(HOUR);
    for pass in [ada, Pass("cookie", "thingino_session=made-up".into())] {
        assert!(!rig.call(SLOW).by(&pass).await.expect(401).headers.contains_key("set-cookie"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn another_site_can_log_nobody_in_or_out_even_with_a_key_of_its_own() {
    let rig = Rig::new();
    let ada = person(&rig, "ada", "admin").await;
    let token = key(&rig, &ada).await.1;
    let foreign = |line: &str| {
        rig.call(&format!("{line}?token={token}")).header("origin", "http://192.168.1.10:81")
    };
    foreign("POST /x/login.cgi")
        .json(json!({ "username": "ada", "password": PASSWORD }))
        .await
        .expect(403);
    foreign("GET /x/logout.cgi").by(&ada).await.expect(403);
    foreign("POST /x/api-key.cgi").by(&ada).await.expect(403);
    foreign("POST /x/json-config-webui.cgi")
        .by(&ada)
        .json(json!({ "password": "chosen by them" }))
        .await
        .expect(403);
    session(&rig, "ada").await;
    assert_eq!(rig.me(&ada).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn redirects_and_the_cookie_keep_an_outer_proxys_prefix() {
    let rig = Rig::with("trusted_proxies = ['192.168.1.50']");
    rig.add("ada", "viewer").await;
    let proxy =
        [("x-forwarded-proto", "https"), ("x-forwarded-prefix", "/3d"), ("accept", "text/html")];
    let reply = login(&rig, "ada", PASSWORD).headers(&proxy).await.expect(200);
    assert!(reply.header("set-cookie").contains("Secure; Path=/3d/"));
    for (line, onward) in [
        (SLOW, "/3d/login.html"),
        ("GET /x/logout.cgi", "/3d/login.html"),
        ("GET /login.html", "/3d/-/login"),
    ] {
        assert_eq!(rig.call(line).headers(&proxy).await.expect(302).header("location"), onward);
    }
}
