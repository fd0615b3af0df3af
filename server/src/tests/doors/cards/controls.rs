//! Pressing a control.

use serde_json::json;

use super::{KINDS, StandIn, at_work, card, rule, shop, shop_with, times_asked};
use crate::tests::doors::workshop::DEVICE_KEY;

/// For each of [`KINDS`]: a control, how what it sends starts, and what a viewer lacks for it.
const PRESSED: [(&str, &str, &str); 5] = [
    ("cancel", "POST /printer/print/cancel", "job.control"),
    ("cancel", "POST /api/job", "job.control"),
    ("cancel", "GET /command?cmd=[ESP701]action=ABORT%20json", "job.control"),
    ("restart", "GET /x/reboot.cgi", "system"),
    ("stop", "POST /fire", "job.control"),
];

#[tokio::test(flavor = "multi_thread")]
async fn each_kind_obeys_only_who_may_even_with_no_door_and_both_are_audited() {
    for (kind, (control, sent, lacked)) in KINDS.into_iter().zip(PRESSED) {
        let device = StandIn::start(at_work()).await;
        let shop = shop_with(kind, &device, |connection| connection.listen = None).await;
        let (vi, boss) = (shop.person("vi", "viewer").await, shop.person("boss", "admin").await);
        let press = || shop.api(&format!("POST /cards/bench/controls/{control}"));
        press().by(&vi).await.refused(403, "missing_permission").saying(lacked);
        assert_eq!(device.lines(), [""; 0]);
        assert!(press().by(&boss).await.expect(200).json()["message"].is_string());
        assert_eq!((times_asked(&device, sent), device.lines().len()), (1, 1), "{kind}");
        let headers = device.last().headers;
        assert!(kind == "esp3d" || headers["x-api-key"] == DEVICE_KEY);
        assert!(!headers.contains_key("cookie"));

        let log = shop.audit().await;
        let [.., refused, done] = log.as_slice() else { panic!("{log:?}") };
        let facts =
            |entry: &serde_json::Value| json!([entry["actor"], entry["device"], entry["refused"]]);
        assert_eq!(facts(refused), json!(["vi", "bench", true]));
        assert_eq!(facts(done), json!(["boss", "bench", false]));
        assert!(done["detail"].as_str().unwrap().contains(&format!("control={control}")), "{done}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_devices_refusal_is_passed_on_in_words() {
    for kind in ["moonraker", "octoprint", "esp3d"] {
        let (device, shop) = shop(kind).await;
        let uma = shop.person("uma", "user").await;
        let press = |name: &str| shop.api(&format!("POST /cards/bench/controls/{name}")).by(&uma);
        press("resume").await.refused(409, "conflict").saying("The device refused: Not paused");
        press("explode").await.refused(404, "not_found");
        assert_eq!(device.lines().len(), 1);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_that_is_off_is_said_to_be() {
    let device = StandIn::plain().await;
    let shop = shop_with("kiln", &device, |it| it.upstream = "http://127.0.0.1:1".into()).await;
    let press = shop.api("POST /cards/bench/controls/stop").by(&shop.person("uma", "user").await);
    press.await.refused(502, "gateway").saying("not answering");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scope_a_rule_and_another_origin_each_stop_a_control() {
    let (device, shop) = shop("esp3d").await;
    let uma = shop.person("uma", "user").await;
    let press = || shop.api("POST /cards/bench/controls/pause");
    let post = || shop.call("POST /-/").by(&uma).form(&[("device", "bench"), ("control", "pause")]);
    let watching = shop.key(&uma, json!({ "name": "w", "permissions": ["status"] })).await;
    press().by(&watching).await.refused(403, "out_of_scope");
    for header in [("origin", "http://192.168.1.10:8751"), ("sec-fetch-site", "same-site")] {
        press().by(&uma).headers(&[header]).await.refused(403, "cross_origin");
        post().headers(&[header]).await.expect(403);
    }
    shop.api("GET /cards/bench/controls/pause").by(&uma).await.expect(405);
    rule(&shop, "esp3d", "deny", "['job.control']").await;
    press().by(&uma).await.refused(403, "deny_rule");
    post().await.expect(403).saying("House rule");
    assert_eq!(times_asked(&device, "GET /command?cmd=[ESP701]action"), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plain_form_asks_first_and_then_says_what_happened() {
    let (device, shop) = shop("octoprint").await;
    let uma = shop.person("uma", "user").await;
    card(&shop, &uma).await;
    let post = |confirmed| {
        let fields = [("device", "bench"), ("control", "cancel"), ("confirmed", confirmed)];
        shop.call("POST /-/?search=ben").by(&uma).form(&fields)
    };
    post("").await.expect(200).saying("Yes, cancel print");
    assert_eq!(times_asked(&device, "POST"), 0);
    let done = post("yes").await.expect(303);
    let sent = device.seen().into_iter().find(|seen| seen.line == "POST /api/job").unwrap();
    assert_eq!(sent.body, br#"{"command":"cancel"}"#);
    assert_eq!(done.header("location"), "/-/?search=ben&device=bench&done=cancel");
    let next = shop.call(&format!("GET {}", done.header("location")));
    next.by(&uma).await.saying("The print is being cancelled.");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_status_is_read_again_straight_after_a_control() {
    let (device, shop) = shop("kiln").await;
    let uma = shop.person("uma", "user").await;
    card(&shop, &uma).await;
    shop.api("POST /cards/bench/controls/stop").by(&uma).await.saying("accepted “Stop”");
    card(&shop, &uma).await;
    assert_eq!(times_asked(&device, "GET /state"), 2);
}
