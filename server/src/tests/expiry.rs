//! Accounts with a last day, and passwords with a greatest age.

use serde_json::{Value, json};

use super::rig::{Call, DAY, HOUR, PASSWORD, Pass, Rig, SECOND, TODAY};

fn set_last_day(rig: &Rig, by: &Pass, name: &str, day: Value) -> Call {
    rig.api(&format!("PATCH /users/{name}")).by(by).json(json!({ "last_day": day }))
}

#[tokio::test(flavor = "multi_thread")]
async fn an_account_works_until_the_end_of_its_last_day_and_stays_ended() {
    let mut rig = Rig::in_zone("Europe/Berlin");
    let (boss, ada) = (rig.person("boss", "admin").await, rig.person("ada", "user").await);
    let key = rig.key(&ada, json!({ "name": "slicer" })).await;
    let set = set_last_day(&rig, &boss, "ada", json!("2027-01-04")).await.expect(200);
    assert_eq!(set.json()["last_day"], "2027-01-04");

    rig.skip(11 * HOUR - SECOND);
    assert_eq!(rig.me(&key).await, 200);
    // Before upkeep has stored it.
    rig.skip(SECOND);
    assert_eq!(rig.me(&key).await, 401);
    rig.login("ada", PASSWORD).await.refused(401, "wrong_login");

    rig.wait(SECOND).await;
    let rig = rig.reboot_at(TODAY);
    assert_eq!(rig.me(&key).await, 401);
    let boss = rig.session("boss").await;
    assert_eq!(rig.api("GET /users?standing=expired").by(&boss).await.json()["total"], 1);
    assert!(
        rig.audit().await.iter().any(|it| it["action"] == "user.expire" && it["via"] == "postern")
    );

    set_last_day(&rig, &boss, "ada", Value::Null).await.expect(200);
    assert_eq!((rig.me(&key).await, rig.me(&ada).await), (200, 401));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_last_day_that_is_past_or_would_leave_no_administrator_is_refused() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    set_last_day(&rig, &boss, "boss", json!("2030-01-01")).await.refused(409, "conflict");
    let stand_in = rig.person("temp", "admin").await;
    set_last_day(&rig, &boss, "temp", json!("2027-01-03"))
        .await
        .refused(400, "invalid")
        .saying("has passed");
    set_last_day(&rig, &boss, "temp", json!("soon"))
        .await
        .refused(400, "invalid")
        .saying("not a date");
    set_last_day(&rig, &boss, "temp", json!("2027-02-01")).await.expect(200);
    set_last_day(&rig, &stand_in, "temp", Value::Null).await.refused(403, "forbidden");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_that_is_too_old_must_be_changed_before_any_credential_works() {
    let mut rig = Rig::with("passwords.max_age = '90d'");
    let key = rig.key(&rig.person("ada", "admin").await, json!({ "name": "script" })).await;
    rig.wait(90 * DAY - HOUR).await;
    rig.api("GET /users").by(&key).await.expect(200);
    rig.wait(HOUR).await;
    rig.api("GET /users").by(&key).await.refused(403, "password_change_pending");

    let login = rig.login("ada", PASSWORD).await.expect(200);
    assert_eq!(login.json()["must_change_password"], true);
    let change = json!({ "current": PASSWORD, "new": "something newer" });
    rig.api("POST /me/password").by(&login.cookie()).json(change).await.expect(204);
    rig.api("GET /users").by(&key).await.expect(200);
}
