//! The directory's groups, and the roles and groups that they give.

use serde_json::{Value, json};

use super::{
    change, me, pair, refused, session,
    slapd::{SECRET, Slapd, person},
};
use crate::{
    identity::{AccountChange, Error},
    tests::rig::{Pass, Rig},
};

const GROUPS: &str = "[groups.members]\n[groups.staff]\n[groups.class]";
const MAP: &str = r"
[[ldap.map]]
dn = 'CN=staff\, senior, OU=Groups, DC=example, DC=org'
role = 'admin'
groups = ['staff']

[[ldap.map]]
dn = 'cn=printers,ou=groups,dc=example,dc=org'
role = 'user'
groups = ['members']
";

async fn access(rig: &Rig, pass: &Pass) -> Value {
    let me = me(rig, pass).await;
    json!([me["role"], me["groups"]])
}

fn role(role: &str) -> AccountChange {
    AccountChange { role: Some(role.into()), ..AccountChange::default() }
}

fn groups(groups: &[&str]) -> AccountChange {
    let groups = groups.iter().map(|group| group.to_string()).collect();
    AccountChange { groups: Some(groups), ..AccountChange::default() }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_matches_however_its_dn_is_written_and_under_either_attribute() {
    let slapd = Slapd::start().await;
    slapd
        .set(&person("eve"), "isMemberOf", &[r"CN=Staff\, Senior,ou=groups,dc=example,dc=org"])
        .await;
    for dn in [
        r"CN=Staff\, Senior,OU=groups,DC=example,DC=org",
        r"cn = staff\2c  senior , ou=groups, dc=example, dc=org",
    ] {
        for (attribute, member, other) in [("memberOf", "ada", "eve"), ("ismemberof", "eve", "ada")]
        {
            let more = format!("group_dn = '{dn}'\nmembership_attribute = '{attribute}'");
            let rig = Rig::with(&slapd.settings(&more));
            session(&rig, member).await;
            refused(&rig, other, SECRET, "group_dn").await;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_first_mapping_gives_the_role_and_all_give_groups() {
    let (_slapd, rig) = pair(MAP).await;
    rig.apply(GROUPS).await;
    for (name, expected) in [
        ("ada", json!(["admin", ["members", "staff"]])),
        ("bob", json!(["user", ["members"]])),
        ("eve", json!(["viewer", []])),
    ] {
        assert_eq!(access(&rig, &session(&rig, name).await).await, expected);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_login_and_each_recheck_brings_role_and_groups_up_to_date() {
    let (slapd, rig) = pair(MAP).await;
    rig.apply(GROUPS).await;
    let ada = session(&rig, "ada").await;
    change(&rig, "ada", groups(&["class", "members", "staff"])).await.unwrap();
    rig.api("GET /users").by(&ada).await.expect(200);

    slapd.leave("Ada", "Staff, Senior").await;
    session(&rig, "ada").await;
    assert_eq!(access(&rig, &ada).await, json!(["user", ["class", "members"]]));
    rig.api("GET /users").by(&ada).await.expect(403);

    slapd.leave("Ada", "Printers").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(access(&rig, &ada).await, json!(["viewer", ["class"]]));
}

#[tokio::test(flavor = "multi_thread")]
async fn what_the_directory_would_undo_cannot_be_changed_by_hand() {
    let (_slapd, rig) = pair(MAP).await;
    rig.apply(GROUPS).await;
    session(&rig, "bob").await;
    for wanted in [role("admin"), groups(&[]), groups(&["members", "staff"])] {
        let refusal = change(&rig, "bob", wanted).await.unwrap_err();
        assert!(matches!(refusal, Error::Conflict(text) if text.contains("LDAP directory")));
    }
    rig.add("lou", "viewer").await;
    change(&rig, "lou", groups(&["staff"])).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn with_no_role_mapped_a_role_given_by_hand_stays() {
    let (_slapd, rig) = pair("role = 'guest'").await;
    assert_eq!(access(&rig, &session(&rig, "bob").await).await, json!(["guest", []]));
    change(&rig, "bob", role("user")).await.unwrap();
    assert_eq!(access(&rig, &session(&rig, "bob").await).await, json!(["user", []]));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_policy_must_have_what_the_mappings_name() {
    let (_slapd, rig) = pair(MAP).await;
    let problem = rig.identity.check_settings().unwrap_err().to_string();
    assert!(problem.contains("[ldap]") && problem.contains("staff"), "{problem}");
    rig.login("ada", SECRET).await.expect(500);
    rig.apply(GROUPS).await;
    rig.identity.check_settings().unwrap();
    assert!(rig.identity.apply_policy(&rig.console(), b"[groups.staff]", None).await.is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn the_last_local_administrator_stays_even_if_the_directory_has_one() {
    let (_slapd, rig) = pair(MAP).await;
    rig.apply(GROUPS).await;
    rig.add("lou", "admin").await;
    let ada = session(&rig, "ada").await;
    rig.api("DELETE /users/lou").by(&ada).await.expect(409).saying("another local account");
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_to_whom_the_directory_gives_what_an_expectation_forbids_is_shut_out() {
    let (slapd, rig) = pair(MAP).await;
    let expecting = |who: &str| {
        format!(
            "expectations = [{{ name = 'Hands off', {who}, can = 'never', permissions = 'system' }}]\n{GROUPS}"
        )
    };
    rig.apply(&expecting("group = 'members'")).await;
    rig.login("ada", SECRET).await.refused(403, "forbidden");
    let is_told = |entry: &Value| entry["detail"].as_str().unwrap().contains("Ada has system");
    assert!(rig.audit().await.iter().any(|entry| is_told(entry) && entry["refused"] == true));
    session(&rig, "bob").await;

    // Here it is leaving a group, and with it a deny, that gives too much.
    let deny =
        "rules = [{ name = 'No', effect = 'deny', group = 'members', permissions = 'system' }]";
    rig.apply(&format!("{deny}\n{}", expecting("everyone = true"))).await;
    let ada = session(&rig, "ada").await;
    slapd.leave("Ada", "Printers").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(rig.me(&ada).await, 401);
    assert!(is_told(
        &rig.audit().await.into_iter().rfind(|it| it["action"] == "user.disable").unwrap()
    ));
    rig.login("ada", SECRET).await.refused(403, "forbidden");

    slapd.leave("Ada", "Staff, Senior").await;
    assert_eq!(access(&rig, &session(&rig, "ada").await).await, json!(["viewer", []]));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_directory_takes_a_right_away_even_if_it_is_expected() {
    let (slapd, rig) = pair(MAP).await;
    rig.apply(GROUPS).await;
    let bob = session(&rig, "bob").await;
    let always =
        "expectations = [{ name = 'Bob prints', account = 'bob', can = 'always', role = 'user' }]";
    rig.apply(&format!("{always}\n{GROUPS}")).await;
    slapd.leave("bob", "Printers").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(access(&rig, &bob).await, json!(["viewer", []]));
    assert!(rig.identity.warnings().iter().any(|it| it.contains("\"Bob prints\" fails")));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_cannot_save_a_policy_that_the_directory_would_undo() {
    let (_slapd, rig) = pair(MAP).await;
    rig.apply(GROUPS).await;
    session(&rig, "bob").await;
    let boss = rig.person("boss", "admin").await;
    let file = format!("{GROUPS}\n[accounts.bob]\nrole = 'user'");
    let put = rig.api("PUT /policy").by(&boss).body("application/toml", file);
    put.await.expect(409).saying("directory says whether bob");
}
