//! Devices through the native API.

use serde_json::json;

use super::{
    stand_in::StandIn,
    workshop::{DEVICE_KEY, Workshop},
};
use crate::tests::rig::{MINUTE, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn a_device_is_added_tried_and_removed_and_no_reply_holds_a_secret() {
    let (laser, mut shop) = (StandIn::plain().await, Workshop::on(Rig::new()));
    let ada = shop.person("ada", "admin").await;
    let new = json!({
        "name": "bench", "kind": "laser", "upstream": laser.url(), "listen": "127.0.0.1:0",
        "secret": DEVICE_KEY, "camera": format!("http://cam:hush@{}/s?token=hush", laser.address),
    });
    let added = shop.api("POST /devices").by(&ada).json(new.clone()).await.expect(201);
    let again = shop.api("POST /devices").by(&ada).json(new).await.refused(409, "conflict");
    shop.doors.keep_up().await;
    let shown = shop.api("GET /devices/bench").by(&ada).await.expect(200);
    assert_eq!(shown.json()["has_secret"], true);
    assert_eq!(shown.json()["listening"], shop.address().to_string());
    let list = shop.api("GET /devices").by(&ada).await;
    assert_eq!(list.json()["devices"], json!([shown.json()]));
    assert_eq!(list.json()["kinds"][4], "laser");
    let tried = shop.api("POST /devices/bench/test").by(&ada).await.expect(200);
    assert_eq!((&tried.json()["works"], &tried.json()["is_exposed"]), (&json!(true), &json!(true)));
    let audit = shop.api("GET /audit").by(&ada).await.saying("device.add");
    for reply in [added, again, shown, list, tried, audit] {
        assert!(!reply.text.contains(DEVICE_KEY) && !reply.text.contains("hush"), "{reply:?}");
    }
    shop.api("DELETE /devices/bench").by(&ada).await.expect(204);
    shop.api("GET /devices/bench").by(&ada).await.refused(404, "not_found");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_keeps_what_is_left_out_and_takes_away_what_is_null() {
    let laser = StandIn::plain().await;
    let mut shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "admin").await;
    for (change, host, key) in [
        (json!({ "host": "bench.local", "tags": ["hot"] }), json!("bench.local"), Some(DEVICE_KEY)),
        (json!({ "secret": "another" }), json!("bench.local"), Some("another")),
        (json!({ "host": null, "secret": null }), json!(null), None),
    ] {
        let row = shop.api("PATCH /devices/bench").by(&ada).json(change).await.expect(200).json();
        assert_eq!((&row["host"], &row["tags"]), (&host, &json!(["hot"])));
        shop.doors.keep_up().await;
        shop.door("GET /static/a").await.expect(200);
        assert_eq!(laser.last().headers.get("x-api-key").map(|key| key.to_str().unwrap()), key);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_faulty_description_is_refused_with_the_cause_and_changes_nothing() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "admin").await;
    let before = shop.api("GET /devices").by(&ada).await.json();
    for (line, body, cause) in [
        ("POST /devices", json!({ "name": "b", "kind": "laser" }), "needs its `upstream`"),
        ("POST /devices", json!({ "upstrem": "x" }), "unknown field `upstrem`"),
        ("PATCH /devices/bench", json!({ "listen": "8751" }), "listen"),
        ("PATCH /devices/bench", json!({ "secret": 987_654 }), "secret"),
        ("PATCH /devices/bench", json!({ "name": "other" }), "name cannot be changed"),
        ("PATCH /devices/bench", json!({ "kind": "esp3d" }), "kind cannot be changed"),
        ("PATCH /devices/bench", json!({ "upstream": "127.0.0.1:1" }), "its secret again"),
    ] {
        let reply = shop.api(line).by(&ada).json(body).await.refused(400, "invalid").saying(cause);
        assert!(!reply.text.contains("987654"));
    }
    assert_eq!(shop.api("GET /devices").by(&ada).await.json(), before);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_session_can_look_and_test_but_not_change_and_a_door_has_none_of_it() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "admin").await;
    for path in ["api/v1/devices", "devices", "devices/bench", "audit"] {
        shop.door(&format!("GET /-/{path}")).by(&ada).await.expect(404);
    }
    shop.skip(5 * MINUTE);
    shop.api("POST /devices/bench/test").by(&ada).await.expect(200);
    for line in ["POST /devices", "PATCH /devices/bench", "DELETE /devices/bench"] {
        shop.api(line).by(&ada).json(json!({})).await.refused(403, "password_needed");
    }
}
