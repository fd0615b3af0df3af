//! Cameras and devices that take only Digest.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use axum::{
    Router,
    http::{StatusCode, request::Parts},
    response::{AppendHeaders, IntoResponse},
};
use data_encoding::HEXLOWER;

use super::{DEVICE, StandIn, Workshop, device, shop_with_camera};
use crate::{gateway::diagnose, http::header};

const PICTURE: &[u8] = b"\xff\xd8\xff a picture";

/// A stand-in that knows `cam` with the password `p@ss:1`. Raising the number changes its nonce.
async fn guarded(algorithm: &'static str) -> (StandIn, Arc<AtomicUsize>) {
    let nonce = Arc::new(AtomicUsize::new(1));
    let present = Arc::clone(&nonce);
    let routes = Router::new().fallback(async move |head: Parts| {
        let nonce = present.load(Ordering::SeqCst).to_string();
        if is_signed(&head, algorithm, &nonce) == Some(true) {
            return PICTURE.into_response();
        }
        let challenge = format!(
            r#"Digest realm="IP Camera", qop="auth", nonce="{nonce}", algorithm={algorithm}"#
        );
        let challenges = [("www-authenticate", "Negotiate"), ("www-authenticate", &challenge)];
        (StatusCode::UNAUTHORIZED, AppendHeaders(challenges)).into_response()
    });
    (StandIn::start(routes).await, nonce)
}

fn is_signed(head: &Parts, algorithm: &str, nonce: &str) -> Option<bool> {
    let hash = |text: String| match algorithm {
        "MD5" => HEXLOWER.encode(&<md5::Md5 as md5::Digest>::digest(text)),
        _ => HEXLOWER.encode(&<sha2::Sha256 as sha2::Digest>::digest(text)),
    };
    let pairs = header(&head.headers, "authorization")?.strip_prefix("Digest ")?.split(", ");
    let sent: HashMap<_, _> = pairs
        .filter_map(|pair| pair.split_once('='))
        .map(|(name, value)| (name, value.trim_matches('"')))
        .collect();
    let (login, request) =
        (hash("cam:IP Camera:p@ss:1".into()), hash(format!("{}:{}", head.method, head.uri)));
    let expected =
        hash(format!("{login}:{nonce}:{}:{}:auth:{request}", sent["nc"], sent["cnonce"]));
    Some(sent["username"] == "cam" && sent["response"] == expected)
}

fn schemes(camera: &StandIn) -> Vec<String> {
    let scheme = |sent: &str| sent.split(' ').next().unwrap().to_owned();
    camera
        .seen()
        .iter()
        .filter_map(|seen| header(&seen.headers, "authorization").map(scheme))
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_camera_that_takes_only_digest_gives_a_picture_at_the_door_on_the_card_and_in_the_test() {
    for algorithm in ["MD5", "SHA-256"] {
        let (laser, (camera, nonce)) = (StandIn::plain().await, guarded(algorithm).await);
        let url =
            format!("http://cam:p%40ss%3A1@{}/cgi-bin/snapshot.cgi?channel=1", camera.address);
        let shop = shop_with_camera("laser", &laser, url).await;
        let vi = shop.person("vi", "viewer").await;
        for next_nonce in [1, 2, 2] {
            shop.door("GET /-/camera").by(&vi).await.expect(200).saying("a picture");
            nonce.store(next_nonce, Ordering::SeqCst);
        }
        assert_eq!(schemes(&camera), ["Basic", "Digest", "Digest", "Digest", "Digest"]);
        shop.api("GET /cards/bench/picture").by(&vi).await.expect(200).saying("a picture");
        let found = diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap();
        assert!(!found.warnings.concat().contains("camera"), "{:?}", found.warnings);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_password_is_tried_once_and_blamed() {
    let (laser, (camera, _)) = (StandIn::plain().await, guarded("MD5").await);
    let shop =
        shop_with_camera("laser", &laser, format!("http://cam:no@{}/", camera.address)).await;
    let reply = shop.door("GET /-/camera").by(&shop.person("vi", "viewer").await).await;
    assert!(!reply.expect(502).saying("credential").headers.contains_key("www-authenticate"));
    assert_eq!(schemes(&camera), ["Basic", "Digest"]);
    let found = diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap();
    assert!(found.warnings.concat().contains("Its camera did not accept"), "{:?}", found.warnings);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_with_its_own_profile_gets_digest_too_with_the_body_sent_again() {
    let (laser, _) = guarded("MD5").await;
    let mut request = device(DEVICE, "laser", &laser.url());
    (request.connection.login, request.secret) = (Some("cam".into()), Some("p@ss:1".into()));
    let shop = Workshop::holding(request).await;
    let uma = shop.person("uma", "user").await;
    shop.door("PUT /jobs/sign.nc").by(&uma).body("text/plain", "G0 X1").await.expect(200);
    assert_eq!((schemes(&laser).len(), laser.last().body), (2, b"G0 X1".to_vec()));
}
