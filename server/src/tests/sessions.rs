//! Sessions and their timeouts.

use serde_json::json;

use super::rig::{DAY, HOUR, MINUTE, PASSWORD, Pass, Rig, SECOND};

fn stored(rig: &Rig) -> i64 {
    rig.database().query_one("SELECT count(*) FROM sessions", [], |row| row.get(0)).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_cookie_is_host_only_and_hidden_from_scripts() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let login = rig.login("ada", PASSWORD).await;
    let (pair, attributes) = login.header("set-cookie").split_once("; ").unwrap();
    assert_eq!(pair.strip_prefix("postern_session=").unwrap().len(), 43);
    assert_eq!(attributes, "HttpOnly; SameSite=Lax; Path=/");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_unused_session_ends_and_is_swept() {
    let mut rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    rig.wait(30 * MINUTE - SECOND).await;
    assert_eq!(rig.me(&ada).await, 200);
    rig.skip(30 * MINUTE);
    for _ in 0..2 {
        rig.api("GET /me").by(&ada).await.refused(401, "timed_out");
    }
    assert_eq!(stored(&rig), 1);
    rig.wait(SECOND).await;
    assert_eq!((stored(&rig), rig.me(&ada).await), (0, 401));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_in_use_ends_at_its_absolute_limit() {
    let mut rig = Rig::with("sessions.absolute = '1h'");
    let ada = rig.person("ada", "user").await;
    for status in [200, 200, 401] {
        rig.wait(20 * MINUTE).await;
        assert_eq!(rig.me(&ada).await, status);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn polling_does_not_keep_a_session_alive_but_saying_so_does() {
    let mut rig = Rig::new();
    let (polling, present) = (rig.person("ada", "user").await, rig.session("ada").await);
    for status in [200, 200, 401] {
        rig.wait(10 * MINUTE).await;
        rig.api("GET /session").by(&polling).await.expect(status);
        rig.api("GET /me").by(&polling).header("sec-fetch-site", "cross-site").await.expect(status);
        rig.api("POST /session/activity").by(&present).await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_remembered_session_lasts_thirty_days_but_is_not_fresh() {
    let mut rig = Rig::new();
    rig.add("ada", "user").await;
    let login = rig
        .api("POST /session")
        .json(json!({ "username": "ada", "password": PASSWORD, "remember": true }))
        .await;
    assert!(login.header("set-cookie").contains("Max-Age=2592000"));
    rig.wait(30 * DAY - SECOND).await;
    rig.api("POST /me/keys")
        .by(&login.cookie())
        .json(json!({ "name": "k" }))
        .await
        .refused(403, "password_needed");
    rig.wait(SECOND).await;
    assert_eq!(rig.me(&login.cookie()).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_survives_a_restart_and_the_downtime_counts() {
    let mut rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    rig.skip(25 * MINUTE);
    assert_eq!(rig.me(&ada).await, 200);
    rig.wait(MINUTE).await;
    let later = rig.date() + 20 * MINUTE;
    let rig = rig.reboot_at(later);
    rig.api("GET /session").by(&ada).await.expect(200);
    assert_eq!(rig.reboot_at(later + HOUR).me(&ada).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_is_not_tied_to_an_address() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    rig.api("GET /me").by(&ada).from("fd70::1").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn logging_out_ends_that_session_on_the_server() {
    let rig = Rig::new();
    let (here, there) = (rig.person("ada", "user").await, rig.session("ada").await);
    assert!(
        rig.api("DELETE /session")
            .by(&here)
            .await
            .expect(204)
            .header("set-cookie")
            .contains("Max-Age=0")
    );
    let date = rig.date();
    assert_eq!(rig.me(&here).await, 401);
    let rig = rig.reboot_at(date);
    assert_eq!((rig.me(&here).await, rig.me(&there).await), (401, 200));
}

#[tokio::test(flavor = "multi_thread")]
async fn logging_in_replaces_the_session_that_the_browser_had() {
    let rig = Rig::new();
    let old = rig.person("ada", "user").await;
    let new = rig.login("ada", PASSWORD).by(&old).await.cookie();
    assert_eq!((rig.me(&old).await, rig.me(&new).await), (401, 200));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_person_can_end_their_own_sessions_and_nobody_elses() {
    let rig = Rig::new();
    let (here, there) = (rig.person("ada", "user").await, rig.session("ada").await);
    let grace = rig.person("grace", "admin").await;
    let listed = rig.api("GET /me/sessions").by(&here).await.json();
    let other =
        listed["sessions"].as_array().unwrap().iter().find(|row| row["current"] == false).unwrap();
    let end = format!("DELETE /me/sessions/{}", other["id"]);
    rig.api(&end).by(&grace).await.refused(404, "not_found");
    rig.api(&end).by(&here).await.expect(204);
    assert_eq!((rig.me(&here).await, rig.me(&there).await), (200, 401));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_session_is_found_among_other_cookies_and_is_not_a_key() {
    let rig = Rig::new();
    let Pass(_, cookie) = rig.person("ada", "user").await;
    assert_eq!(
        rig.me(&Pass("cookie", format!("postern_session=stale; junk; thème=été; {cookie}"))).await,
        200
    );
    assert_eq!(rig.me(&Pass("x-api-key", cookie.replace("postern_session=", ""))).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_session_too_many_ends_the_least_used() {
    let rig = Rig::new();
    let (used, unused) = (rig.person("ada", "user").await, rig.session("ada").await);
    rig.skip(SECOND);
    assert_eq!(rig.me(&used).await, 200);
    for _ in 0..99 {
        rig.session("ada").await;
    }
    assert_eq!((stored(&rig), rig.me(&used).await, rig.me(&unused).await), (100, 200, 401));
}
