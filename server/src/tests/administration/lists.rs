//! Searching, filtering and paging.

use super::{linked_users, page, post};
use crate::tests::rig::{PASSWORD, Rig};

/// `pupil00001` and so on, each with a session and a key. Hashing their passwords would take minutes.
fn enrol(rig: &Rig, count: u32) {
    let script = format!(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})
         INSERT INTO accounts (name, folded_name, source, password_hash, password_set_ms, must_change,
                               role, disabled, created_at)
         SELECT format('pupil%05d', n), format('pupil%05d', n), 'local', '', 0, 0,
                iif(n % 10 = 0, 'user', 'viewer'), n % 1000 = 0, 0
         FROM numbers;
         CREATE TEMP VIEW pupils AS SELECT * FROM accounts WHERE name LIKE 'pupil%' ORDER BY id;
         INSERT INTO memberships SELECT id, 'class' || (substr(name, 6) % 200) FROM pupils;
         INSERT INTO sessions (digest, account_id, kind, address, user_agent, remembered, started_ms,
                               last_active_ms, password_typed_ms)
         SELECT randomblob(32), id, 'browser', '10.0.0.1', '', 0, 0, 0, 0 FROM pupils;
         INSERT INTO keys (digest, account_id, name, scope, issued_ms, created_at)
         SELECT randomblob(32), id, 'Slicer', '{{\"permissions\":null,\"devices\":null}}', 0, 0 FROM pupils;"
    );
    rig.database().execute_batch(&script).unwrap();
}

async fn with_classes() -> Rig {
    let rig = Rig::new();
    rig.add("ada", "admin").await;
    rig.apply(&String::from_iter((0..200).map(|n| format!("groups.class{n} = {{}}\n")))).await;
    rig
}

#[tokio::test(flavor = "multi_thread")]
async fn ten_thousand_accounts_are_searched_filtered_and_paged_with_their_sessions_and_keys() {
    let rig = with_classes().await;
    enrol(&rig, 10_000);
    let date = rig.date();
    let rig = rig.reboot_at(date);
    let ada = rig.session("ada").await;
    for (path, count, shown, first) in [
        ("users", "10001 accounts", 50, "ada"),
        ("users?page=200", "Page 200 of 201", 50, "pupil09950"),
        ("users?page=18446744073709551615", "Page 201 of 201", 1, "pupil10000"),
        ("users?search=PUPIL0999", "10 accounts", 10, "pupil09990"),
        ("users?role=user&page=2", "1000 accounts", 50, "pupil00510"),
        ("users?group=class7", "50 accounts", 50, "pupil00007"),
        ("users?standing=disabled&group=class0&role=user", "10 accounts", 10, "pupil01000"),
        ("sessions", "10001 sessions", 50, "ada"),
        ("sessions?search=pupil0500", "10 sessions", 10, "pupil05009"),
        ("keys?search=slicer&page=2", "10000 keys", 50, "pupil09950"),
        ("keys?user=pupil00042", "1 key", 1, "pupil00042"),
    ] {
        let reply = page(&rig, &ada, path).await.saying(&format!(">{count}<"));
        let users = linked_users(&reply);
        assert_eq!((users.len(), users[0]), (shown, first), "{path}");
    }
    page(&rig, &ada, "users?role=user&page=2").await.saying("/-/users?role=user&amp;page=3");

    post(&rig, &ada, "users/pupil05005", &[("form", "remove")]).await.expect(303);
    page(&rig, &ada, "sessions?search=pupil0500").await.saying(">9 sessions<");
    page(&rig, &ada, "keys").await.saying(">9999 keys<");
}

#[tokio::test(flavor = "multi_thread")]
async fn one_of_many_groups_is_added_by_name_and_a_slip_is_kept_to_be_corrected() {
    let rig = with_classes().await;
    let ada = rig.session("ada").await;
    rig.add("sam", "viewer").await;
    let form =
        |typed| [("form", "set-access"), ("role", "viewer"), ("group", "class3"), ("group", typed)];
    let refused = post(&rig, &ada, "users/sam", &form("klass77")).await.expect(400);
    refused.saying("did you mean").saying("value=\"klass77\"").saying("value=\"class3\" checked");
    post(&rig, &ada, "users/sam", &form("class77 ")).await.expect(303);
    assert_eq!(rig.identity.user(&rig.console(), "sam").unwrap().groups, ["class3", "class77"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn accounts_are_found_by_their_standing() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add_with("new", "viewer", PASSWORD, true).await;
    rig.add("sam", "viewer").await;
    for _ in 0..5 {
        rig.login("sam", "wrong").await;
    }
    for (standing, name) in [("locked", "sam"), ("must_change_password", "new")] {
        let reply = page(&rig, &ada, &format!("users?standing={standing}")).await;
        assert_eq!(linked_users(&reply), [name]);
    }
    page(&rig, &ada, "users?standing=from_directory").await.saying("No account matches");
    rig.call("GET /-/users?standing=lockd").by(&ada).await.expect(400).saying("did you mean");
}

#[tokio::test(flavor = "multi_thread")]
async fn devices_are_searched_by_name_kind_and_tag_and_paged() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    for number in 10..62 {
        let (name, tags) = (format!("mk{number}"), if number < 13 { "Annex" } else { "" });
        let form =
            [("name", &*name), ("kind", "octoprint"), ("upstream", "127.0.0.1:1"), ("tags", tags)];
        post(&rig, &ada, "devices", &form).await.expect(303);
    }
    for (query, shown) in
        [("", 50), ("search=octo&page=2", 2), ("search=annex", 3), ("search=MK6", 2)]
    {
        let reply = page(&rig, &ada, &format!("devices?{query}")).await;
        assert_eq!(reply.text.matches("href=\"/-/devices/mk").count(), shown, "{query}");
    }
}
