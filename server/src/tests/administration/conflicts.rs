//! Two administrators who edit the same thing.

use super::{page, post, version};
use crate::tests::rig::{MINUTE, PASSWORD, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn the_second_to_save_an_accounts_access_is_told_and_can_insist() {
    let rig = Rig::new();
    let (ada, grace) = (rig.person("ada", "admin").await, rig.person("grace", "admin").await);
    rig.add("sam", "viewer").await;
    rig.apply("groups.staff = {}").await;
    let seen = version(&page(&rig, &ada, "users/sam").await);
    let access = |role, version| [("form", "set-access"), ("role", role), ("version", version)];
    let graces =
        [("form", "set-access"), ("role", "viewer"), ("group", "staff"), ("version", &seen)];
    post(&rig, &grace, "users/sam", &graces).await.expect(303);

    let refused = post(&rig, &ada, "users/sam", &access("user", &seen)).await.expect(412);
    let refused = refused.saying("Groups: now staff.").saying("Save mine anyway");
    assert!(!refused.text.contains("Role: now") && refused.text.contains("value=\"user\" checked"));
    let sam = || rig.identity.user(&rig.console(), "sam").unwrap();
    assert_eq!((sam().role, sam().groups), ("viewer".into(), vec!["staff".into()]));

    post(&rig, &ada, "users/sam", &access("user", &version(&refused))).await.expect(303);
    assert_eq!((sam().role, sam().groups), ("user".into(), vec![]));
}

#[tokio::test(flavor = "multi_thread")]
async fn being_asked_for_the_password_does_not_hide_a_conflict() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let seen = version(&page(&rig, &ada, "settings").await);
    rig.skip(5 * MINUTE);
    rig.identity.change_settings(&rig.console(), &[("sessions.idle", "1h")], None).await.unwrap();
    let form = |version, password| {
        [
            ("form", "settings"),
            ("sessions.idle", "20m"),
            ("version", version),
            ("confirm_password", password),
        ]
    };
    let asked = version(&post(&rig, &ada, "settings", &form(&seen, "")).await.expect(403));
    let refused = post(&rig, &ada, "settings", &form(&asked, PASSWORD)).await.expect(412);
    let told =
        version(&refused.saying("Log out when idle for: now 1 hour.").saying("value=\"20m\""));
    post(&rig, &ada, "settings", &form(&told, "")).await.expect(303);
    assert_eq!(rig.identity.safeguards().timeouts.idle, 20 * MINUTE);
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_edits_at_the_same_moment_one_is_saved() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add("sam", "viewer").await;
    let seen = version(&page(&rig, &ada, "users/sam").await);
    let saves = ["user", "guest"].map(|role| {
        let form = [("form", "set-access"), ("role", role), ("version", &seen)];
        tokio::spawn(rig.call("POST /-/users/sam").by(&ada).form(&form).into_future())
    });
    let replies = futures_util::future::join_all(saves).await;
    let mut statuses: Vec<_> = replies.into_iter().map(|reply| reply.unwrap().status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [303, 412]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_conflicts_on_a_new_secret_but_not_on_a_save_that_changed_nothing() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let upstream = ("upstream", "http://127.0.0.1:1");
    let new = [("form", "add-device"), ("name", "voron"), ("kind", "moonraker"), upstream];
    post(&rig, &ada, "devices", &new).await.expect(303);
    let seen = version(&page(&rig, &ada, "devices/voron").await);
    let save = async |secret, tags| {
        let form =
            [("form", "change"), upstream, ("secret", secret), ("tags", tags), ("version", &seen)];
        post(&rig, &ada, "devices/voron", &form).await
    };
    save("", "").await.expect(303);
    save("a-new-api-key", "hot").await.expect(303);
    let refused = save("", "mine").await.expect(412).saying("value=\"mine\"");
    let refused = refused.saying("Tags: now hot. Key or password: changed.");
    assert!(!refused.text.contains("a-new-api-key"));
    assert_eq!(rig.identity.device(&rig.console(), "voron").unwrap().tags, ["hot"]);
}
