//! The heartbeat.

use axum::{
    body::{Body, BodyDataStream},
    http::Request,
};
use futures_util::{FutureExt, StreamExt};
use serde_json::Value;
use tower::ServiceExt;

use super::{SLOW, key, person};
use crate::{
    portal,
    tests::rig::{HOUR, Pass, Rig, SECOND, TODAY},
};

async fn open(rig: &Rig, pass: &Pass) -> BodyDataStream {
    let request = Request::get("/x/json-heartbeat.cgi").header(pass.0, &pass.1);
    let router = portal::router(rig.identity.clone());
    let response = router.oneshot(request.body(Body::empty()).unwrap()).await.unwrap();
    assert_eq!(response.headers()["content-type"], "text/event-stream");
    assert_eq!(response.headers()["cache-control"], "no-cache");
    response.into_body().into_data_stream()
}

/// The event that is ready now, if one is.
fn ready(stream: &mut BodyDataStream) -> Option<Value> {
    let bytes = stream.next().now_or_never()?.expect("the stream has ended").unwrap();
    let data = str::from_utf8(&bytes).unwrap().strip_prefix("retry: 5000\ndata: ").unwrap();
    Some(serde_json::from_str(data.strip_suffix("\n\n").unwrap()).unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn it_beats_at_once_and_then_every_five_seconds() {
    let mut rig = Rig::new();
    let ada = person(&rig, "ada", "viewer").await;
    let mut stream = open(&rig, &ada).await;
    let first = ready(&mut stream).unwrap();
    assert_eq!((&first["time_now"], &first["uptime"]), (&TODAY.as_secs().into(), &0.into()));
    assert_eq!(
        (&first["daynight_mode"], first.get("cpu")),
        (&"unknown".into(), Some(&Value::Null))
    );
    assert_eq!(rig.call(SLOW).by(&ada).await.json(), first);
    rig.wait(4 * SECOND).await;
    assert_eq!(ready(&mut stream), None);
    rig.wait(SECOND).await;
    assert_eq!(ready(&mut stream).unwrap()["uptime"], 5);
}

#[tokio::test(flavor = "multi_thread")]
async fn it_ends_when_the_right_is_lost() {
    for cause in ["logout", "revoked", "rule", "idle"] {
        let mut rig = Rig::new();
        let ada = person(&rig, "ada", "viewer").await;
        let pass = if cause == "revoked" { key(&rig, &ada).await } else { ada.clone() };
        let mut stream = open(&rig, &pass).await;
        assert!(ready(&mut stream).is_some() && ready(&mut stream).is_none());
        match cause {
            "logout" => drop(rig.call("GET /x/logout.cgi").by(&ada).await),
            "revoked" => drop(rig.call("DELETE /x/api-key.cgi").by(&ada).await),
            "rule" => rig.apply("rules = [{ name = 'No', effect = 'deny', permissions = 'status', account = 'ada' }]").await,
            _ => rig.wait(HOUR).await,
        }
        assert!(matches!(stream.next().now_or_never(), Some(None)), "{cause}");
    }
}
