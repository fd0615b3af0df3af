//! What a stranger's link can make a browser do: by itself, after a login, or through a redirect.

use std::collections::HashMap;

use axum::{Router, extract::Query, http::StatusCode, response::Html, routing::get};
use policy::{Profile, Request};
use url::form_urlencoded::byte_serialize;

use super::{
    stand_in::StandIn,
    workshop::{DEVICE, Workshop, device},
};
use crate::{
    http::{Listener, acts},
    tests::rig::{Call, HOST, PASSWORD, Pass, Rig},
};

/// Each kind with the requests that its profile is tested on.
const KINDS: [(&str, &str); 4] = [
    ("moonraker", include_str!("../../../../policy/tests/data/moonraker.txt")),
    ("octoprint", include_str!("../../../../policy/tests/data/octoprint.txt")),
    ("thingino", include_str!("../../../../policy/tests/data/thingino.txt")),
    ("esp3d", include_str!("../../../../policy/tests/data/esp3d.txt")),
];
const TAKEOVER: &str = "/command?cmd=%5BESP550%5Dchosen-by-a-stranger";
const BROWSER: (&str, &str) = ("user-agent", "Mozilla/5.0");

fn encoded(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect()
}

/// Every path among a profile's test requests whose GET acts.
fn acting_targets(kind: &str, requests: &str) -> Vec<String> {
    let profile = Profile::built_in(kind).unwrap();
    let targets = requests.lines().filter_map(|line| line.split(' ').nth(1));
    let targets = targets.filter(|target| target.parse::<axum::http::Uri>().is_ok());
    let is_acting = |target: &&str| {
        Request::http("GET", target).and_then(|it| profile.classify(&it)).is_ok_and(acts)
    };
    let pages = ["/recovery/", "/reverse_proxy_test/"];
    let found: Vec<_> =
        targets.filter(is_acting).filter(|it| !pages.contains(it)).map(str::to_owned).collect();
    assert!(found.len() > 20, "{kind} has only {found:?}");
    found
}

/// Every route of the dialects and the API that takes a GET.
fn own_targets(rig: &Rig) -> Vec<String> {
    let routes = crate::portal::routes(&Listener::portal(rig.identity.clone())).list();
    let gets = routes.iter().filter_map(|it| it.strip_prefix("GET ").or(it.strip_prefix("ANY ")));
    let is_own = |path: &&str| {
        ["/-/api/", "/-/forward-auth", "/access/", "/x/logout", "/login", "/plugin/appkeys/request"]
            .iter()
            .any(|start| path.starts_with(start))
    };
    gets.filter(is_own).map(|path| path.replace(['{', '}', '*'], "")).collect()
}

