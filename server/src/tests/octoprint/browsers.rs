//! Cookies, the CSRF token and other origins.

use serde_json::json;

use super::client::{Browser, Sends, login, passive, set_cookies, who};
use crate::tests::rig::{HOUR, PASSWORD, Pass, Rig};

const ELSEWHERE: &str = "http://app.local:3000";

#[tokio::test(flavor = "multi_thread")]
async fn cookie_names_carry_the_port_and_only_the_token_is_open_to_scripts() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    for (host, port) in [("printer", 80), ("[fd00::1]:8080", 8080)] {
        let reply = login(&rig, "ada", PASSWORD).header("host", host).await.expect(200);
        let shape = |line: &str| {
            format!("{};{}", line.split_once('=').unwrap().0, line.split_once(';').unwrap().1)
        };
        let mut shapes = Vec::from_iter(set_cookies(&reply).into_iter().map(shape));
        shapes.sort();
        let expected = [
            format!("csrf_token_P{port}; SameSite=Lax; Path=/"),
            format!("session_P{port}; HttpOnly; SameSite=Lax; Path=/"),
        ];
        assert_eq!(shapes, expected);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_outer_proxys_scheme_port_and_prefix_are_kept() {
    let rig = Rig::with("trusted_proxies = ['192.168.1.50']");
    rig.add("ada", "user").await;
    let outer = [
        ("x-forwarded-for", "192.168.1.77"),
        ("x-scheme", "https"),
        ("x-forwarded-host", "host:12345"),
        ("x-script-name", "/3d/octo"),
        ("origin", "https://host:12345"),
    ];
    let reply = login(&rig, "ada", PASSWORD).headers(&outer).await.expect(200);
    assert_eq!(set_cookies(&reply).len(), 2);
    for line in set_cookies(&reply) {
        assert!(line.contains("_P12345_R|3d|octo=") && line.ends_with("Secure; Path=/3d/octo/"));
    }
    let ada = Browser::default().after(&reply);
    assert_eq!(passive(&rig).headers(&outer).sent_by(&ada).await.json()["name"], "ada");
    let call = |line| rig.call(line).headers(&outer);
    assert_eq!(call("GET /login/").await.header("location"), "/3d/octo/-/login");
    let moved = call("GET /api/users/ada?x=1").await.expect(307);
    assert_eq!(moved.header("location"), "/3d/octo/api/access/users/ada?x=1");
    let asked = call("POST /plugin/appkeys/request").json(json!({ "app": "Cura" })).await;
    let root = "https://host:12345/3d/octo/plugin/appkeys";
    let token = asked.json()["app_token"].as_str().unwrap().to_owned();
    assert_eq!(asked.header("location"), format!("{root}/request/{token}"));
    assert_eq!(asked.json()["auth_dialog"], format!("{root}/auth/{token}"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_that_rests_on_a_cookie_needs_the_token_twice() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let another = Browser::default().after(&rig.call("GET /login/").await);
    let (session, token) = (ada.value("session"), ada.value("csrf_token"));
    let change = |cookie: &str, header: &str| {
        rig.call("PATCH /api/access/users/ada/settings")
            .header("cookie", &format!("session_P8750={session}; {cookie}"))
            .header("x-csrf-token", header)
            .json(json!({}))
    };
    let forged = "0".repeat(token.len());
    for (cookie, header) in [
        (format!("csrf_token_P8750={token}"), ""),
        (format!("csrf_token_P8750={token}"), another.value("csrf_token")),
        (format!("csrf_token_P80={token}"), token),
        (format!("csrf_token_P8750={forged}"), &forged),
        ("csrf_token_P8750=".into(), ""),
        (String::new(), token),
    ] {
        let reply = change(&cookie, header).await.expect(400);
        assert_eq!(reply.json(), json!({ "error": "CSRF validation failed" }));
    }
    change(&format!("csrf_token_P8750={token}"), token).await.expect(200);
    change(&format!("csrf_token={token}"), token).await.expect(200);
    rig.call("POST /api/logout").by(&ada.cookies()).await.expect(400);
    rig.call("GET /api/version").by(&ada.cookies()).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn only_a_key_that_works_stands_in_for_the_token() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    passive(&rig).by(&ada.cookies()).by(&ada.personal_key(&rig, "ada").await).await.expect(200);
    passive(&rig).by(&ada.cookies()).header("x-api-key", "wrong").await.expect(400);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cookie_that_has_run_out_does_not_stand_in_the_way_of_a_login() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    rig.skip(HOUR);
    let again =
        ada.clone().after(&login(&rig, "ada", PASSWORD).by(&ada.cookies()).await.expect(200));
    assert_eq!(who(&rig, &again.cookies()).await["name"], "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_on_posterns_page_gets_its_token_from_the_first_reply() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let ada = Browser::default().after(&rig.login("ada", PASSWORD).await);
    let ada = ada.clone().after(&rig.call("GET /api/currentuser").sent_by(&ada).await);
    let reply = passive(&rig).sent_by(&ada).await.expect(200);
    assert_eq!(reply.json()["name"], "ada");
    assert!(set_cookies(&reply).is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn the_login_page_sends_nobody_on_to_another_site() {
    let rig = Rig::new();
    for (query, location) in [
        ("redirect=%2F%3Ftab%3D1", "/-/login?next=%2F%3Ftab%3D1"),
        ("redirect=https://example.org/", "/-/login"),
        ("redirect=//example.org/", "/-/login"),
    ] {
        let reply = rig.call(&format!("GET /login/?{query}")).await.expect(302);
        assert_eq!(reply.header("location"), location);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn another_port_cannot_act_even_with_the_token() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    for sign in [("origin", "http://192.168.1.10:81"), ("sec-fetch-site", "same-site")] {
        rig.call("POST /api/logout").sent_by(&ada).headers(&[sign]).await.expect(403);
    }
    assert_eq!(who(&rig, &ada.cookies()).await["name"], "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn another_site_cannot_log_a_visitor_in_even_with_a_key() {
    let rig = Rig::with("cors_origins = ['http://*.local:*']");
    let Pass(_, key) = Browser::of(&rig, "eve", "user").await.personal_key(&rig, "eve").await;
    for key in ["", &key] {
        let form = [("user", "eve"), ("pass", PASSWORD), ("apikey", key)];
        let reply = rig.call("POST /api/login").header("origin", ELSEWHERE).form(&form).await;
        assert!(set_cookies(&reply.expect(403)).is_empty());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn other_origins_are_shut_out_by_default() {
    let rig = Rig::new();
    for line in ["OPTIONS /api/files", "GET /api/currentuser"] {
        let reply = rig.call(line).header("origin", ELSEWHERE).await.expect(200);
        assert!(!reply.headers.keys().any(|name| name.as_str().starts_with("access-control")));
    }
    let ask = rig.call("POST /plugin/appkeys/request").json(json!({ "app": "Dash" }));
    ask.header("origin", ELSEWHERE).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_listed_origin_can_use_a_key_but_never_a_cookie() {
    let rig = Rig::with("cors_origins = ['http://*.local:*']");
    let ada = Browser::of(&rig, "ada", "user").await;
    let key = ada.personal_key(&rig, "ada").await;
    let preflight = |line| {
        rig.call(line).headers(&[
            ("access-control-request-method", "POST"),
            ("access-control-request-headers", "x-api-key"),
        ])
    };
    for (call, status) in [
        (preflight("OPTIONS /api/login"), 200),
        (preflight("OPTIONS /api/files"), 200),
        (passive(&rig).by(&key), 200),
        (passive(&rig).sent_by(&ada), 403),
        (rig.call("GET /api/version"), 403),
        (rig.call("POST /plugin/appkeys/request").json(json!({ "app": "Dash" })), 201),
    ] {
        let reply = call.header("origin", ELSEWHERE).await.expect(status);
        assert_eq!(reply.header("access-control-allow-origin"), ELSEWHERE);
        assert!(!reply.headers.contains_key("access-control-allow-credentials"));
    }
    let reply = preflight("OPTIONS /api/login").header("origin", ELSEWHERE).await;
    assert_eq!(reply.header("access-control-allow-methods"), "POST");
    assert_eq!(reply.header("access-control-allow-headers"), "x-api-key");
    assert_eq!(reply.header("access-control-max-age"), "10");
}
