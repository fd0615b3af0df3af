//! Pages from other origins.

use serde_json::json;

use super::client::{
    Socket, api_key, bearer, call, fault, holder, login, refused, result, user, who,
};
use crate::{
    settings::Settings,
    tests::rig::{PASSWORD, Pass, Rig},
};

const SETTINGS: &str = "trusted_clients = ['192.168.1.0/24', '127.0.0.1']
                        cors_origins = ['https://app.example.org']";

fn origin(origin: &str) -> Pass {
    Pass("origin", origin.into())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_strangers_page_cannot_act_with_a_cookie_or_the_address() {
    let rig = Rig::with(SETTINGS);
    let (cookie, nothing) = (rig.person("ada", "admin").await, Pass("cookie", String::new()));
    let (key, page) = (api_key(&rig, &cookie).await, origin("http://192.168.1.10:8080"));
    for line in [
        "POST /access/login",
        "POST /access/logout",
        "GET /access/api_key",
        "GET /access/oneshot_token",
        "DELETE /access/user",
        "POST /server/jsonrpc",
        "POST /printer/print/cancel",
        "GET /printer/gcode/script?script=G28",
        "GET /printer/emergency_stop",
    ] {
        for pass in [&cookie, &nothing] {
            refused(rig.call(line).by(pass).by(&page).await, 403, "This request came from a page");
        }
    }
    let read = user(&rig).by(&cookie).by(&page).await.expect(200);
    assert!(!read.headers.contains_key("access-control-allow-origin"));
    rig.call("POST /printer/print/cancel").by(&key).by(&page).await.expect(503);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_listed_page_starts_as_nobody_and_can_log_in() {
    let rig = Rig::with(SETTINGS);
    let (cookie, page) = (rig.person("ada", "admin").await, origin("https://app.example.org"));
    for line in ["GET /access/user", "GET /access/oneshot_token", "GET /server/info"] {
        let reply = refused(rig.call(line).by(&cookie).by(&page).await, 401, "Unauthorized");
        assert_eq!(reply.header("access-control-allow-origin"), page.1);
        assert_eq!(reply.header("vary"), "Origin");
        assert!(!reply.headers.contains_key("access-control-allow-credentials"));
    }
    let posted = rig.call("POST /server/jsonrpc").by(&cookie).by(&page);
    posted.json(call("server.info", json!({}))).await.saying("Unauthorized");
    assert_eq!(result(rig.call("GET /access/info").by(&page).await)["trusted"], false);
    let reply = login(&rig, "ada", PASSWORD).by(&page).await;
    assert!(!reply.headers.contains_key("set-cookie"));
    assert_eq!(who(user(&rig).by(&page).by(&bearer(&result(reply)["token"]))).await, "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_socket_from_another_origin_never_has_the_cookie_or_the_address() {
    let rig = Rig::with(SETTINGS);
    let (cookie, server) = (rig.person("ada", "admin").await, rig.listen().await);
    let (listed, stranger) = (origin("https://app.example.org"), origin("http://127.0.0.1:1"));
    let (dummy, token) = (Pass("x-api-key", "88888888".into()), holder(&rig, "eve", "user").await);
    for passes in
        [&[&stranger][..], &[&stranger, &cookie], &[&stranger, &dummy], &[&origin("null")]]
    {
        assert_eq!(Socket::try_open(server, "", passes).await.err(), Some(403));
    }
    let own = origin(&format!("http://{server}"));
    assert_eq!(Socket::open(server, &[&own, &cookie]).await.who().await, "ada");

    let mut logs_in = Socket::open(server, &[&listed, &cookie]).await;
    assert_eq!(logs_in.who().await, "nobody");
    logs_in.log_in("eve").await;
    for mut socket in [logs_in, Socket::open(server, &[&stranger, &cookie, &token]).await] {
        assert_eq!(socket.result("access.logout", json!({})).await["username"], "eve");
        assert_eq!(fault(&socket.identify(json!({ "api_key": "88888888" })).await).0, -32602);
        assert_eq!(socket.who().await, "nobody");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_socket_behind_an_outer_proxy_goes_by_the_outer_origin() {
    let rig = Rig::with("trusted_proxies = ['127.0.0.1']");
    let (cookie, server) = (rig.person("ada", "user").await, rig.listen().await);
    let host = Pass("x-forwarded-host", "host:12345".into());
    let scheme = Pass("x-forwarded-proto", "https".into());
    for (page, refusal) in [("https://host:12345", None), ("https://host", Some(403))] {
        let opened = Socket::try_open(server, "", &[&host, &scheme, &cookie, &origin(page)]).await;
        assert_eq!(opened.err(), refusal);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_preflight_is_granted_only_to_a_listed_origin_and_only_for_a_dialect() {
    let (rig, default) = (Rig::with(SETTINGS), Rig::new());
    let ask = |rig: &Rig, path: &str, page: &str| {
        let preflight = rig.call(&format!("OPTIONS {path}")).by(&origin(page));
        preflight.header("access-control-request-private-network", "true")
    };
    let listed = "https://app.example.org";
    for path in ["/access/login", "/server/jsonrpc", "/printer/info"] {
        let reply = ask(&rig, path, listed).await.expect(204);
        assert_eq!(reply.header("access-control-allow-origin"), listed);
        assert_eq!(reply.header("access-control-allow-methods"), "GET, POST, PUT, DELETE, OPTIONS");
        assert!(reply.header("access-control-allow-headers").contains("Authorization"));
        assert_eq!(reply.header("access-control-allow-private-network"), "true");
    }
    for (call, status) in [
        (ask(&rig, "/access/login", "https://example.org"), 204),
        (ask(&default, "/access/login", listed), 204),
        (ask(&rig, "/-/api/v1/me", listed), 405),
    ] {
        let headers = call.await.expect(status).headers;
        assert!(!headers.keys().any(|name| name.as_str().starts_with("access-control")));
    }
}

#[test]
fn an_origin_pattern_matches_whole_labels_its_scheme_and_its_port() {
    let read = |pattern| Settings::read(format!("cors_origins = ['{pattern}']").as_bytes());
    for (pattern, yes, no) in [
        ("http://*.local:*", "http://a.b.local:81", "http://a.local.example.org"),
        ("http://*.local:*", "http://a.local", "http://notlocal"),
        ("http://*.local", "http://a.local", "http://a.local:81"),
        ("HTTPS://App.example.org/", "https://app.example.org", "http://app.example.org"),
        ("https://app.example.org:443", "https://app.example.org", "https://myapp.example.org"),
        ("*://printer", "https://printer", "https://printer:8443"),
        ("http://[FD00:0::1]:81", "http://[fd00::1]:81", "http://[fd00::1]"),
        ("http://*.bücher.example", "http://a.xn--bcher-kva.example", "http://a.bucher.example"),
        ("*", "https://example.org:1", "null"),
    ] {
        let settings = read(pattern).unwrap();
        for (page, expected) in [(yes, true), (no, false)] {
            let headers =
                [(axum::http::header::ORIGIN, page.parse().unwrap())].into_iter().collect();
            let is_listed = crate::http::cors::listed_origin(&headers, &settings).is_some();
            assert_eq!(is_listed, expected, "{pattern} and {page}");
        }
    }
    for bad in ["http://app.*", "http://*example.org", "http://*.1.2", "ftp://a", "http://a/b", ""]
    {
        assert!(read(bad).is_err(), "{bad}");
    }
}
