//! The door's own credential.

use app::model::Diagnosis;
use axum::{Router, response::Html};
use futures_util::future::join_all;

use super::{
    camera::{Camera, ROOT_PASSWORD},
    person, with_key, with_login,
};
use crate::{
    gateway::diagnose,
    tests::{
        doors::{
            stand_in::StandIn,
            workshop::{DEVICE, DEVICE_KEY, Workshop, device},
        },
        rig::{MINUTE, Pass},
    },
};

/// Twenty snapshots at once, half of them as a browser asks.
async fn crowd(shop: &Workshop, pass: &Pass, status: u16) {
    let calls = ["*/*", "text/html"]
        .repeat(10)
        .into_iter()
        .map(|kind| shop.door("GET /x/ch0.jpg").by(pass).header("accept", kind).into_future());
    for reply in join_all(calls).await {
        assert!(!reply.expect(status).headers.contains_key("location"));
    }
}

async fn diagnosis(shop: &Workshop) -> Diagnosis {
    diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_key_goes_only_where_a_script_can_take_it() {
    let (camera, shop) = with_key().await;
    let admin = person(&shop, "boss", "admin").await;
    shop.door("GET /x/ch0.jpg").by(&admin).await.expect(200);
    assert_eq!(camera.last().headers["x-api-key"], DEVICE_KEY);
    assert!(!camera.last().headers.contains_key("cookie"));
    for line in ["GET /x/ctl-telegrambot.cgi?status=1", "GET /preview.html"] {
        shop.door(line).by(&admin).await.expect(200);
        assert_eq!(camera.last().line, line);
    }
    assert!(!camera.last().headers.contains_key("x-api-key"));
}

#[tokio::test(flavor = "multi_thread")]
async fn many_callers_share_one_login_which_is_renewed_unseen() {
    let (camera, shop) = with_login(ROOT_PASSWORD).await;
    let viewer = person(&shop, "vi", "viewer").await;
    shop.door("GET /preview.html").await.expect(200);
    assert_eq!(camera.logins(), 0);
    crowd(&shop, &viewer, 200).await;
    shop.skip(MINUTE);
    crowd(&shop, &viewer, 200).await;
    assert_eq!(camera.logins(), 1);
    camera.restart();
    crowd(&shop, &viewer, 200).await;
    assert_eq!(camera.logins(), 2);
    assert_eq!(camera.last().headers["cookie"], camera.memory.lock().sessions[0]);

    // A camera that refuses a session which it has just made is not asked for one after another.
    camera.restart();
    crowd(&shop, &viewer, 502).await;
    assert_eq!(camera.logins(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_password_is_tried_once_a_minute() {
    let (camera, shop) = with_login("not the password").await;
    let viewer = person(&shop, "vi", "viewer").await;
    for minutes in 1..=2 {
        crowd(&shop, &viewer, 502).await;
        shop.door("GET /x/ch0.jpg").by(&viewer).await.expect(502).saying("did not accept");
        assert_eq!(camera.lines(), ["POST /x/login.cgi"].repeat(minutes));
        shop.skip(MINUTE);
    }
    assert!(!diagnosis(&shop).await.works);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_key_is_the_doors_fault_and_sends_nobody_to_log_in() {
    let camera = Camera::start().await;
    let mut request = device(DEVICE, "thingino", &camera.url());
    request.secret = Some("$(wrong)".into());
    let shop = Workshop::holding(request).await;
    crowd(&shop, &person(&shop, "vi", "viewer").await, 502).await;
    // Those who ask while a request is under way share its failure, so the number varies.
    let mut asked = camera.lines();
    asked.dedup();
    assert_eq!(asked, ["GET /x/ch0.jpg?token=%24%28wrong%29"]);
    assert!(diagnosis(&shop).await.message.contains("did not accept"));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_answer_that_repeats_the_credential_loses_it() {
    for (camera, shop) in [with_key().await, with_login(ROOT_PASSWORD).await] {
        let admin = person(&shop, "boss", "admin").await;
        let asked = shop.door("GET /x/info.cgi?top").by(&admin).header("accept-encoding", "gzip");
        let reply = asked.await.expect(200).saying("********]");
        let session = camera.memory.lock().sessions.first().cloned();
        let secret = session.as_ref().map_or(DEVICE_KEY, |it| it.split_once('=').unwrap().1);
        assert!(!format!("{reply:?}").contains(secret), "{reply:?}");
        assert_eq!(reply.header("content-length"), reply.text.len().to_string());
        assert!(!camera.last().headers.contains_key("accept-encoding"));
        let sent_on = shop.door("GET /x/restore.cgi?f=a").by(&admin).await.expect(302);
        assert_eq!(sent_on.header("location"), "/info.html?f=a");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_test_names_the_ways_around_the_door() {
    for (camera, shop) in [with_key().await, with_login(ROOT_PASSWORD).await] {
        let found = diagnosis(&shop).await;
        assert!(found.works && !found.is_exposed, "{}", found.message);
        assert!(
            matches!(found.warnings.as_slice(), [only] if only.contains("check no credential"))
        );
        camera.memory.lock().trusted = "192.168.1.";
        assert!(diagnosis(&shop).await.warnings.concat().contains("with no login"));
    }
    let other = StandIn::start(Router::new().fallback(async || Html("a page"))).await;
    let warnings = diagnosis(&Workshop::with("thingino", &other).await).await.warnings.concat();
    assert!(warnings.contains("as Thingino does") && !warnings.contains("its scripts"));
}
