//! Settings that are changed while Postern runs.

use serde_json::json;

use super::{page, post};
use crate::{
    settings::{Period, Settings},
    tests::rig::{HOUR, MINUTE, PASSWORD, Pass, Reply, Rig, SECOND},
};

async fn save(rig: &Rig, by: &Pass, values: &[(&str, &str)]) -> Reply {
    post(rig, by, "settings", &[&[("form", "settings")], values].concat()).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_saved_timeout_reaches_open_sessions_is_audited_and_outlives_a_restart() {
    let rig = Rig::new();
    let (ada, sam) = (rig.person("ada", "admin").await, rig.person("sam", "viewer").await);
    let form = [("sessions.idle", "10 Minutes"), ("sessions.absolute", "12 hours")];
    save(&rig, &ada, &form).await.expect(303);
    assert_eq!(rig.api("GET /session").by(&sam).await.json()["timeouts"]["idle"]["secs"], 600);
    let mut changes = rig.audit().await;
    changes.retain(|entry| entry["action"] == "settings.change");
    let [change] = changes.as_slice() else { panic!("{changes:?}") };
    assert_eq!(
        [&change["actor"], &change["subject"], &change["detail"]],
        ["ada", "sessions.idle", "From 30 minutes to 10 minutes."]
    );
    rig.skip(10 * MINUTE);
    assert_eq!(rig.me(&sam).await, 401);

    let date = rig.date();
    let rig = rig.reboot_at(date);
    assert_eq!(rig.identity.safeguards().timeouts.idle, 10 * MINUTE);
    save(&rig, &rig.session("ada").await, &[("sessions.idle", "")]).await.expect(303);
    assert_eq!(rig.identity.safeguards().timeouts.idle, 30 * MINUTE);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_longer_timeout_revives_no_session() {
    let rig = Rig::new();
    let sam = rig.person("sam", "viewer").await;
    rig.skip(HOUR);
    save(&rig, &rig.person("ada", "admin").await, &[("sessions.idle", "8h")]).await.expect(303);
    assert_eq!(rig.me(&sam).await, 401);
    let date = rig.date();
    assert_eq!(rig.reboot_at(date).me(&sam).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_lockout_and_the_password_rule_change_at_once() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let form =
        [("lockout.attempts", "1"), ("lockout.first_wait", "7m"), ("passwords.min_length", "30")];
    save(&rig, &ada, &form).await.expect(303);
    let weak = json!({ "username": "sam", "password": PASSWORD, "role": "viewer" });
    rig.api("POST /users").by(&ada).json(weak).await.expect(400).saying("at least 30");
    rig.login("ada", "wrong").await.expect(401);
    assert_eq!(rig.login("ada", PASSWORD).await.expect(429).header("retry-after"), "420");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_value_gets_the_files_message_and_nothing_is_saved() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    for (name, typed, in_toml) in [
        ("sessions.idle", "0s", "'0s'"),
        ("sessions.idle", "3 months", "'3 months'"),
        ("sessions.fresh", "6m", "'6m'"),
        ("passwords.min_length", "3", "3"),
        ("lockout.attempts", "-1", "-1"),
        ("lockout.attempts", "five", "'five'"),
        ("lockout.first_wait", "2h", "'2h'"),
    ] {
        let problems = Settings::read(format!("{name} = {in_toml}").as_bytes()).unwrap_err();
        let refused = save(&rig, &ada, &[("sessions.absolute", "1h"), (name, typed)]).await;
        (refused.expect(400).saying(&problems.iter().next().unwrap().message))
            .saying(&format!("value=\"{typed}\""));
    }
    assert_eq!(rig.identity.safeguards().timeouts.absolute, 12 * HOUR);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_value_that_could_shut_everyone_out_is_refused() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    for value in [
        ("sessions.idle", "59s"),
        ("sessions.absolute", "1m"),
        ("sessions.remembered", "1m"),
        ("sessions.fresh", "1s"),
        ("lockout.longest_wait", "2d"),
        ("lockout.address_attempts", "1"),
        ("passwords.min_length", "65"),
    ] {
        save(&rig, &ada, &[value]).await.expect(400).saying("could make Postern unusable");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_file_wins_and_the_page_says_where() {
    let mut rig = Rig::with("sessions.idle = '45m'\ntrusted_clients = ['8.0.0.0/8']");
    let ada = rig.person("ada", "admin").await;
    let earlier = "INSERT INTO options VALUES ('setting/sessions.idle', '5m'), ('setting/sessions.absolute', '2h')";
    rig.database().execute(earlier, []).unwrap();
    rig.wait(SECOND).await;
    let timeouts = rig.identity.safeguards().timeouts;
    assert_eq!((timeouts.idle, timeouts.absolute), (45 * MINUTE, 2 * HOUR));
    let shown = page(&rig, &ada, "settings").await.saying("Set in postern.toml, line 2.");
    assert!(
        !shown.saying("8.0.0.0/8 holds public addresses").text.contains("name=\"sessions.idle\"")
    );
    save(&rig, &ada, &[("sessions.idle", "1h")])
        .await
        .expect(409)
        .saying("is fixed in postern.toml");
}

#[tokio::test(flavor = "multi_thread")]
async fn changing_them_needs_admin_policy_a_recent_password_and_no_limit() {
    let rig = Rig::new();
    rig.apply("roles.desk.permissions = ['admin.users', 'admin.devices', 'admin.audit']").await;
    let (ada, desk) = (rig.person("ada", "admin").await, rig.person("desk", "desk").await);
    let limited = rig.key(&ada, json!({ "name": "k", "permissions": ["admin.policy"] })).await;
    let longer = [("sessions.idle", "8h")];
    rig.call("GET /-/settings").by(&desk).await.expect(403);
    save(&rig, &desk, &longer).await.expect(403);
    save(&rig, &limited, &longer).await.expect(403);
    rig.skip(5 * MINUTE);
    save(&rig, &ada, &longer).await.expect(403).saying("confirm_password");
    assert_eq!(rig.identity.safeguards().timeouts.idle, 30 * MINUTE);
}

#[tokio::test(flavor = "multi_thread")]
async fn testing_the_connections_names_a_device_that_is_off_and_needs_admin_devices() {
    let rig = Rig::new();
    rig.apply("roles.author.permissions = ['admin.policy']").await;
    let (ada, author) = (rig.person("ada", "admin").await, rig.person("author", "author").await);
    let device = [("name", "voron"), ("kind", "moonraker"), ("upstream", "127.0.0.1:1")];
    post(&rig, &ada, "devices", &device).await.expect(303);
    post(&rig, &ada, "settings", &[("form", "test")]).await.expect(200).saying("Device voron: ");
    let refused = post(&rig, &author, "settings", &[("form", "test")]).await.expect(403);
    assert!(!refused.text.contains("Device voron: "));
}

#[test]
fn a_period_reads_back_from_its_words() {
    for typed in ["1s", "1.5s", "90m", "25h 1m 1s", "3650d"] {
        let period: Period = typed.parse().unwrap();
        assert_eq!(period.to_string().parse::<Period>().unwrap().0, period.0, "{period}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_setting_that_lengthens_no_timeout_leaves_sessions_to_the_server() {
    let rig = Rig::new();
    rig.person("sam", "viewer").await;
    rig.skip(HOUR);
    let wanted = [("passwords.min_length", "10")];
    rig.identity.change_settings(&rig.console(), &wanted, None).await.unwrap();
    let left = rig.database().query_one("SELECT count(*) FROM sessions", [], |row| row.get(0));
    assert_eq!(left, Ok(1));
}
