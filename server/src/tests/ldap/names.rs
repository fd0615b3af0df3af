//! Which entry is which account.

use ldap3::Mod;
use serde_json::json;

use super::{
    change, disabled, key, me, pair, refused, session,
    slapd::{BASE, SECRET, Slapd, person},
};
use crate::tests::rig::Rig;

const UID_OR_MAIL: &str = "user_filter = '(|(uid=USERNAME)(mail=USERNAME))'";

#[tokio::test(flavor = "multi_thread")]
async fn a_name_that_no_account_could_have_is_not_searched_for() {
    let (slapd, rig) = pair("").await;
    slapd.add_person(&person("root"), &[]).await;
    for name in
        ["*", "b*", "bob)(uid=*", "\\62ob", "bob\0", "b\u{ad}ob", "", &"b".repeat(65), "Root"]
    {
        refused(&rig, name, SECRET, "Unknown name").await;
    }
    assert_eq!(slapd.requests(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_with_accents_spaces_and_punctuation_logs_in() {
    let (slapd, rig) = pair("").await;
    slapd.add_person(&format!("cn=O'Neill\\, Zoë,{BASE}"), &[("uid", "Zoë O'Neill+1")]).await;
    let zoe = session(&rig, "zoe\u{308} o'neill+1").await;
    assert_eq!(me(&rig, &zoe).await["username"], "Zoë O'Neill+1");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_that_several_entries_have_is_refused() {
    let (slapd, rig) = pair("").await;
    for place in ["", "ou=groups,"] {
        slapd.add_person(&format!("uid=bob,{place}{BASE}"), &[]).await;
        refused(&rig, "bob", SECRET, "More than one entry").await;
    }
    assert!(!slapd.log().contains("BIND dn=\"uid=bob"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_that_hides_the_second_entry_is_not_believed() {
    let slapd = Slapd::with("sizelimit 1").await;
    let rig = Rig::with(&slapd.settings(""));
    session(&rig, "ada").await;
    slapd.add_person(&format!("uid=bob,{BASE}"), &[]).await;
    rig.login("bob", SECRET).await.refused(503, "unavailable");
}

#[tokio::test(flavor = "multi_thread")]
async fn another_way_to_an_entry_leads_to_the_same_account_and_lockout() {
    let (slapd, rig) = pair(UID_OR_MAIL).await;
    slapd.set(&person("bob"), "mail", &["robert@example.org"]).await;
    assert_eq!(me(&rig, &session(&rig, "robert@example.org").await).await["username"], "bob");
    for _ in 0..5 {
        rig.login("robert@example.org", "wrong").await.expect(401);
    }
    for name in ["bob", "robert@example.org"] {
        rig.login(name, SECRET).await.refused(429, "locked_out");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_entry_cannot_take_over_a_local_account() {
    let (slapd, rig) = pair(UID_OR_MAIL).await;
    rig.add("bob", "admin").await;
    slapd.set(&person("bob"), "mail", &["robert@example.org"]).await;
    refused(&rig, "robert@example.org", SECRET, "name of a local account").await;
    assert_eq!(slapd.binds_as(&person("bob")), 0);
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(me(&rig, &rig.session("bob").await).await["role"], "admin");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_second_name_or_a_new_one_is_no_way_around_being_disabled() {
    let (slapd, rig) = pair("").await;
    session(&rig, "bob").await;
    change(&rig, "bob", disabled(true)).await.unwrap();
    slapd.set(&person("bob"), "uid", &["rob", "bob"]).await;
    refused(&rig, "rob", SECRET, "disabled").await;
    let mut root = slapd.root().await;
    root.modifydn(&person("bob"), "uid=rob", true, None).await.unwrap().success().unwrap();
    refused(&rig, "rob", SECRET, "renamed").await;
    rig.identity.remove_user(&rig.console(), "bob").await.unwrap();
    session(&rig, "rob").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_newcomer_with_a_leavers_name_does_not_inherit_the_account() {
    let (slapd, rig) = pair("").await;
    let key = key(&rig, &session(&rig, "eve").await).await;
    slapd.remove(&person("eve")).await;
    slapd.add_person(&person("eve"), &[]).await;
    refused(&rig, "eve", SECRET, "Another entry").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(rig.me(&key).await, 401);
    rig.identity.remove_user(&rig.console(), "eve").await.unwrap();
    session(&rig, "eve").await;
    assert_eq!(rig.me(&key).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_elses_password_does_not_confirm_a_session() {
    let (slapd, rig) = pair(UID_OR_MAIL).await;
    let eve = session(&rig, "eve").await;
    slapd.remove(&person("eve")).await;
    slapd.set(&person("bob"), "mail", &["eve"]).await;
    let confirm = rig.api("POST /session/confirm").by(&eve).json(json!({ "password": SECRET }));
    confirm.await.refused(403, "wrong_password");
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(rig.me(&eve).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_filter_can_add_a_domain_to_the_name() {
    let (slapd, rig) = pair("user_filter = '(mail=USERNAME@example.org)'").await;
    slapd.set(&person("bob"), "mail", &["b@elsewhere.example", "Robert@Example.ORG"]).await;
    let robert = session(&rig, "robert").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(me(&rig, &robert).await["username"], "Robert");
}

#[tokio::test(flavor = "multi_thread")]
async fn active_directorys_attributes_name_identify_and_disable_an_account() {
    let slapd = Slapd::with("access to attrs=entryUUID by * none").await;
    let rig = Rig::with(&slapd.settings("active_directory = true"));
    let (dn, mut root) = (format!("cn=Grace Hopper,{BASE}"), slapd.root().await);
    slapd.add_person(&dn, &[("sAMAccountName", "GHopper"), ("userAccountControl", "512")]).await;
    let guid = Mod::Add(b"objectGUID".as_slice(), [[0xfe; 16].as_slice()].into());
    root.modify(&dn, vec![guid]).await.unwrap().success().unwrap();
    let grace = session(&rig, "ghopper").await;
    refused(&rig, "bob", SECRET, "no such name").await;

    root.modifydn(&dn, "cn=Admiral", true, None).await.unwrap().success().unwrap();
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(me(&rig, &grace).await["username"], "GHopper");

    slapd.set(&format!("cn=Admiral,{BASE}"), "userAccountControl", &["514"]).await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(rig.me(&grace).await, 401);
}
