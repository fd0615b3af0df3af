//! What each level can and cannot have the camera do.

use serde_json::json;

use super::{key, person, with_key};
use crate::tests::doors::{wire::Wire, workshop::DEVICE_KEY};

const FORM: &str = "application/x-www-form-urlencoded";

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_gets_pictures_and_status_and_a_stranger_not_even_the_open_scripts() {
    let (camera, shop) = with_key().await;
    let viewer = person(&shop, "vi", "viewer").await;
    let looking = ["/x/ch0.jpg", "/x/image.raw", "/x/json-osd-sei.cgi", "/x/json-motor.cgi?d=j"];
    let open = ["/x/ctl-telegrambot.cgi?restart=1", "/x/service-prusa-connect.cgi"];
    for path in looking.iter().chain(&open).chain(&["/x/webrtc-whip.cgi", "/onvif/image.cgi"]) {
        shop.door(&format!("GET {path}")).await.expect(401).saying("Authentication required");
    }
    for path in open {
        shop.door(&format!("GET {path}")).by(&viewer).await.expect(403).saying("settings.write");
    }
    assert_eq!(camera.lines(), [""; 0]);
    for path in looking {
        shop.door(&format!("GET {path}")).by(&viewer).await.expect(200);
        assert!(camera.last().line.starts_with(&format!("GET {path}")));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_user_pans_tilts_and_switches_lights_as_the_stock_page_does() {
    let (camera, shop) = with_key().await;
    let (viewer, user) = (person(&shop, "vi", "viewer").await, person(&shop, "us", "user").await);
    let pan = "GET /x/json-motor.cgi?d=g&x=-37.5&y=0";
    shop.door(pan).by(&viewer).await.expect(403);
    shop.door(pan).by(&user).header("sec-fetch-site", "same-site").await.expect(403);
    assert_eq!(camera.lines(), [""; 0]);
    shop.door(pan).by(&user).await.expect(200);
    assert_eq!(camera.last().line, format!("{pan}&token={DEVICE_KEY}"));
    let entry = shop.audit().await.pop().unwrap();
    assert_eq!([&entry["actor"], &entry["subject"]], ["us", "GET /x/json-motor.cgi"]);

    let spaced = r#"{ "cmd" : "white", "cmd" : "\u0069rcut", "val" : 1 }"#;
    shop.door("POST /x/json-imp.cgi").by(&user).body("application/json", spaced).await.expect(200);
    assert_eq!(camera.last().body, br#"{"cmd":"ircut","val":1}"#);
    let slider = "cmd=set&brightness=128";
    shop.door("POST /x/json-imaging.cgi").by(&user).body(FORM, slider).await.expect(200);
    assert_eq!(camera.last().body, slider.as_bytes());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_command_reaches_the_camera_in_no_spelling() {
    let (camera, shop) = with_key().await;
    let user = person(&shop, "us", "user").await;
    for path in [
        "/x/run.cgi?cmd=aWQ=",
        "/X/RUN.CGI",
        "/x/%72un.cgi",
        "/x/%2572un.cgi",
        "//x//run.cgi",
        "/x/run.cgi/ch0.jpg",
        "/x/run.cgi/a.html",
        "/a/../x/run.cgi",
        "/a/..%2fx/run.cgi",
        "/x/ch0.jpg/../run.cgi",
        "/x/json-motor.cgi?d=g&x=$(id)",
        "/x/json-motor.cgi?d=g&x=1;id",
        "/x/json-motor.cgi?d=g&x=1&x=a",
        "/x/json-motor.cgi?d=g&x=1%0Aid",
        "/x/json-motor.cgi?d=g&id",
        "/x/json-motor.cgi?d=g&TOKEN=$(id)",
        "/x/json-gpio.cgi?n=1",
        "/x/webrtc-whip.cgi?session=http://example.org/",
    ] {
        for method in ["GET", "HEAD", "POST", "DELETE"] {
            let status = shop.door(&format!("{method} {path}")).by(&user).await.status;
            assert!(matches!(status, 400 | 403), "{method} {path}: {status}");
        }
    }
    for (script, kind, body) in [
        ("json-imaging", FORM, "brightness=$(id)"),
        ("json-imaging", "text/plain", "brightness=1"),
        ("json-imaging", "multipart/form-data; boundary=b", "id\r\n--b--\r\n"),
        ("send", "application/json", r#"{"to":"email","x":"&to=termbin&"}"#),
        ("json-imp", "application/json", r#"{"cmd":"ircut","val":"1\",\"val\":\"x"}"#),
        // Each item is allowed, but a script that matches text reads something else.
        ("json-imp", "application/json", r#"{"cmd":["ircut","white"],"val":[1]}"#),
    ] {
        shop.door(&format!("POST /x/{script}.cgi")).by(&user).body(kind, body).await.expect(403);
    }
    assert_eq!(camera.lines(), [""; 0]);

    shop.door("GET /x/json-motor.cgi?token=$(id)&d=j&%74oken=$(id)").by(&user).await.expect(200);
    assert_eq!(camera.lines(), [format!("GET /x/json-motor.cgi?d=j&token={DEVICE_KEY}")]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_administrators_json_and_firmware_arrive_as_the_camera_reads_them() {
    let (camera, shop) = with_key().await;
    let admin = person(&shop, "boss", "admin").await;
    let hook = json!({ "webhook": { "url": "http://example.org/?a=1&b=é" } });
    shop.door("POST /x/json-send2.cgi").by(&admin).json(hook.clone()).await.expect(200);
    assert_eq!(camera.last().body, hook.to_string().as_bytes());

    let upload = format!(
        "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.bin\"\r\n\r\n{}\r\n--b--\r\n",
        "firmware".repeat(400_000)
    );
    (shop.door("POST /x/tool-upgrade.cgi").by(&admin))
        .header("content-length", &upload.len().to_string())
        .body("multipart/form-data; boundary=b", upload.clone())
        .await
        .expect(200);
    assert!(camera.last().body == upload.as_bytes());
    assert_eq!(camera.last().headers["content-length"], upload.len().to_string());
}

#[tokio::test(flavor = "multi_thread")]
async fn revoking_ends_the_picture_and_the_heartbeat() {
    let (_camera, shop) = with_key().await;
    let viewer = person(&shop, "vi", "viewer").await;
    let key = key(&shop, &viewer).await;
    let mut picture = Wire::open(shop.address(), "GET /x/ch0.mjpg", &key, "").await;
    let mut beat = Wire::open(shop.address(), "GET /x/json-heartbeat.cgi", &viewer, "").await;
    picture.expect("--frame\r\n").await;
    beat.expect("data: {\"uptime\":7}\n\n").await;
    shop.door("DELETE /x/api-key.cgi").by(&viewer).await.expect(200);
    picture.until_closed().await;
    shop.door("GET /x/logout.cgi").by(&viewer).await.expect(302);
    beat.until_closed().await;
}
