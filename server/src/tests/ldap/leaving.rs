//! How someone loses their sessions and keys.

use std::sync::Arc;

use policy::Need;

use super::{
    change, disabled, key, pair, refused, session,
    slapd::{SECRET, person},
    stranger,
};
use crate::{
    data_dir::DataDir,
    identity::{Claim, Identity, Password, SystemTime},
    settings::Settings,
    tests::rig::{MINUTE, PASSWORD, TODAY},
};

const PRINTERS_ONLY: &str = "group_dn = 'cn=Printers,ou=groups,dc=example,dc=org'";

#[tokio::test(flavor = "multi_thread")]
async fn someone_removed_from_the_directory_loses_sessions_and_keys() {
    let (slapd, rig) = pair("").await;
    let (ada, eve) = (session(&rig, "ada").await, session(&rig, "eve").await);
    let key = key(&rig, &eve).await;
    slapd.remove(&person("eve")).await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!([rig.me(&eve).await, rig.me(&key).await, rig.me(&ada).await], [401, 401, 200]);
    let log = rig.audit().await;
    assert!(log.iter().any(|it| it["action"] == "user.disable" && it["via"] == "directory"));
    let rig = rig.reboot_at(TODAY);
    assert_eq!([rig.me(&eve).await, rig.me(&key).await], [401, 401]);
    assert!(change(&rig, "eve", disabled(false)).await.is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_running_server_ends_a_leavers_open_connection_by_itself() {
    let (slapd, rig) = pair("recheck = '1s'").await;
    let claims = [Claim { name: "eve", password: &Password::new(SECRET) }];
    let eve = rig.identity.identify(&stranger(), &claims).await.unwrap();
    let upkeep = tokio::spawn(Arc::clone(&rig.identity).keep_up_for_ever());
    assert!(rig.identity.would_allow(&eve, Need::LOGIN));
    slapd.remove(&person("eve")).await;
    tokio::time::timeout(MINUTE, rig.identity.until_refused(&eve, Need::LOGIN)).await.unwrap();
    upkeep.abort();
    assert!(rig.identity.identify(&stranger(), &claims).await.is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_who_is_admitted_again_has_their_keys_but_not_their_sessions() {
    let (slapd, rig) = pair(PRINTERS_ONLY).await;
    let bob = session(&rig, "bob").await;
    let key = key(&rig, &bob).await;
    for logs_in in [true, false] {
        slapd.leave("bob", "Printers").await;
        rig.identity.recheck_directory().await.unwrap();
        assert_eq!(rig.me(&key).await, 401);
        slapd.join("bob", "Printers").await;
        if logs_in {
            session(&rig, "bob").await;
        } else {
            rig.identity.recheck_directory().await.unwrap();
        }
        assert_eq!([rig.me(&key).await, rig.me(&bob).await], [200, 401]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_directory_never_enables_what_an_administrator_has_disabled() {
    let (slapd, rig) = pair(PRINTERS_ONLY).await;
    let ada = session(&rig, "ada").await;
    let keys = [key(&rig, &ada).await, key(&rig, &session(&rig, "bob").await).await];
    slapd.leave("bob", "Printers").await;
    rig.identity.recheck_directory().await.unwrap();
    for name in ["ada", "bob"] {
        change(&rig, name, disabled(true)).await.unwrap();
    }
    slapd.join("bob", "Printers").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(rig.me(&ada).await, 401);
    for (name, key) in ["ada", "bob"].into_iter().zip(&keys) {
        refused(&rig, name, SECRET, "disabled").await;
        assert_eq!(rig.me(key).await, 401);
        change(&rig, name, disabled(false)).await.unwrap();
        session(&rig, name).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_changed_in_the_directory_ends_sessions_and_keeps_keys() {
    let (slapd, rig) = pair("").await;
    let dn = person("kim");
    slapd.add_person(&dn, &[]).await;
    // The stamp counts whole seconds, so the first password must be older than this test.
    slapd.set(&dn, "pwdChangedTime", &["20200101000000Z"]).await;
    let kim = session(&rig, "kim").await;
    let key = key(&rig, &kim).await;
    slapd.set(&dn, "userPassword", &[PASSWORD]).await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!([rig.me(&kim).await, rig.me(&key).await], [401, 200]);
    let again = rig.session("kim").await;
    rig.identity.recheck_directory().await.unwrap();
    assert_eq!(rig.me(&again).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn taking_the_directory_out_of_the_settings_disables_its_accounts() {
    let (_slapd, mut rig) = pair("").await;
    let key = key(&rig, &session(&rig, "bob").await).await;
    let lou = rig.person("lou", "user").await;
    let dir = DataDir::new(rig.folder.path().into());
    let without = Identity::open(dir, Settings::default(), SystemTime::starting_now()).unwrap();
    without.recheck_directory().await.unwrap();
    rig.wait(MINUTE).await;
    assert_eq!([rig.me(&key).await, rig.me(&lou).await], [401, 200]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_locked_entry_keeps_its_session_unless_the_filter_leaves_it_out() {
    for (filter, status) in [("", 200), ("(!(pwdAccountLockedTime=*))", 401)] {
        let (slapd, rig) = pair(&format!("user_filter = '(&(uid=USERNAME){filter})'")).await;
        let bob = session(&rig, "bob").await;
        slapd.set(&person("bob"), "pwdAccountLockedTime", &["000001010000Z"]).await;
        rig.identity.recheck_directory().await.unwrap();
        assert_eq!(rig.me(&bob).await, status);
    }
}