/// Where the login page sends someone who is logged in, which is where a login sends them too.
async fn lands(call: impl Fn(&str) -> Call, pass: &Pass, next: &str) -> String {
    let reply = call(&format!("GET /-/login?next={}", encoded(next))).by(pass).await;
    reply.expect(303).header("location").to_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn no_login_leads_to_an_address_that_acts() {
    let hardware = StandIn::plain().await;
    for (kind, requests) in KINDS {
        let mut shop = Workshop::on(Rig::with("trusted_proxies = ['10.0.0.2']"));
        shop.add_device(device(DEVICE, kind, &hardware.url())).await;
        let boss = shop.person("boss", "admin").await;
        for next in acting_targets(kind, requests).iter().chain(&own_targets(&shop)) {
            let at_door = lands(|line| shop.door(line), &boss, next).await;
            let at_portal = lands(|line| shop.call(line), &boss, next).await;
            // On an ESP3D, what is not a route is a stored file.
            let is_a_file = kind == "esp3d"
                && ["/access/", "/x/", "/plugin/", "/login.", "/login/"]
                    .iter()
                    .any(|it| next.starts_with(it));
            assert!(["/", "/-/"].contains(&at_door.as_str()) || is_a_file, "{kind}: {next}");
            // The portal's catch-all for that folder only answers 404.
            let is_a_file = is_a_file && next == "/access/unknown";
            assert!(["/", "/-/"].contains(&at_portal.as_str()) || is_a_file, "{kind}: {next}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn no_step_of_a_login_leads_to_a_command_however_it_is_spelt() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    let nested = format!("/login/?redirect={}", encoded(TAKEOVER));
    let spellings = ["", "/-/..", "/-/%2e%2E", "/-/users/x%2F..%2F..%2F..", "/-/share/x/../../.."];
    for next in spellings.map(|start| format!("{start}{TAKEOVER}")).iter().chain([&nested]) {
        let form = [("username", "boss"), ("password", PASSWORD), ("next", next)];
        assert_eq!(rig.call("POST /-/login").form(&form).await.header("location"), "/", "{next}");
    }
    for page in ["/-/login", "/-/password", "/-/second-factor"] {
        let mut reply = rig.call(&format!("GET {page}?next={}", encoded(TAKEOVER)));
        if page != "/-/login" {
            reply = reply.by(&boss);
        }
        assert!(!reply.await.expect(200).text.contains("ESP550"), "{page}");
    }
    let inner = format!("/-/login?next={}", encoded(TAKEOVER));
    let first = lands(|line| rig.call(line), &boss, &inner).await;
    assert_eq!(rig.call(&format!("GET {first}")).by(&boss).await.header("location"), "/");

    let new = "a password of my own";
    let form = [("current", PASSWORD), ("new", new), ("repeat", new), ("next", TAKEOVER)];
    assert_eq!(rig.call("POST /-/password").by(&boss).form(&form).await.header("location"), "/");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_still_leads_back_to_a_page_or_a_file() {
    let hardware = StandIn::plain().await;
    for (kind, page) in [
        ("moonraker", "/console"),
        ("moonraker", "/#/jobs"),
        ("moonraker", "/server/files/gcodes/a%20b.gcode"),
        ("octoprint", "/?l10n=de"),
        ("octoprint", "/recovery/"),
        ("thingino", "/preview.html"),
        ("esp3d", "/sd/part.gco"),
        ("laser", "/-/password"),
    ] {
        let shop = Workshop::with(kind, &hardware).await;
        let boss = shop.person("boss", "admin").await;
        assert_eq!(lands(|line| shop.door(line), &boss, page).await, page);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cameras_controls_are_not_taken_for_a_file_of_its_printer() {
    let hardware = StandIn::plain().await;
    let mut board = device(DEVICE, "esp3d", &hardware.url());
    board.connection.camera = Some(format!("{}/?action=stream", hardware.url()));
    let shop = Workshop::holding(board).await;
    let boss = shop.person("boss", "admin").await;
    let lands = async |next| lands(|line| shop.door(line), &boss, next).await;
    assert_eq!(lands("/webcam/?action=command&id=1").await, "/");
    assert_eq!(lands("/webcam/?action=stream").await, "/webcam/?action=stream");
}

#[tokio::test(flavor = "multi_thread")]
async fn behind_a_proxy_a_login_leads_to_one_kinds_page_unless_it_could_act_on_another() {
    let rig = Rig::with("trusted_proxies = ['10.0.0.2']");
    let boss = rig.person("boss", "admin").await;
    let lands = async |next| lands(|line| rig.call(line), &boss, next).await;
    rig.apply("devices.ender.kind = 'esp3d'").await;
    assert_eq!(lands("/part.gco").await, "/part.gco");
    let all = KINDS.map(|(kind, _)| format!("devices.{kind}.kind = '{kind}'"));
    rig.apply(&all.join("\n")).await;
    for page in ["/preview.html", "/x/ch0.jpg?q=80", "/server/files/gcodes/a.gcode", "/console"] {
        assert_eq!(lands(page).await, page);
    }
    for next in ["/part.gco", "/x/logout.cgi", "/x/run.cgi", "/files?action=delete&filename=a.bin"]
    {
        assert_eq!(lands(next).await, "/", "{next}");
    }
    for (kind, requests) in KINDS {
        for next in acting_targets(kind, requests) {
            // Unless another kind lists it as a page. Then it is refused when it arrives.
            let is_a_page = |(other, _)| {
                let need = Profile::built_in(other)
                    .unwrap()
                    .classify(&Request::http("GET", &next).unwrap());
                other != "esp3d" && need.is_ok_and(|need| !acts(need))
            };
            let landing = self::lands(|line| rig.call(line), &boss, &next).await;
            assert!(
                ["/", "/-/"].contains(&landing.as_str()) || KINDS.into_iter().any(is_a_page),
                "{next}"
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_from_outside_the_browser_or_through_a_login_cannot_act() {
    let hardware = StandIn::plain().await;
    let links = [
        &[("sec-fetch-site", "none")][..],
        &[("sec-fetch-site", "none"), ("referer", "http://192.168.1.10:8750/")],
        &[BROWSER],
        // Wherever the redirects after a login have led.
        &[
            ("sec-fetch-site", "same-origin"),
            ("referer", "http://192.168.1.10:8750/-/login?next=x"),
        ],
        // A link that was opened inside an app on Android.
        &[BROWSER, ("x-requested-with", "com.example.mail")],
        &[BROWSER, ("x-requested-with", "XMLHttpRequest"), ("origin", "http://evil.example")],
    ];
    for (kind, requests) in KINDS {
        let shop = Workshop::with(kind, &hardware).await;
        let boss = shop.person("boss", "admin").await;
        for target in acting_targets(kind, requests) {
            for headers in links {
                let status =
                    shop.door(&format!("GET {target}")).by(&boss).headers(headers).await.status;
                assert!(
                    status >= 400
                        || target.starts_with("/login")
                        || target.starts_with("/api/")
                        || target.starts_with("/access/"),
                    "{kind}: {target} got {status}"
                );
            }
        }
        assert_eq!(hardware.lines(), [""; 0], "{kind}");
    }
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    for headers in links {
        rig.call(&format!("GET {TAKEOVER}")).by(&boss).headers(headers).await.expect(403);
    }
    rig.login("boss", PASSWORD).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_page_that_sends_no_referer_can_still_ask_with_its_script() {
    let hardware = StandIn::plain().await;
    let shop = Workshop::with("octoprint", &hardware).await;
    let boss = shop.person("boss", "admin").await;
    let ask = |line| shop.door(line).by(&boss).headers(&[BROWSER]);
    ask("GET /api/system/commands").await.expect(403);
    ask("GET /api/system/commands").header("x-requested-with", "XMLHttpRequest").await.expect(200);
    ask("GET /recovery/").header("sec-fetch-site", "none").await.expect(200);
    assert_eq!(hardware.lines(), ["GET /api/system/commands", "GET /recovery/"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_picture_a_link_or_a_form_on_a_printers_own_page_gives_no_command() {
    let hardware = StandIn::start(Router::new().fallback(Html("Mainsail"))).await;
    let mut shop = Workshop::on(Rig::with("trusted_proxies = ['10.0.0.2']"));
    shop.add_device(device(DEVICE, "moonraker", &hardware.url())).await;
    let (boss, own_page) = (shop.person("boss", "admin").await, format!("http://{HOST}/console"));
    let send = |line: &str, accept: &str| {
        let (method, target) = line.split_once(' ').unwrap();
        let question = [
            ("x-forwarded-for", "192.168.1.50"),
            ("x-forwarded-method", method),
            ("x-forwarded-uri", target),
        ];
        let proxy = shop.call("GET /-/forward-auth/bench").from("10.0.0.2").headers(&question);
        let headers = [BROWSER, ("referer", &own_page), ("accept", accept)];
        [shop.door(line), proxy].map(|call| call.by(&boss).headers(&headers))
    };
    for (line, accept) in [
        ("GET /printer/gcode/script?script=SAVE_CONFIG", "image/*"),
        ("GET /%70rinter/emergency_stop", "application/json"),
        ("POST /machine/shutdown", "text/html"),
    ] {
        for call in send(line, accept) {
            call.await.expect(403).saying("cannot give the printer a command");
        }
    }
    assert_eq!(hardware.lines(), [""; 0]);
    for call in send("POST /printer/emergency_stop", "application/json") {
        call.await.expect(200);
    }
    let page = shop.door("GET /console").by(&boss).await;
    assert_eq!(page.header("content-security-policy"), "form-action 'none'");
}

#[tokio::test(flavor = "multi_thread")]
async fn no_link_opens_the_page_that_resets_a_camera_as_it_loads() {
    let camera = StandIn::plain().await;
    let shop = Workshop::with("thingino", &camera).await;
    let (boss, page) =
        (shop.person("boss", "admin").await, "/firmware-reset.html?action=fullreset");
    assert_eq!(lands(|line| shop.door(line), &boss, page).await, "/");
    let open = || shop.door(&format!("GET {page}")).by(&boss).headers(&[BROWSER]);
    open().await.expect(403);
    assert_eq!(camera.lines(), [""; 0]);
    open().header("referer", &format!("http://{HOST}/reset.html")).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_devices_page_cannot_redirect_to_an_address_that_acts_or_to_another_site() {
    let redirect = async |Query(query): Query<HashMap<String, String>>| match query.get("to") {
        Some(url) => (StatusCode::FOUND, [("location", url.clone())]),
        None => (StatusCode::OK, [("refresh", query["refresh"].clone())]),
    };
    let laser = StandIn::start(Router::new().route("/static/go", get(redirect))).await;
    let shop = Workshop::with("laser", &laser).await;
    let boss = shop.person("boss", "admin").await;
    let go =
        |how, url: &str| shop.door(&format!("GET /static/go?{how}={}", encoded(url))).by(&boss);
    let (own, door) = (format!("{}/api/home", laser.url()), format!("http://{HOST}/api/home"));
    for url in ["/api/home", "../api/home", &own, &door, "//evil.example/", "/\\evil.example"] {
        for reply in [go("to", url).await, go("refresh", &format!("0; URL='{url}'")).await] {
            let reply = reply.expect(403).saying("redirect");
            assert!(!["location", "refresh"].iter().any(|it| reply.headers.contains_key(*it)));
        }
    }
    for url in ["/", "style.css", "/api/state", "http://127.0.0.1:8080/stream"] {
        assert_eq!(go("to", url).await.expect(302).header("location"), url);
    }
    let key = shop.key(&boss, serde_json::json!({ "name": "in the link" })).await;
    go("to", "/api/home").by(&key).headers(&[BROWSER]).await.expect(403);
    assert_eq!(go("refresh", "5").await.expect(200).header("refresh"), "5");
}
