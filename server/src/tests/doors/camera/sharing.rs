//! One stream or snapshot from a camera, however many watch.

use std::{convert::Infallible, time::Duration};

use axum::{Router, body::Body};
use futures_util::{FutureExt, StreamExt, future::join_all, stream};
use serde_json::json;
use tower::ServiceExt;

use super::{
    DEVICE, StandIn, Workshop, shop_with_camera,
    streamer::{Scene, Streamer, Viewer, jpeg, request},
};
use crate::tests::{
    doors::wire::{Wire, soon},
    rig::{Pass, SECOND},
};

const STREAM: &str = "/webcam/?action=stream";
const SNAPSHOT: &str = "GET /webcam/?action=snapshot";

/// A printer's camera, and someone who may watch it.
async fn set_up() -> (Streamer, Workshop, Pass) {
    let camera = Streamer::start().await;
    let shop = shop_with_camera("moonraker", &camera, camera.url() + "/?action=stream").await;
    let vi = shop.person("vi", "viewer").await;
    (camera, shop, vi)
}

/// Has seen the first frame.
async fn watching(shop: &Workshop, target: &str, pass: &Pass) -> Viewer {
    let mut viewer = Viewer::connect(shop.address(), target, pass).await;
    assert_eq!(viewer.frame().await, Some(1));
    viewer
}

