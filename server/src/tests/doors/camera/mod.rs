//! A camera on another port, and pictures at any door.

mod digest;
mod keys;
mod sharing;
mod streamer;
mod webrtc;

use super::{
    stand_in::StandIn,
    workshop::{DEVICE, Workshop, device},
};

/// A device of this kind, with a camera at `url`.
async fn shop_with_camera(kind: &str, stand_in: &StandIn, url: String) -> Workshop {
    let mut request = device(DEVICE, kind, &stand_in.url());
    request.connection.camera = Some(url);
    Workshop::holding(request).await
}

#[tokio::test(flavor = "multi_thread")]
async fn the_folder_needs_no_slash_and_an_action_can_choose_an_input() {
    for (saved, folder) in [("/?action=stream", "/"), ("/webcam?action=stream", "/webcam/")] {
        let (printer, camera) = (StandIn::plain().await, StandIn::plain().await);
        let shop = shop_with_camera("moonraker", &printer, camera.url() + saved).await;
        let viewer = shop.person("vi", "viewer").await;
        for (path, query) in [
            ("/webcam", "action=stream"),
            ("/webcam/", "action=stream_1"),
            ("/webcam", "action=snapshot_0"),
        ] {
            shop.door(&format!("GET {path}?{query}")).await.expect(401);
            shop.door(&format!("GET {path}?{query}")).by(&viewer).await.expect(200);
            assert_eq!(camera.last().line, format!("GET {folder}?{query}"));
        }
        for query in [
            "",
            "action=command",
            "action=command_1",
            "action=stream_",
            "action=stream_1&action=take",
        ] {
            shop.door(&format!("GET /webcam?{query}")).by(&viewer).await.expect(403);
        }
        assert_eq!((camera.lines().len(), printer.lines().len()), (3, 0));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_gets_the_picture_and_not_the_controls() {
    let (laser, camera) = (StandIn::plain().await, StandIn::plain().await);
    let mut request = device(DEVICE, "laser", &laser.url());
    request.connection.camera =
        Some(format!("http://cam:p%40ss@{}/one/?action=stream", camera.address));
    let shop = Workshop::holding(request).await;
    let (viewer, admin) = (shop.person("vi", "viewer").await, shop.person("boss", "admin").await);
    for path in ["/-/camera?action=command", "/webcam/?action=snapshot", "/webcam/stream"] {
        shop.door(&format!("GET {path}")).await.expect(401);
        shop.door(&format!("GET {path}")).by(&viewer).await.expect(200);
    }
    for path in [
        "/webcam/?action=command&id=1",
        "/webcam/?action=stream&action=command",
        "/webcam/control",
        "/webcam/stream/../option",
    ] {
        shop.door(&format!("GET {path}")).by(&viewer).await.expect(403);
    }
    shop.door("GET /webcam/control").by(&admin).await.expect(200);
    assert_eq!(
        camera.lines(),
        [
            "GET /one/?action=stream",
            "GET /one/?action=snapshot",
            "GET /one/stream",
            "GET /one/control"
        ]
    );
    assert_eq!(laser.lines(), [""; 0]);
    assert_eq!(camera.last().headers["authorization"], "Basic Y2FtOnBAc3M=");
    assert!(!camera.last().headers.contains_key("x-api-key"));
    assert!(
        !shop
            .identity
            .device(&shop.console(), DEVICE)
            .unwrap()
            .connection
            .camera
            .unwrap()
            .contains("cam:")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_with_no_camera_says_so() {
    let laser = StandIn::plain().await;
    Workshop::with("laser", &laser)
        .await
        .door("GET /-/camera")
        .await
        .expect(404)
        .saying("no camera");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_in_the_cameras_url_is_hidden_and_survives_an_edit() {
    let camera = StandIn::plain().await;
    let mut request = device(DEVICE, "laser", "127.0.0.1:1");
    request.connection.camera = Some(format!("{}/x/ch0.jpg?q=50&token=hush", camera.url()));
    let mut shop = Workshop::holding(request.clone()).await;
    request.connection = shop.identity.device(&shop.console(), DEVICE).unwrap().connection;
    assert_eq!(
        request.connection.camera,
        Some(format!("{}/x/ch0.jpg?q=50&token=********", camera.url()))
    );
    shop.identity.change_device(&shop.console(), request.clone(), None).await.unwrap();
    shop.doors.keep_up().await;
    shop.door("GET /-/camera").by(&shop.person("vi", "viewer").await).await.expect(200);
    assert_eq!(camera.lines(), ["GET /x/ch0.jpg?q=50&token=hush"]);

    request.connection.camera = Some("http://127.0.0.1:1/?token=********".into());
    let refusal = shop.identity.change_device(&shop.console(), request, None).await.unwrap_err();
    assert!(refusal.to_string().contains("give it whole"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_camera_is_never_opened_as_a_socket_with_the_devices_credential() {
    let camera = StandIn::plain().await;
    let mut request = device(DEVICE, "laser", "127.0.0.1:1");
    request.connection.camera = Some(camera.url());
    let shop = Workshop::holding(request).await;
    let viewer = shop.person("vi", "viewer").await;
    assert_eq!(
        super::wire::socket(shop.address(), "/-/camera", &[(viewer.0, &viewer.1)]).await.err(),
        Some(400)
    );
    assert_eq!(camera.lines(), [""; 0]);
}
