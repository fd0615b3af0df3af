//! Metrics, and the bounds of the audit log.

use serde_json::json;

use super::rig::{DAY, HOUR, MINUTE, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn metrics_need_admin_audit_and_count_what_happened() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    let key = async |permission| {
        rig.key(&boss, json!({ "name": "k", "permissions": [permission] })).await
    };
    rig.call("GET /-/metrics").by(&key("admin.users").await).await.expect(403);
    rig.login("boss", "wrong").await.expect(401);
    let bearer = format!("Bearer {}", key("admin.audit").await.1);
    let text = rig.call("GET /-/metrics").header("authorization", &bearer).await.expect(200).text;
    for line in [
        "postern_accounts 1",
        "postern_keys 2",
        "postern_sessions 1",
        "postern_logins_total 1",
        "postern_failed_logins_total 1",
        "postern_refusals_total 1",
        "# EOF",
    ] {
        assert!(text.lines().any(|it| it == line), "no {line} in {text}");
    }
    assert!(!text.contains("boss"));
}

fn log(rig: &Rig, count: u32, refused: bool) {
    let sql = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?1)
               INSERT INTO audit (at, via, action, subject, refused, detail) SELECT ?2, 'key', 'request', i, ?3, '' FROM n";
    rig.database().execute(sql, (count, rig.date().as_secs() as i64, refused)).unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_log_keeps_its_newest_entries_and_refusals_cannot_push_out_changes() {
    let mut rig = Rig::with("audit.max_entries = 100");
    rig.add("boss", "admin").await;
    log(&rig, 6000, true);
    rig.wait(MINUTE).await;
    let entries = rig.audit().await;
    assert_eq!(
        (entries.len(), &entries[0]["action"], &entries[1]["subject"]),
        (51, &json!("user.add"), &json!("5951"))
    );
    log(&rig, 120, false);
    rig.wait(MINUTE).await;
    let entries = rig.audit().await;
    assert_eq!((entries.len(), &entries[0]["subject"]), (100, &json!("21")));
}

#[tokio::test(flavor = "multi_thread")]
async fn old_entries_go_but_not_by_the_date_that_a_board_has_just_after_its_start() {
    let rig = Rig::with("audit.max_age = '30d'");
    log(&rig, 3, false);
    let later = rig.date() + 31 * DAY;
    let mut rig = rig.reboot_at(later);
    log(&rig, 2, false);
    rig.wait(MINUTE).await;
    assert_eq!(rig.audit().await.len(), 5);
    rig.wait(HOUR).await;
    assert_eq!(rig.audit().await.len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn in_a_full_log_refusals_make_way_first() {
    let mut rig = Rig::with("audit.max_entries = 100");
    log(&rig, 90, false);
    log(&rig, 500, true);
    rig.wait(MINUTE).await;
    let entries = rig.audit().await;
    assert_eq!(
        (entries.len(), entries.iter().filter(|it| it["refused"] == false).count()),
        (100, 90)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_date_that_is_wrong_for_a_while_deletes_nothing() {
    let mut rig = Rig::with("audit.max_age = '30d'");
    log(&rig, 3, false);
    rig.wait(DAY).await;
    rig.set_date(rig.date() + 900 * DAY).await;
    rig.wait(MINUTE).await;
    assert_eq!(rig.audit().await.len(), 3);
}
