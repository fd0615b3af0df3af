//! Connect an app.

use serde_json::json;

use super::{KINDS, StandIn, Workshop, at_work, shop, shop_with};
use crate::tests::rig::{Call, MINUTE, PASSWORD, Pass, Reply};

fn make(shop: &Workshop, pass: &Pass, preset: &str, more: &[(&str, &str)]) -> Call {
    let fields = [&[("form", "connect"), ("name", "My slicer"), ("preset", preset)], more].concat();
    shop.call("POST /-/connect?device=bench")
        .by(pass)
        .header("host", "localhost:8750")
        .form(&fields)
}

/// The key and the URL in the page's curl line.
fn curl(page: &Reply) -> (Pass, String) {
    let (_, line) = page.text.split_once(">curl -H \"X-Api-Key: ").unwrap();
    let [key, _, url, ..] = line.split('"').collect::<Vec<_>>()[..] else { panic!("{line}") };
    (Pass("x-api-key", key.into()), url.replace("&amp;", "&"))
}

#[tokio::test(flavor = "multi_thread")]
async fn the_line_for_each_kind_works_at_its_door_and_the_key_is_shown_once() {
    for kind in KINDS {
        let (_device, shop) = shop(kind).await;
        let vi = shop.person("vi", "viewer").await;
        let (key, url) = curl(&make(&shop, &vi, "watch", &[]).await.expect(200));
        let door = format!("http://localhost:{}", shop.address().port());
        let request = || shop.door(&format!("GET {}", url.strip_prefix(&door).unwrap()));
        request().by(&key).await.expect(200);
        assert_ne!(request().await.status, 200);
        let again = shop.call("GET /-/connect?device=bench").by(&vi).await.saying("YOUR-KEY");
        assert!(!again.text.contains(&key.1));
        if kind == "moonraker" {
            assert!(key.1.len() == 32 && key.1.chars().all(char::is_alphanumeric), "{key:?}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_camera_urls_for_home_assistant_work_as_they_are_shown() {
    let device = StandIn::plain().await;
    let shop = shop_with("moonraker", &device, |_| {}).await;
    let page = make(&shop, &shop.person("vi", "viewer").await, "watch", &[]).await;
    let door = format!("http://localhost:{}/webcam/", shop.address().port());
    for rest in page.text.split(&door).skip(1) {
        let query = rest.split('<').next().unwrap().replace("&amp;", "&");
        shop.door(&format!("GET /webcam/{query}")).await.expect(200);
    }
    assert_eq!(device.lines(), ["GET /webcam/?action=stream", "GET /webcam/?action=snapshot"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn with_no_door_the_line_asks_the_portal() {
    let device = StandIn::start(at_work()).await;
    let shop = shop_with("kiln", &device, |connection| connection.listen = None).await;
    let page = make(&shop, &shop.person("vi", "viewer").await, "watch", &[]).await;
    let (key, url) = curl(&page.saying("no door of its own"));
    let line = format!("GET {}", url.strip_prefix("http://localhost:8750").unwrap());
    assert_eq!(shop.call(&line).by(&key).await.json()["status"]["state"], "printing");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_has_its_preset_on_that_device_and_no_more() {
    let (_device, shop) = shop("moonraker").await;
    let (vi, boss) = (shop.person("vi", "viewer").await, shop.person("boss", "admin").await);
    shop.apply("devices = { bench.kind = 'moonraker', other.kind = 'esp3d' }").await;
    for (owner, preset, expected) in [
        (&boss, "watch", [false, false]),
        (&boss, "print", [true, false]),
        (&boss, "everything", [true, true]),
        (&vi, "everything", [false, false]),
    ] {
        let (key, _) = curl(&make(&shop, owner, preset, &[]).await);
        let may = async |line| !matches!(shop.door(line).by(&key).await.status, 401 | 403);
        let can = [may("POST /printer/print/cancel").await, may("POST /machine/reboot").await];
        assert_eq!(can, expected, "{preset}");
        shop.api("GET /users").by(&key).await.expect(403);
        assert_eq!(shop.api("GET /cards").by(&key).await.json()["total"], json!(1));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn no_key_is_made_for_a_hidden_device_a_key_or_a_stale_session() {
    let (_device, shop) = shop("octoprint").await;
    let (gus, uma) = (shop.person("gus", "guest").await, shop.person("uma", "user").await);
    make(&shop, &gus, "watch", &[]).await.expect(404).saying("no such device");
    let key = shop.key(&uma, json!({ "name": "first" })).await;
    make(&shop, &key, "watch", &[]).await.expect(403);
    make(&shop, &uma, "root", &[]).await.expect(400).saying("value=\"My slicer\"");
    shop.skip(6 * MINUTE);
    make(&shop, &uma, "watch", &[]).await.expect(403).saying("confirm_password");
    let keys = shop.api("GET /me/keys").by(&uma).await.json();
    assert_eq!(keys["keys"].as_array().unwrap().len(), 1);
    make(&shop, &uma, "watch", &[("confirm_password", PASSWORD)]).await.saying("Your new key");
}
