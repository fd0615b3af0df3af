//! camera-streamer's WebRTC signalling.

use serde_json::{Value, json};

use super::{StandIn, Workshop, shop_with_camera};

const SIGNAL: &str = "POST /webcam/webrtc";

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_can_signal_but_not_choose_the_cameras_servers_or_limits() {
    for (kind, path) in [
        ("moonraker", "/webrtc"),
        ("octoprint", "/webrtc"),
        ("moonraker", "/webcam/webrtc"),
        ("octoprint", "/webcam/webrtc"),
    ] {
        let camera = StandIn::plain().await;
        // The camera is the door's own, or behind the printer's web server.
        let shop = match path {
            "/webrtc" => shop_with_camera(kind, &camera, camera.url()).await,
            _ => Workshop::with(kind, &camera).await,
        };
        let (vi, boss) = (shop.person("vi", "viewer").await, shop.person("boss", "admin").await);
        let received = || serde_json::from_slice::<Value>(&camera.last().body).unwrap();
        let servers = json!([{ "urls": ["stun:stun.example:19302"] }]);
        let request =
            json!({ "type": "request", "iceServers": servers, "timeout_s": 0, "keepAlive": true });
        for media_type in ["text/plain;charset=UTF-8", "application/json"] {
            shop.door(SIGNAL).by(&vi).body(media_type, request.to_string()).await.expect(200);
            assert_eq!(received(), json!({ "type": "request", "keepAlive": true }));
        }
        let candidates = json!([{ "candidate": "candidate:1 1 udp", "sdpMid": "video" }]);
        for message in [
            json!({ "type": "answer", "id": "rtc-a", "sdp": "v=0\r\n" }),
            json!({ "type": "remote_candidate", "id": "rtc-a", "candidates": candidates }),
        ] {
            shop.door(SIGNAL).by(&vi).json(message.clone()).await.expect(200);
            assert_eq!(received(), message);
        }
        shop.door(SIGNAL).by(&boss).json(request.clone()).await.expect(200);
        assert_eq!(received(), request);
        assert_eq!(camera.lines(), vec![format!("POST {path}"); 5]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn other_messages_other_origins_and_the_controls_never_reach_the_camera() {
    let camera = StandIn::plain().await;
    let shop = shop_with_camera("octoprint", &camera, camera.url()).await;
    let (vi, request) = (shop.person("vi", "viewer").await, json!({ "type": "request" }));
    for body in ["", "[]", "type=request", r#"{"type":7}"#, r#"{"type":"answer","id":1,"sdp":""}"#]
    {
        let refusal = shop.door(SIGNAL).by(&vi).body("text/plain", body).await;
        refusal.expect(400).saying("not a WebRTC message");
    }
    shop.door(SIGNAL).json(request.clone()).await.expect(403);
    let foreign = shop.door(SIGNAL).by(&vi).header("origin", "http://elsewhere.example");
    foreign.json(request.clone()).await.expect(403);
    for path in ["/webcam/webrtc/", "/webcam/WebRTC", "/webcam/webrtc;x", "/webcam/option"] {
        let key = shop.key(&vi, json!({ "name": path })).await;
        shop.door(&format!("POST {path}")).by(&key).json(request.clone()).await.expect(403);
    }
    assert_eq!(camera.lines(), [""; 0]);
}