/// Lets the server's time go by until `event` has happened.
async fn as_time_passes<T>(shop: &mut Workshop, event: impl Future<Output = T>) -> T {
    let passing = async {
        loop {
            shop.wait(SECOND).await;
            tokio::task::yield_now().await;
        }
    };
    soon(async {
        tokio::select! {
            outcome = event => outcome,
            never = passing => never,
        }
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_class_that_arrives_at_once_opens_one_stream_by_every_route() {
    for (kind, has_camera, target) in [
        ("moonraker", true, STREAM),
        ("laser", true, "/-/camera"),
        ("moonraker", false, STREAM),
        ("octoprint", false, "/webcam/stream"),
        ("thingino", false, "/x/ch0.mjpg"),
    ] {
        let camera = Streamer::start().await;
        let shop = match has_camera {
            true => shop_with_camera(kind, &camera, camera.url()).await,
            false => Workshop::with(kind, &camera).await,
        };
        let vi = shop.person("vi", "viewer").await;
        let joint = if target.contains('?') { '&' } else { '?' };
        let busters = ["timestamp=", "cacheBust=", "", "_="].iter().cycle();
        let targets = Vec::from_iter(
            busters
                .zip(1_799_064_000_000_u64..)
                .take(30)
                .map(|(name, time)| format!("{target}{joint}{name}{time}")),
        );
        let mut class = join_all(targets.iter().map(|target| watching(&shop, target, &vi))).await;
        camera.show(Scene::Frame(2));
        for viewer in &mut class {
            assert_eq!(viewer.frame().await, Some(2));
        }
        assert_eq!(camera.lines().len(), 1, "{kind} {target}");
        drop(class);
        camera.until_unwatched().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_is_shared_whatever_a_profile_says_that_it_needs() {
    let device = Streamer::start().await;
    let shop = Workshop::with("laser", &device).await;
    let vi = shop.person("vi", "viewer").await;
    let _both = [watching(&shop, "/events", &vi).await, watching(&shop, "/events", &vi).await];
    shop.door("GET /events").await.expect(401);
    assert_eq!(device.lines(), ["GET /events"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn arguments_that_may_choose_another_picture_are_not_merged() {
    let (camera, shop, vi) = set_up().await;
    let (al, mut viewers) = (shop.person("al", "viewer").await, Vec::new());
    let endings = ["", "_1", "&fps=5", "&t=1", "&2", "&from=1799064000000", "&timestamp=yesterday"];
    for (ending, pass) in endings.iter().chain(&endings).zip([&vi, &al].into_iter().cycle()) {
        viewers.push(watching(&shop, &format!("{STREAM}{ending}"), pass).await);
    }
    assert_eq!(camera.lines(), endings.map(|ending| format!("GET /?action=stream{ending}")));
}

/// Four streams that nobody else watches.
async fn four_streams(shop: &Workshop, name: &str, pass: &Pass) -> Vec<Viewer> {
    let targets = [1, 2, 3, 4].map(|number| format!("{STREAM}&{name}={number}"));
    join_all(targets.iter().map(|target| watching(shop, target, pass))).await
}

/// It would never be whole, so only its status is read.
async fn status_of(shop: &Workshop, target: &str, pass: &Pass) -> u16 {
    let answer = shop.doors.router(DEVICE).oneshot(request(target, pass)).await.unwrap();
    answer.status().as_u16()
}

#[tokio::test(flavor = "multi_thread")]
async fn one_account_can_cause_four_streams_and_join_any() {
    let (camera, shop, vi) = set_up().await;
    let first = four_streams(&shop, "vi", &vi).await;
    // Joining their own streams and leaving as the leader gains nothing.
    let again = four_streams(&shop, "vi", &vi).await;
    drop(first);
    assert_eq!(status_of(&shop, STREAM, &vi).await, 503);
    shop.door(&format!("GET {STREAM}")).by(&vi).await.saying("your account has 4 open");
    shop.door(SNAPSHOT).by(&vi).await.expect(200);
    let class = watching(&shop, STREAM, &shop.person("al", "viewer").await).await;
    let joined = watching(&shop, STREAM, &vi).await;
    drop((again, class, joined));
    camera.until_unwatched().await;
    watching(&shop, &format!("{STREAM}&vi=5"), &vi).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn past_sixteen_different_streams_each_is_relayed_as_it_comes_and_counted() {
    let (_camera, shop, vi) = set_up().await;
    let (mut viewers, mut wires) = (Vec::new(), Vec::new());
    for name in ["al", "bo", "cy", "di"] {
        viewers.push(four_streams(&shop, name, &shop.person(name, "viewer").await).await);
    }
    for _ in 0..4 {
        let mut wire = Wire::open(shop.address(), &format!("GET {STREAM}"), &vi, "").await;
        wire.expect("boundary=edge").await;
        wire.expect("X-Timestamp: 1").await;
        wires.push(wire);
    }
    assert_eq!(status_of(&shop, STREAM, &vi).await, 503);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slow_viewer_skips_to_the_newest_frame_and_holds_up_nobody() {
    let (camera, shop, vi) = set_up().await;
    let mut quick = watching(&shop, STREAM, &vi).await;
    // With no connection, so that no buffer reads ahead for it.
    let mut slow =
        Viewer::of(shop.doors.router(DEVICE).oneshot(request(STREAM, &vi)).await.unwrap());
    assert_eq!(slow.frame().await, Some(1));
    for number in 2..=50 {
        camera.show(Scene::Frame(number));
        assert_eq!(quick.frame().await, Some(number));
    }
    assert_eq!(slow.frame().await, Some(50));
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_more_is_queued_until_the_connection_has_taken_the_last_piece() {
    for (kind, target) in [("moonraker", STREAM), ("thingino", "/x/ch0.mjpg")] {
        let camera = Streamer::start().await;
        let shop = Workshop::with(kind, &camera).await;
        let asked = request(target, &shop.person("vi", "viewer").await);
        let answer = shop.doors.router(DEVICE).oneshot(asked).await.unwrap();
        let mut pieces = answer.into_body().into_data_stream();
        let unsent = pieces.next().await;
        assert!(pieces.next().now_or_never().is_none(), "{kind}");
        drop(unsent);
        assert!(soon(pieces.next()).await.unwrap().unwrap().starts_with(b"Content-Type"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_first_viewer_can_lose_their_right_and_the_rest_go_on() {
    let (camera, shop, vi) = set_up().await;
    let mut first = watching(&shop, STREAM, &shop.person("al", "viewer").await).await;
    let mut second = watching(&shop, STREAM, &vi).await;
    shop.door(&format!("GET {STREAM}")).by(&shop.person("gus", "guest").await).await.expect(403);
    shop.disable("al").await;
    camera.show(Scene::Frame(2));
    assert_eq!((first.frame().await, second.frame().await), (None, Some(2)));
    shop.disable("vi").await;
    assert_eq!(second.frame().await, None);
    camera.until_unwatched().await;
    assert_eq!(camera.lines().len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn those_who_wait_are_served_though_the_first_to_ask_has_left() {
    let (camera, shop, vi) = set_up().await;
    camera.set_answering(false);
    let ask = || shop.doors.router(DEVICE).oneshot(request(STREAM, &vi)).boxed();
    let (mut first, mut second) = (ask(), ask());
    assert!((&mut first).now_or_never().is_none() && (&mut second).now_or_never().is_none());
    drop(first);
    camera.set_answering(true);
    assert_eq!(Viewer::of(soon(second).await.unwrap()).frame().await, Some(1));
}

#[tokio::test(flavor = "multi_thread")]
async fn viewers_stay_through_a_restart_and_a_stall() {
    let (camera, mut shop, vi) = set_up().await;
    let mut viewer = watching(&shop, STREAM, &vi).await;
    camera.set_answering(false);
    camera.show(Scene::Crash);
    camera.until_unwatched().await;
    camera.show(Scene::Frame(2));
    camera.set_answering(true);
    shop.wait(SECOND).await;
    assert_eq!(viewer.frame().await, Some(2));
    // Now it stays connected, and says nothing. A new stream starts with the present frame.
    shop.wait(10 * SECOND).await;
    assert_eq!(viewer.frame().await, Some(2));
    assert_eq!(camera.lines().len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_camera_that_stays_away_ends_its_streams_and_shows_no_old_frame() {
    let (camera, mut shop, vi) = set_up().await;
    let key = shop.key(&vi, json!({ "name": "lasting" })).await;
    let mut viewer = watching(&shop, STREAM, &key).await;
    camera.set_failing(true);
    camera.show(Scene::Crash);
    shop.wait(SECOND).await;
    camera.until(|_| camera.lines().len() == 2).await;
    shop.door(&format!("GET {STREAM}")).by(&key).await.expect(502).saying("stopped sending");
    assert_eq!(as_time_passes(&mut shop, viewer.frame()).await, None);
    camera.set_failing(false);
    camera.show(Scene::Frame(1));
    watching(&shop, STREAM, &key).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_that_the_camera_completes_is_not_opened_again() {
    let (camera, shop, vi) = set_up().await;
    let mut viewer = watching(&shop, STREAM, &vi).await;
    camera.show(Scene::End);
    assert_eq!(viewer.frame().await, None);
    assert_eq!(camera.lines().len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_that_cannot_be_parsed_is_relayed_to_each_viewer() {
    const ODD: &str = "--edge\nContent-Type: image/jpeg\n\nno carriage returns";
    let camera = StandIn::start(Router::new().fallback(async || {
        let parts = stream::iter([Ok::<_, Infallible>(ODD)]).chain(stream::pending());
        ([("content-type", "multipart/x-mixed-replace;boundary=edge")], Body::from_stream(parts))
    }))
    .await;
    let shop = shop_with_camera("laser", &camera, camera.url()).await;
    let vi = shop.person("vi", "viewer").await;
    let watch =
        async || Wire::open(shop.address(), "GET /-/camera", &vi, "").await.expect(ODD).await;
    join_all([watch(), watch(), watch()]).await;
    assert_eq!(camera.lines().len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_card_takes_its_picture_from_the_stream_that_is_being_watched() {
    let (camera, shop, vi) = set_up().await;
    let _viewer = watching(&shop, STREAM, &vi).await;
    let picture = shop.api("GET /cards/bench/picture").by(&vi).await.expect(200);
    assert!(picture.text == String::from_utf8_lossy(&jpeg(1)));
    assert_eq!(camera.lines().len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_class_that_polls_snapshots_shares_each_and_then_gets_a_newer_one() {
    let (camera, shop, vi) = set_up().await;
    for number in 1..=3 {
        camera.show(Scene::Frame(number));
        let poll =
            |time| shop.door(&format!("{SNAPSHOT}&bypassCache={time}")).by(&vi).into_future();
        for reply in join_all((1_799_064_000_000_u64..).take(30).map(poll)).await {
            assert!(reply.expect(200).text == String::from_utf8_lossy(&jpeg(number)));
        }
        shop.door(SNAPSHOT).await.expect(401);
        assert_eq!(camera.lines().len(), usize::from(number));
        shop.skip(Duration::from_millis(50));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_snapshot_too_large_to_share_arrives_whole() {
    let camera = StandIn::start(Router::new().fallback(async || {
        let chunks = stream::repeat(Ok::<_, Infallible>(vec![b'x'; 1 << 20])).take(5);
        ([("content-type", "image/jpeg")], Body::from_stream(chunks))
    }))
    .await;
    let shop = shop_with_camera("laser", &camera, camera.url()).await;
    let reply = shop.door(SNAPSHOT).by(&shop.person("vi", "viewer").await).await;
    assert_eq!(reply.text.len(), 5 << 20);
}
