//! A card's picture.

use std::convert::Infallible;

use axum::{Router, body::Body, routing::get};
use futures_util::{StreamExt, future::join_all, stream};

use super::{JPEG, StandIn, card, rule, shop, shop_with, times_asked};
use crate::tests::rig::{Reply, SECOND};

const PICTURE: &str = "GET /cards/bench/picture";

/// The picture of a camera that sends `body` as `kind`, and hangs up only if it is no stream.
async fn picture_from(kind: &'static str, body: Vec<u8>) -> Reply {
    let send = move || async move {
        let pieces: Vec<_> = body.chunks(7.max(body.len() / 50)).map(<[u8]>::to_vec).collect();
        let rest = stream::pending().take(kind.starts_with("multipart").into());
        let body = Body::from_stream(stream::iter(pieces).chain(rest).map(Ok::<_, Infallible>));
        ([("content-type", kind)], body)
    };
    let camera = StandIn::start(Router::new().route("/eye", get(send))).await;
    let shop = shop_with("kiln", &camera, |_| {}).await;
    shop.api(PICTURE).by(&shop.person("vi", "viewer").await).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_gives_its_first_frame_however_its_boundary_is_declared() {
    for (kind, delimiter) in [
        ("multipart/x-mixed-replace;boundary=frame", "--frame"),
        ("multipart/x-mixed-replace; boundary=\"frame\"", "--frame"),
        ("multipart/x-mixed-replace; boundary=--frame", "--frame"),
        ("multipart/x-mixed-replace; boundary=--frame", "----frame"),
    ] {
        let head = format!("\r\n{delimiter}\r\nContent-Type: image/jpeg\r\n\r\n");
        let reply = picture_from(kind, [head.as_bytes(), JPEG, head.as_bytes()].concat()).await;
        assert_eq!(reply.text, String::from_utf8_lossy(JPEG), "{kind} with {delimiter}");
        assert_eq!(reply.header("content-type"), "image/jpeg");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_a_picture_is_passed_on_and_only_as_one() {
    assert_eq!(picture_from("text/html", JPEG.into()).await.header("content-type"), "image/jpeg");
    let huge = [JPEG, &vec![0; 5 << 20]].concat();
    for (kind, body) in [
        ("image/svg+xml", b"<svg onload='planted()'/>".to_vec()),
        ("image/jpeg", b"<script>planted()</script>".to_vec()),
        ("image/jpeg", huge.clone()),
        ("multipart/x-mixed-replace;boundary=b", [b"--b\r\nA: b\r\n\r\n", &*huge].concat()),
    ] {
        assert!(!picture_from(kind, body).await.refused(502, "gateway").text.contains("planted"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_picture_is_shared_and_needs_camera_each_time() {
    let (device, shop) = shop("thingino").await;
    let vi = shop.person("vi", "viewer").await;
    let replies = join_all((0..30).map(|_| shop.api(PICTURE).by(&vi).into_future())).await;
    assert!(replies.iter().all(|reply| reply.status == 200));
    assert_eq!(card(&shop, &vi).await["has_picture"], true);
    assert_eq!(times_asked(&device, "GET /x/ch0.jpg"), 1);
    rule(&shop, "thingino", "deny", "['camera']").await;
    shop.api(PICTURE).by(&vi).await.refused(403, "deny_rule");
    assert_eq!(card(&shop, &vi).await["has_picture"], false);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_devices_own_camera_gets_its_own_credential() {
    let device = StandIn::plain().await;
    let camera = StandIn::start(Router::new().fallback(async || JPEG)).await;
    let url = format!("http://cam:pw@{}/?action=snapshot", camera.address);
    let shop = shop_with("moonraker", &device, |it| it.camera = Some(url)).await;
    shop.api(PICTURE).by(&shop.person("vi", "viewer").await).await.expect(200);
    assert_eq!(camera.last().headers["authorization"], "Basic Y2FtOnB3");
    assert!(!camera.last().headers.contains_key("x-api-key"));
    assert_eq!(device.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_board_with_no_camera_has_no_picture_and_is_seldom_asked() {
    let (device, shop) = shop("esp3d").await;
    let vi = shop.person("vi", "viewer").await;
    for _ in 0..3 {
        shop.api(PICTURE).by(&vi).await.expect(502);
        assert_eq!(card(&shop, &vi).await["has_picture"], false);
        shop.skip(15 * SECOND);
    }
    assert_eq!(times_asked(&device, "GET /snap"), 1);
}
