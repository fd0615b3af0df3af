//! Apps that cannot send the camera a key in a header.

use data_encoding::BASE64;
use serde_json::json;

use super::{StandIn, Workshop, shop_with_camera};
use crate::tests::rig::{PASSWORD, Pass};

const KINDS: [&str; 5] = ["moonraker", "octoprint", "esp3d", "thingino", "laser"];

/// As Cura writes it.
fn basic(name: &str, password: &str) -> Pass {
    Pass(
        "authorization",
        format!("basic {}", BASE64.encode(format!("{name}:{password}").as_bytes())),
    )
}

async fn key_of(shop: &Workshop, name: &str, role: &str) -> String {
    shop.key(&shop.person(name, role).await, json!({ "name": "app", "devices": ["bench"] })).await.1
}

async fn assert_untold(secret: &str, camera: &StandIn, shop: &Workshop) {
    let told = format!("{:?} {:?}", camera.seen(), shop.audit().await);
    assert!(
        !told.contains(secret)
            && !told.contains("apikey")
            && !told.contains("authorization\": \"basic"),
        "{told}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_in_the_url_gives_the_picture_and_reaches_no_camera_and_no_log() {
    for kind in KINDS {
        let camera = StandIn::plain().await;
        let shop = shop_with_camera(kind, &camera, camera.url() + "/eye").await;
        let key = key_of(&shop, "vi", "viewer").await;
        shop.door(&format!("GET /webcam/?action=stream&apikey={key}&fps=5")).await.expect(200);
        shop.door(&format!("GET /-/camera?%61pikey={key}")).await.expect(200);
        for target in
            [format!("/webcam/?apikey={key}&action=command"), format!("/-/camera?apikey={key}x")]
        {
            let refusal = shop.door(&format!("GET {target}")).header("accept", "text/html").await;
            assert!([401, 403].contains(&refusal.status), "{kind} {refusal:?}");
            assert!(!format!("{refusal:?}").contains(&key));
        }
        assert_eq!(camera.lines(), ["GET /?action=stream&fps=5", "GET /eye"], "{kind}");
        assert_untold(&key, &camera, &shop).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn both_ways_work_for_a_camera_behind_the_devices_own_web_server_and_for_nothing_else() {
    let printer = StandIn::plain().await;
    let shop = Workshop::with("moonraker", &printer).await;
    let key = key_of(&shop, "uma", "user").await;
    shop.door(&format!("GET /webcam2/?action=snapshot&apikey={key}")).await.expect(200);
    shop.door("GET /webcam/stream").by(&basic("uma", &key)).await.expect(200);
    for line in ["GET /server/files/list", "POST /printer/print/cancel"] {
        shop.door(line).by(&basic("uma", &key)).await.expect(401);
    }
    assert_eq!(printer.lines(), ["GET /webcam2/?action=snapshot", "GET /webcam/stream"]);
    assert_untold(&key, &printer, &shop).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn basic_gives_the_picture_for_a_name_with_its_own_key_and_never_for_a_password() {
    let camera = StandIn::plain().await;
    let shop = shop_with_camera("octoprint", &camera, camera.url()).await;
    let (key, other) =
        (key_of(&shop, "vi@school", "viewer").await, key_of(&shop, "boss", "admin").await);
    for name in ["vi@school", "Vi%40school"] {
        shop.door("GET /-/camera").by(&basic(name, &key)).await.expect(200);
    }
    for (name, secret) in [("vi@school", PASSWORD), ("vi@school", &other), ("", &key), ("boss", "")]
    {
        shop.door("GET /-/camera").by(&basic(name, secret)).await.expect(403);
    }
    for garbled in ["basic", "basic !!!", "basic dmk=", "basic /zr/"] {
        shop.door("GET /-/camera").header("authorization", garbled).await.expect(403);
    }
    shop.door("GET /webcam/control").by(&basic("boss", &other)).await.expect(403);
    shop.disable("vi@school").await;
    shop.door("GET /-/camera").by(&basic("vi@school", &key)).await.expect(403);
    assert_eq!(camera.lines().len(), 2);
    assert!(!camera.last().headers.contains_key("authorization"));
    assert_untold(&key, &camera, &shop).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_guides_rule_gives_thumbnails_to_one_address_and_no_more() {
    let guide = include_str!("../../../../../docs/home.md");
    let rule = guide.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let printer = StandIn::plain().await;
    let shop = Workshop::with("moonraker", &printer).await;
    shop.apply(&format!("devices.bench.kind = 'moonraker'{}", rule.replace("voron", "bench")))
        .await;
    let thumbnail = "GET /server/files/gcodes/.thumbs/a%20clip-300x300.png";
    shop.door(thumbnail).from("192.168.1.20").await.expect(200);
    shop.door(thumbnail).from("192.168.1.21").await.expect(401);
    shop.door("GET /server/files/config/printer.cfg").from("192.168.1.20").await.expect(401);
    assert_eq!(printer.lines(), [thumbnail]);
}
