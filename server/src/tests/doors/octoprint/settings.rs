//! `/api/settings`.

use serde_json::{Value, json};

use super::{device::Printer, key_of, open};
use crate::tests::doors::workshop::{DEVICE, DEVICE_KEY, Workshop, device};

#[tokio::test(flavor = "multi_thread")]
async fn nobody_is_shown_a_key_or_a_secret() {
    let (_printer, shop) = open().await;
    let (root, sam) = (key_of(&shop, "root", "admin").await, key_of(&shop, "sam", "viewer").await);
    for (key, line) in [
        (&sam, "GET /api/settings"),
        (&sam, "GET //api/x/../%73ettings?force=true"),
        (&root, "GET /api/settings"),
        (&root, "POST /api/settings"),
    ] {
        let reply = shop.door(line).by(key).await.expect(200).saying("Prusa");
        for secret in ["hush", "4711", DEVICE_KEY] {
            assert!(!reply.text.contains(secret), "{secret} in {}", reply.text);
        }
    }
    let shown = shop.door("GET /api/settings").by(&root).await.json();
    assert_eq!(
        shown["system"]["actions"][0]["command"],
        "curl http://***hidden***@plug/off?token=***hidden***&n=1 -s"
    );
    let notifier = &shown["plugins"]["notifier"];
    assert_eq!(notifier["topic"], "unlisted-topic");
    assert_eq!(notifier["token_lifetime"], 60);
    assert_eq!(notifier["plugs"][0]["key"], "left");
    assert_eq!(shown["plugins"]["discovery"]["httpPassword"], "");
}

#[tokio::test(flavor = "multi_thread")]
async fn without_a_right_to_the_settings_only_their_shape_and_the_displays_are_shown() {
    let (_printer, shop) = open().await;
    let sam = shop.person("sam", "viewer").await;
    let shown = shop.door("GET /api/settings").by(&sam).await.json();
    assert_eq!(shown["plugins"]["notifier"]["topic"], "");
    assert_eq!(shown["plugins"]["notifier"]["enabled"], true);
    assert_eq!(shown["folder"]["uploads"], "");
    assert_eq!((&shown["controls"], shown.get("accessControl")), (&json!([]), None));
    assert_eq!(shown["plugins"]["discovery"]["upnpUuid"], "1234");
    assert_eq!(shown["plugins"]["classicwebcam"]["stream"], "http://10.0.0.9/");

    let display = shop.key(&sam, json!({ "name": "wall", "permissions": ["status"] })).await;
    let shown = shop.door("GET /api/settings").by(&display).await.expect(200);
    assert!(!shown.text.contains("10.0.0.9"), "{}", shown.text);
}

#[tokio::test(flavor = "multi_thread")]
async fn saving_what_was_shown_loses_no_secret() {
    let (printer, shop) = open().await;
    let root = key_of(&shop, "root", "admin").await;
    let shown = shop.door("GET /api/settings").by(&root).await.json();
    let save = |change| shop.door("POST /api/settings").by(&root).json(change);
    save(json!({ "plugins": shown["plugins"] })).await.expect(400).saying("plugins.notifier.plugs");
    save(json!({ "webcam": shown["webcam"] })).await.expect(400).saying("webcam.streamUrl");
    assert_eq!(printer.lines(), ["GET /api/settings"]);

    let webcam = &shown["plugins"]["classicwebcam"];
    save(json!({ "scripts": shown["scripts"], "plugins": { "classicwebcam": webcam } }))
        .await
        .expect(200);
    assert_eq!(
        serde_json::from_slice::<Value>(&printer.last().body).unwrap(),
        json!({
            "scripts": { "gcode": { "afterPrintDone": "; ********\nM84" } },
            "plugins": { "classicwebcam": { "stream": "http://10.0.0.9/" } },
        })
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_doors_camera_takes_the_place_of_the_devices_own_address_for_it() {
    let printer = Printer::start().await;
    let mut with_camera = device(DEVICE, "octoprint", &printer.url());
    with_camera.connection.camera = Some(format!("{}/static/?action=stream", printer.url()));
    let shop = Workshop::holding(with_camera).await;
    let root = key_of(&shop, "root", "admin").await;
    let reply = shop.door("GET /api/settings").by(&root).await;
    assert!(!reply.text.contains("10.0.0.9"), "{}", reply.text);
    assert_eq!(reply.json()["webcam"]["streamUrl"], "/-/camera");
    shop.door("GET /-/camera").await.expect(403);
    shop.door("GET /-/camera?1799064000").by(&root).await.expect(200);
    assert_eq!(printer.last().line, "GET /static/?action=stream");

    let change =
        json!({ "plugins": { "classicwebcam": { "stream": "/-/camera", "flipH": true } } });
    shop.door("POST /api/settings").by(&root).json(change).await.expect(200);
    assert_eq!(printer.last().body, br#"{"plugins":{"classicwebcam":{"flipH":true}}}"#);
}
