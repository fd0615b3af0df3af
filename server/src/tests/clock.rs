//! A board with no clock battery.

use std::time::Duration;

use serde_json::json;

use super::rig::{DAY, HOUR, MINUTE, PASSWORD, Rig, SECOND, TODAY};

const EPOCH: Duration = Duration::ZERO;

#[tokio::test(flavor = "multi_thread")]
async fn everything_works_through_1970_a_jump_to_today_and_a_step_back() {
    let mut rig = Rig::booted_at(EPOCH, "");
    let ada = rig.person("ada", "user").await;
    let key = rig.key(&ada, json!({ "name": "k", "expires_in": "1d" })).await;
    for date in [TODAY, TODAY - 10 * MINUTE] {
        rig.set_date(date).await;
        rig.login("ada", PASSWORD).await.expect(200);
        assert_eq!((rig.me(&ada).await, rig.me(&key).await), (200, 200));
    }
    rig.wait(DAY).await;
    assert_eq!((rig.me(&ada).await, rig.me(&key).await), (401, 401));
}

#[tokio::test(flavor = "multi_thread")]
async fn setting_the_date_neither_ends_nor_prolongs_a_lockout() {
    let mut rig = Rig::with("lockout.attempts = 1");
    rig.add("ada", "user").await;
    rig.login("ada", "wrong").await.expect(401);
    rig.set_date(TODAY + DAY).await;
    rig.login("ada", PASSWORD).await.expect(429);
    rig.set_date(TODAY - DAY).await;
    rig.wait(MINUTE).await;
    rig.login("ada", PASSWORD).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn what_has_ended_stays_ended_after_a_crash_and_a_boot_in_1970() {
    let mut rig = Rig::with("sessions.idle = '10s'");
    let ada = rig.person("ada", "user").await;
    let key = rig.key(&ada, json!({ "name": "k", "expires_in": "20s" })).await;
    rig.wait(10 * SECOND).await;
    rig.wait(10 * SECOND).await;
    let rig = rig.reboot_at(EPOCH);
    assert_eq!((rig.me(&ada).await, rig.me(&key).await), (401, 401));
}

#[tokio::test(flavor = "multi_thread")]
async fn downtime_is_charged_once_the_date_is_known_and_only_to_what_is_older() {
    for date_at_boot in [EPOCH, TODAY] {
        let rig = Rig::new();
        let old = rig.person("ada", "user").await;
        let short = rig.key(&old, json!({ "name": "k", "expires_in": "2d" })).await;
        let long = rig.key(&old, json!({ "name": "k", "expires_in": "4d" })).await;
        let mut rig = rig.reboot_at(date_at_boot);
        let new = rig.session("ada").await;
        rig.set_date(TODAY + 3 * DAY).await;
        rig.wait(SECOND).await;
        assert_eq!(
            [rig.me(&old).await, rig.me(&short).await, rig.me(&long).await, rig.me(&new).await],
            [401, 401, 200, 200]
        );
        let rig = rig.reboot_at(TODAY + 3 * DAY + HOUR);
        assert_eq!(rig.me(&long).await, 200);
        assert_eq!(rig.reboot_at(TODAY + 4 * DAY + HOUR).me(&long).await, 401);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_whole_run_in_1970_costs_a_key_nothing_later() {
    let rig = Rig::new();
    let key =
        rig.key(&rig.person("ada", "user").await, json!({ "name": "k", "expires_in": "4d" })).await;
    let mut rig = rig.reboot_at(EPOCH);
    rig.wait(HOUR).await;
    assert_eq!(rig.reboot_at(TODAY + DAY).me(&key).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wild_jump_and_back_on_a_running_server_costs_a_key_nothing() {
    let rig = Rig::new();
    let key =
        rig.key(&rig.person("ada", "user").await, json!({ "name": "k", "expires_in": "4d" })).await;
    let mut rig = rig.reboot_at(TODAY);
    rig.wait(2 * HOUR).await;
    for date in [TODAY + 10_000 * DAY, TODAY + 2 * HOUR] {
        rig.set_date(date).await;
        assert_eq!(rig.me(&key).await, 200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rule_that_has_ended_is_not_revived_by_an_earlier_date() {
    let mut rig = Rig::new();
    let key = rig.key(&rig.person("ada", "viewer").await, json!({ "name": "k" })).await;
    rig.apply("rules = [{ name = 'Today', effect = 'allow', permissions = 'admin.audit', account = 'ada', until = 2027-01-04T13:00:00 }]").await;
    rig.api("GET /audit").by(&key).await.expect(200);
    rig.wait(HOUR).await;
    rig.set_date(TODAY).await;
    rig.api("GET /audit").by(&key).await.refused(403, "condition_unmet");
    rig.reboot_at(EPOCH).api("GET /audit").by(&key).await.refused(403, "condition_unmet");
}

#[tokio::test(flavor = "multi_thread")]
async fn downtime_is_charged_once_even_while_nothing_can_be_written() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let short = rig.key(&ada, json!({ "name": "k", "expires_in": "2d" })).await;
    let long = rig.key(&ada, json!({ "name": "k", "expires_in": "4d" })).await;
    let mut rig = rig.reboot_at(TODAY);
    rig.identity.set_busy_timeout(std::time::Duration::ZERO).await.unwrap();
    let writer = rig.database();
    writer.execute_batch("BEGIN IMMEDIATE").unwrap();
    rig.move_date(TODAY + 3 * DAY);
    for _ in 0..2 {
        rig.identity.keep_up(&mut Default::default()).await.unwrap_err();
        assert_eq!(
            [rig.me(&ada).await, rig.me(&short).await, rig.me(&long).await],
            [401, 401, 200]
        );
    }
    drop(writer);
    rig.wait(MINUTE).await;
    let rig = rig.reboot_at(TODAY + 3 * DAY + HOUR);
    assert_eq!([rig.me(&ada).await, rig.me(&short).await, rig.me(&long).await], [401, 401, 200]);
}
