//! The web interface's page, and what a browser's cookie is good for.

use serde_json::json;

use super::{device::Printer, key_of, open};
use crate::tests::{
    doors::workshop::{DEVICE, Workshop, device},
    rig::{HOST, Pass, Rig},
};

async fn with_settings(printer: &Printer, settings: &str) -> Workshop {
    let mut shop = Workshop::on(Rig::with(settings));
    shop.add_device(device(DEVICE, "octoprint", &printer.url())).await;
    shop
}

/// Opens the page. Gives the cookies after that, and the CSRF token.
async fn load(shop: &Workshop, session: &Pass) -> (Pass, String) {
    let Pass(_, csrf) = shop.door("GET /").by(session).await.expect(200).cookie();
    let token = csrf.strip_prefix("csrf_token_P8750=").unwrap().to_owned();
    (Pass("cookie", format!("{}; {csrf}", session.1)), token)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_on_a_cookie_needs_the_token_that_came_with_the_page() {
    let (printer, shop) = open().await;
    let stranger = shop.door("GET /").header("accept", "text/html").await;
    assert_eq!(stranger.header("location"), "/-/login?next=%2F");
    let (cookies, token) = load(&shop, &shop.person("ada", "user").await).await;
    let cancel = || shop.door("POST /api/job").by(&cookies).json(json!({ "command": "cancel" }));
    cancel().await.expect(400).saying("CSRF validation failed");
    cancel().header("x-csrf-token", "guess").await.expect(400);
    let elsewhere = [("x-csrf-token", token.as_str()), ("origin", "http://192.168.1.10:9999")];
    cancel().headers(&elsewhere).await.expect(403);
    assert_eq!(printer.lines(), ["GET /"]);
    cancel().header("x-csrf-token", &token).await.expect(200);
    assert!(!printer.last().headers.contains_key("cookie"));
    // A link cannot carry a header.
    shop.door("GET /downloads/files/local/a.gcode").by(&cookies).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_gets_the_stored_page_in_their_own_language() {
    let (printer, shop) = open().await;
    let sam = key_of(&shop, "sam", "viewer").await;
    let german = json!({ "interface": { "language": "de" } });
    shop.door("PATCH /api/access/users/sam/settings").by(&sam).json(german).await.expect(200);
    let reload = [("cache-control", "no-cache"), ("pragma", "no-cache"), ("host", "any.example")];
    shop.door("GET /?_refresh=true").by(&sam).headers(&reload).await.expect(200);
    let seen = printer.last();
    assert_eq!((seen.line.as_str(), seen.headers["x-locale"].to_str().unwrap()), ("GET /", "de"));
    for name in ["cache-control", "pragma", "x-forwarded-host"] {
        assert!(!seen.headers.contains_key(name), "{name}");
    }
    shop.door("GET /?l10n=pt_BR").by(&sam).await.expect(200);
    assert_eq!(printer.last().headers["x-locale"], "pt_BR");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_device_is_told_a_proxys_address_but_no_prefix_that_would_change_the_route() {
    let printer = Printer::start().await;
    let shop = with_settings(&printer, "trusted_proxies = ['192.168.1.50']").await;
    let sam = shop.person("sam", "viewer").await;
    let under = |prefix, line| {
        let outer = [("x-forwarded-proto", "https"), ("x-forwarded-host", "host:12345")];
        shop.door(line).by(&sam).headers(&outer).header("x-forwarded-prefix", prefix)
    };
    let cookie = under("/3d", "GET /").await.expect(200).cookie();
    assert!(cookie.1.starts_with("csrf_token_P12345_R|3d="), "{cookie:?}");
    under("/3d", "GET /api/files").await.expect(200);
    let told = ["x-scheme", "x-forwarded-host", "x-script-name"];
    assert_eq!(
        told.map(|name| printer.last().headers[name].clone()),
        ["https", "host:12345", "/3d"]
    );

    let folder = "/plugin/gcodeviewer/skipuntilcheck";
    under(folder, "GET /plugin/gcodeviewer/skipuntilcheck/api/access/users").await.expect(200);
    assert!(!printer.last().headers.contains_key("x-script-name"));
    under("/3d", "GET /api/files").from("10.0.0.1").await.expect(200);
    assert_eq!(printer.last().headers["x-forwarded-host"], HOST);
    assert!(!printer.last().headers.contains_key("x-script-name"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_listed_origin_can_send_a_key_and_the_device_hears_no_preflight() {
    let printer = Printer::start().await;
    let shop = with_settings(&printer, "cors_origins = ['http://dash.local']").await;
    let sam = key_of(&shop, "sam", "viewer").await;
    for line in ["OPTIONS /api/job", "GET /sockjs/info", "GET /api/job"] {
        let reply =
            shop.door(line).by(&sam).header("origin", "http://dash.local").await.expect(200);
        assert_eq!(reply.header("access-control-allow-origin"), "http://dash.local");
    }
    assert_eq!(printer.lines(), ["GET /api/job"]);
    let reply = shop.door("GET /api/job").by(&sam).header("origin", "http://other.local").await;
    assert!(!reply.headers.contains_key("access-control-allow-origin"));
}
