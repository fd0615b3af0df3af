//! Which cards a caller gets, and the status on them.

use std::future::pending;

use axum::{Json, Router, http::StatusCode, routing::get};
use futures_util::future::join_all;
use serde_json::{Value, json};

use super::{KINDS, StandIn, card, rule, shop, shop_with, times_asked};
use crate::tests::{
    doors::{wire::soon, workshop::DEVICE_KEY},
    rig::{DAY, MINUTE, Rig, SECOND},
};

#[tokio::test(flavor = "multi_thread")]
async fn each_kind_is_read_with_its_own_credential() {
    let heat = json!([
        { "name": "Nozzle", "actual": 210, "target": 210 },
        { "name": "Bed", "actual": 21, "target": null },
    ]);
    let expected = [
        json!(["printing", "vase.gcode", 42, heat]),
        json!(["printing", "vase.gcode", 42, heat]),
        json!(["printing", "vase.gcode", 42, []]),
        json!(["online", null, null, []]),
        json!(["printing", "vase.gcode", null, []]),
    ];
    for (kind, expected) in KINDS.into_iter().zip(expected) {
        let (device, shop) = shop(kind).await;
        let status = &card(&shop, &shop.person("vi", "viewer").await).await["status"];
        let facts = ["state", "file", "progress", "temperatures"].map(|fact| &status[fact]);
        assert_eq!(json!(facts), expected, "{kind}");
        for seen in device.seen() {
            let is_signed = seen.headers.get("x-api-key").is_some_and(|key| key == DEVICE_KEY)
                || kind == "esp3d" && seen.headers.contains_key("authorization");
            assert!(is_signed && !seen.headers.contains_key("cookie"), "{seen:?}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn thirty_pages_share_one_reading() {
    let (device, shop) = shop("kiln").await;
    let vi = shop.person("vi", "viewer").await;
    for readings in [1, 2] {
        join_all((0..30).map(|_| card(&shop, &vi))).await;
        assert_eq!(times_asked(&device, "GET /state"), readings);
        shop.skip(3 * SECOND);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failing_device_is_offline_and_is_left_alone_for_a_while() {
    let device = StandIn::start(Router::new().fallback(async || StatusCode::BAD_GATEWAY)).await;
    let shop = shop_with("kiln", &device, |_| {}).await;
    let vi = shop.person("vi", "viewer").await;
    for _ in 0..3 {
        let card = card(&shop, &vi).await;
        assert_eq!(card["status"]["state"], "offline");
        assert_eq!(card["status"]["message"], "The device answered 502 Bad Gateway.");
        assert_eq!(card["controls"][0]["fits"], false);
        shop.skip(3 * SECOND);
    }
    assert_eq!(times_asked(&device, "GET /state"), 1);
    shop.skip(3 * SECOND);
    card(&shop, &vi).await;
    device.until(|_| times_asked(&device, "GET /state") == 2).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn neither_the_page_nor_the_list_waits_for_a_silent_device() {
    let device = StandIn::start(Router::new().fallback(pending::<()>)).await;
    let shop = shop_with("kiln", &device, |_| {}).await;
    let vi = shop.person("vi", "viewer").await;
    // Had either waited for the reading to run out, it would say "offline".
    soon(shop.call("GET /-/").by(&vi).into_future()).await.expect(200).saying("Checking…");
    assert_eq!(shop.api("GET /cards").by(&vi).await.json()["cards"][0]["is_reading"], true);
}

#[tokio::test(flavor = "multi_thread")]
async fn looking_is_not_audited_and_keeps_no_session_alive() {
    let (_device, shop) = shop("thingino").await;
    let vi = shop.person("vi", "viewer").await;
    let last_active =
        async || shop.api("GET /session").by(&vi).await.json()["session"]["last_active"].clone();
    let before = (last_active().await, shop.audit().await);
    assert!(before.0.is_number());
    shop.skip(MINUTE);
    for path in ["", "/bench", "/bench/picture"] {
        shop.api(&format!("GET /cards{path}")).by(&vi).await.expect(200);
    }
    assert_eq!((last_active().await, shop.audit().await), before);
    shop.skip(DAY);
    shop.api("GET /cards").by(&vi).await.refused(401, "timed_out");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reading_made_for_another_is_not_shown_without_status() {
    let (_device, shop) = shop("moonraker").await;
    let vi = shop.person("vi", "viewer").await;
    assert_eq!(card(&shop, &vi).await["controls"][1]["fits"], false);
    rule(&shop, "moonraker", "deny", "['status']").await;
    let card = card(&shop, &vi).await;
    assert_eq!((&card["status"], &card["is_reading"]), (&Value::Null, &json!(false)));
    assert_eq!(card["controls"][1]["fits"], true, "the controls would give the state away");
    assert!(!shop.call("GET /-/").by(&vi).await.expect(200).text.contains("vase"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hidden_device_answers_as_one_that_does_not_exist() {
    let (device, shop) = shop("moonraker").await;
    let (guest, boss) = (shop.person("gus", "guest").await, shop.person("boss", "admin").await);
    shop.apply("devices = { bench.kind = 'moonraker', other.kind = 'esp3d' }").await;
    let elsewhere = shop.key(&boss, json!({ "name": "other", "devices": ["other"] })).await;
    let nobody = crate::tests::rig::Pass("cookie", String::new());
    for (pass, status) in [(&guest, 404), (&elsewhere, 404), (&nobody, 401)] {
        for line in ["GET /cards/X", "GET /cards/X/picture", "POST /cards/X/controls/cancel"] {
            let ask = |name| shop.api(&line.replace('X', name)).by(pass);
            assert_eq!(ask("bench").await.expect(status).text, ask("bunch").await.text);
        }
        assert!(!shop.api("GET /cards?search=ben").by(pass).await.text.contains("bench"));
    }
    assert_eq!(shop.api("GET /cards").by(&elsewhere).await.json()["cards"][0]["name"], "other");
    assert_eq!(device.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rule_for_everyone_shows_a_card_to_a_stranger() {
    let (_device, shop) = shop("thingino").await;
    rule(&shop, "thingino", "allow", "['status']").await;
    assert_eq!(shop.api("GET /cards/bench").await.json()["status"]["state"], "online");
    shop.api("GET /cards/bench/picture").await.expect(401);
    shop.api("POST /cards/bench/controls/restart").await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_devices_words_stay_short_text_without_its_key() {
    let name = format!("<i id=planted>\u{202e}{DEVICE_KEY}\n{}", "x".repeat(5000));
    let state = get(move || async move { Json(json!({ "firing": true, "name": name })) });
    let device = StandIn::start(Router::new().route("/state", state)).await;
    let shop = shop_with("kiln", &device, |_| {}).await;
    let vi = shop.person("vi", "viewer").await;
    let file = card(&shop, &vi).await["status"]["file"].as_str().unwrap().to_owned();
    assert!(file.starts_with("<i id=planted>\u{fffd}******** xx"), "{file}");
    assert_eq!(file.chars().count(), 200);
    let page = shop.call("GET /-/").by(&vi).await.saying("&lt;i id=planted");
    assert!(!page.text.contains("<i id="));
}

#[tokio::test(flavor = "multi_thread")]
async fn two_hundred_devices_are_paged_and_searched() {
    let rig = Rig::new();
    let vi = rig.person("vi", "viewer").await;
    let line =
        |n| format!("devices.p{n:03} = {{ kind = 'moonraker', tags = ['Row{}'] }}\n", n / 20);
    rig.apply(&(0..200).map(line).collect::<String>()).await;
    let page = rig.call("GET /-/?offset=12").by(&vi).await.saying("13 to 24 of 200");
    assert_eq!(page.text.matches("class=\"card device\"").count(), 12);
    let found = rig.api("GET /cards?search=row3&offset=18").by(&vi).await.json();
    assert_eq!((&found["total"], &found["cards"][1]["name"]), (&json!(20), &json!("p079")));
    rig.call("GET /-/?search=zzz").by(&vi).await.saying("No device matches");
    rig.call(&format!("GET /-/?offset={}", usize::MAX)).by(&vi).await.expect(200);
    rig.api("GET /cards?limit=51").by(&vi).await.refused(400, "invalid").saying("at most 50");
}
