//! What stands between a change and the policy in force: revisions, expectations and the record.

use serde_json::json;

use super::rig::{Call, HOUR, PASSWORD, Pass, Rig, TODAY};
use crate::identity::{Error, GroupChange};

const SCHOOL: &str = "
    groups.class = {}
    accounts.sam = { role = 'viewer', groups = 'class' }
    tags = 'open'
    rules = [{ name = 'Open', effect = 'allow', role = 'admin', group = 'class', tag = 'open' }]
    [[expectations]]
    name = 'No settings'
    group = 'class'
    can = 'never'
    permissions = 'settings.write'
    except_networks = '10.0.0.0/8'
    [[expectations]]
    name = 'Sam watches'
    account = 'sam'
    can = 'always'
    permissions = 'status'
";

async fn school() -> (Rig, Pass) {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add("sam", "viewer").await;
    rig.apply(SCHOOL).await;
    (rig, ada)
}

fn put(rig: &Rig, pass: &Pass, policy: &str) -> Call {
    rig.api("PUT /policy").by(pass).body("application/toml", policy)
}

async fn revision(rig: &Rig, pass: &Pass) -> String {
    rig.api("GET /policy").by(pass).await.expect(200).header("etag").to_owned()
}

async fn recorded(rig: &Rig, action: &str) -> String {
    let entry = rig.audit().await.into_iter().rfind(|entry| entry["action"] == action).unwrap();
    entry["detail"].as_str().unwrap().to_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_policy_based_on_an_old_revision_is_refused() {
    let (rig, ada) = school().await;
    let first = revision(&rig, &ada).await;
    let edited = SCHOOL.replace("'Open'", "'Wide open'");
    put(&rig, &ada, &edited).header("if-match", &first).await.expect(204);
    let second = revision(&rig, &ada).await;
    for stale in [first.as_str(), "", "\"\"", "nonsense"] {
        put(&rig, &ada, SCHOOL).header("if-match", stale).await.refused(412, "stale");
    }
    put(&rig, &ada, SCHOOL).header("if-match", "\"a\", \"b\"").await.refused(400, "invalid");
    assert_eq!(revision(&rig, &ada).await, second);
    for current in [&format!("W/{second}"), "*"] {
        put(&rig, &ada, &edited).header("if-match", current).await.expect(204);
    }

    // The file would undo this without a word.
    rig.api("PATCH /users/sam").by(&ada).json(json!({ "role": "user" })).await.expect(200);
    put(&rig, &ada, &edited).header("if-match", &second).await.refused(412, "stale");
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_saves_from_one_revision_only_one_goes_through() {
    let (rig, ada) = school().await;
    let shared = revision(&rig, &ada).await;
    let save = |name| {
        put(&rig, &ada, &SCHOOL.replace("Open'", name)).header("if-match", &shared).into_future()
    };
    let (one, other) = tokio::join!(save("One'"), save("Other'"));
    let mut statuses = [one.status, other.status];
    statuses.sort_unstable();
    assert_eq!(statuses, [204, 412]);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_kind_of_change_can_break_an_expectation() {
    let (rig, ada) = school().await;
    let device = json!({ "name": "voron", "kind": "moonraker", "upstream": "http://127.0.0.1:7125", "host": "voron.test" });
    rig.api("POST /devices").by(&ada).json(device).await.expect(201);
    let before = revision(&rig, &ada).await;
    let newcomer =
        json!({ "username": "kit", "password": PASSWORD, "role": "admin", "groups": ["class"] });
    for (line, body, told) in [
        ("PATCH /users/sam", json!({ "role": "admin" }), "sam has settings.write on voron"),
        ("PATCH /users/sam", json!({ "role": "guest" }), "sam lacks status"),
        ("PATCH /users/ada", json!({ "groups": ["class"] }), "ada has settings.write"),
        ("POST /users", newcomer, "kit has settings.write"),
        ("PATCH /devices/voron", json!({ "tags": ["open"] }), "sam has settings.write on voron"),
    ] {
        rig.api(line).by(&ada).json(body).await.refused(409, "expectation").saying(told);
    }
    for edited in [SCHOOL.replace(", tag = 'open'", ""), SCHOOL.replace("settings.write", "camera")]
    {
        put(&rig, &ada, &edited).await.refused(409, "expectation").saying("No settings");
    }
    rig.apply(&SCHOOL.replace("rules = ", "# ")).await;
    let gives = GroupChange { description: None, gives: "settings.*".parse().ok() };
    let refusal = rig.identity.change_group(&rig.console(), "class", gives).await;
    assert!(matches!(refusal, Err(Error::Expectation(_))), "{refusal:?}");
    rig.apply(SCHOOL).await;
    assert_eq!(revision(&rig, &ada).await, before);
}

#[tokio::test(flavor = "multi_thread")]
async fn disabling_and_removing_are_never_stopped_and_the_log_says_what_went_along() {
    let (rig, ada) = school().await;
    let device = json!({ "name": "voron", "kind": "moonraker", "upstream": "http://127.0.0.1:7125", "host": "voron.test", "tags": ["hot"] });
    rig.api("POST /devices").by(&ada).json(device).await.expect(201);
    rig.apply(
        "groups.class = {}
        accounts.sam = { role = 'guest', groups = 'class' }
        rules = [{ name = 'Voron', effect = 'allow', role = 'user', account = 'sam', device = 'voron' }]
        expectations = [
          { name = 'By tag', account = 'sam', can = 'always', role = 'user', tag = 'hot' },
          { name = 'By name', group = 'class', can = 'always', role = 'user', device = 'voron' },
          { name = 'Class', group = 'class', can = 'never', permissions = 'system' },
        ]",
    )
    .await;
    rig.api("PATCH /users/sam").by(&ada).json(json!({ "disabled": true })).await.expect(200);
    rig.api("DELETE /devices/voron").by(&ada).await.expect(204);
    let gone = recorded(&rig, "device.remove").await;
    assert_eq!(gone, r#"Rules removed: "Voron". Expectations removed: "By name"."#);
    // What fails already is in nobody's way.
    assert!(rig.identity.warnings().iter().any(|it| it.contains("\"By tag\" fails")));
    rig.add("kit", "user").await;

    rig.api("DELETE /users/sam").by(&ada).await.expect(204);
    assert_eq!(recorded(&rig, "user.remove").await, r#"Expectations removed: "By tag"."#);
    rig.identity.remove_group(&rig.console(), "class").await.unwrap();
    assert!(recorded(&rig, "group.remove").await.ends_with(r#"Expectations removed: "Class"."#));
    let rig = rig.reboot_at(TODAY);
    assert_eq!(rig.identity.document(&rig.console()).expectation_names().count(), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_expectation_keeps_the_first_administrator_from_being_made() {
    let rig = Rig::new();
    rig.apply("expectations = [{ name = 'E', everyone = true, can = 'never', role = 'admin' }]")
        .await;
    assert!(rig.identity.first_password().await.unwrap().is_some());
}

#[tokio::test(flavor = "multi_thread")]
async fn applying_a_policy_revives_an_ended_rule_only_by_changing_it() {
    let mut rig = Rig::new();
    let key = rig.key(&rig.person("ada", "viewer").await, json!({ "name": "k" })).await;
    let policy = "rules = [{ name = 'Today', effect = 'allow', permissions = 'admin.audit', account = 'ada', until = 2027-01-04T13:00:00 }]";
    rig.apply(policy).await;
    rig.wait(HOUR).await;
    rig.set_date(TODAY).await;
    rig.apply(&format!("{policy}\ngroups.class = {{}}")).await;
    rig.api("GET /audit").by(&key).await.refused(403, "condition_unmet");
    rig.apply(&policy.replace("T13", "T20")).await;
    rig.api("GET /audit").by(&key).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_log_names_what_a_policy_added_changed_and_removed_within_a_bound() {
    let (rig, _) = school().await;
    let edited = SCHOOL.replace("'Open'", "'Shut'").replace("'status'", "'camera'");
    rig.apply(&format!("roles.desk.permissions = 'status'\n{edited}")).await;
    assert_eq!(
        recorded(&rig, "policy.apply").await,
        r#"Rules removed: "Open". Rules added: "Shut". Expectations changed: "Sam watches". Roles added: "desk"."#
    );
    let groups: String = (0..2000).map(|number| format!("groups.g{number} = {{}}\n")).collect();
    rig.apply(&groups).await;
    let detail = recorded(&rig, "policy.apply").await;
    assert!(
        detail.starts_with(r#"Rules removed: "Shut"."#) && detail.contains(" more."),
        "{detail}"
    );
    assert!(detail.len() < 2000, "{}", detail.len());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_is_not_sent_the_expectations() {
    let (rig, _) = school().await;
    let sam = rig.session("sam").await;
    let sent = rig.api("GET /session").by(&sam).await.expect(200).json().to_string();
    assert!(sent.contains("class") && !sent.contains("Sam watches"), "{sent}");
}
