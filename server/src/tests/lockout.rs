//! Guessing passwords.

use futures_util::FutureExt;
use serde_json::{Value, json};

use super::{
    rig::{MINUTE, PASSWORD, Pass, Rig, SECOND, TODAY},
    second_factor::{ada_with_a_phone, login},
};

/// Where the rig calls from, unless it is told otherwise.
const ROOM: &str = "192.168.1.50";

async fn guess(rig: &Rig, name: &str, from: &str, times: usize) {
    for _ in 0..times {
        rig.login(name, "a wrong guess").from(from).await.expect(401);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn five_wrong_passwords_lock_that_name_at_that_address_for_a_growing_time() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    rig.add("grace", "user").await;
    guess(&rig, "ada", "10.0.0.1", 5).await;
    let locked =
        rig.login("ADA ", PASSWORD).from("::ffff:10.0.0.1").await.refused(429, "locked_out");
    assert_eq!(locked.header("retry-after"), "60");
    rig.login("ada", PASSWORD).from("10.0.0.2").await.expect(200);
    rig.login("grace", PASSWORD).from("10.0.0.1").await.expect(200);
    rig.skip(MINUTE);
    guess(&rig, "ada", "10.0.0.1", 1).await;
    rig.skip(2 * MINUTE - SECOND);
    rig.login("ada", PASSWORD).from("10.0.0.1").await.expect(429);
    rig.skip(SECOND);
    rig.login("ada", PASSWORD).from("10.0.0.1").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_unknown_name_is_answered_like_a_wrong_password_throughout() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    for _ in 0..6 {
        let (known, unknown) = (rig.login("ada", "wrong").await, rig.login("eve", "wrong").await);
        assert_eq!(
            (known.status, known.headers, known.text),
            (unknown.status, unknown.headers, unknown.text)
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_way_of_typing_a_password_shares_the_count() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let ways = |password| {
        [
            rig.login("ada", password),
            rig.call("POST /-/login").form(&[("username", "ada"), ("password", password)]),
            rig.api("POST /session/confirm").by(&ada).json(json!({ "password": password })),
            rig.api("POST /me/password")
                .by(&ada)
                .json(json!({ "current": password, "new": "one of my own" })),
            rig.call("POST /-/account")
                .by(&ada)
                .form(&[("form", "create-key"), ("confirm_password", password)]),
        ]
    };
    for way in ways("wrong") {
        assert!(matches!(way.await.status, 401 | 403));
    }
    for way in ways(PASSWORD) {
        way.await.expect(429);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn trying_many_names_locks_the_address_even_for_someone_with_an_account() {
    let rig = Rig::with("lockout.address_attempts = 6");
    rig.add("eve", "user").await;
    for victim in 0..6 {
        rig.login("eve", PASSWORD).from("10.0.0.1").await.expect(200);
        guess(&rig, &format!("victim{victim}"), "10.0.0.1", 1).await;
    }
    rig.login("another", "guess").from("10.0.0.1").await.expect(429);
}

#[tokio::test(flavor = "multi_thread")]
async fn slips_that_end_in_a_login_do_not_add_up_against_a_shared_address() {
    let rig = Rig::with("lockout.address_attempts = 4");
    rig.add("ada", "user").await;
    for _ in 0..3 {
        guess(&rig, "ada", "10.0.0.1", 3).await;
        rig.login("ada", PASSWORD).from("10.0.0.1").await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn hopping_between_ipv6_addresses_locks_the_network_but_not_a_familiar_address() {
    let rig = Rig::with("lockout.address_attempts = 2");
    rig.add("ada", "user").await;
    rig.login("ada", PASSWORD).from("fd00::ada").await.expect(200);
    for hop in 1..=6 {
        guess(&rig, "ada", &format!("fd00::{hop}"), 1).await;
    }
    rig.login("ada", "guess").from("fd00::7").await.expect(429);
    rig.login("ada", PASSWORD).from("fd00::ada").await.expect(200);
    rig.login("ada", PASSWORD).from("fd00:0:0:1::7").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn parallel_right_passwords_are_not_locked_out() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let logins: tokio::task::JoinSet<_> =
        (0..20).map(|_| rig.login("ada", PASSWORD).into_future()).collect();
    assert!(logins.join_all().await.iter().all(|reply| reply.status == 200));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_administrator_sees_a_lockout_and_can_lift_it() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    rig.add("ada", "user").await;
    guess(&rig, "ada", "10.0.0.1", 5).await;
    assert_eq!(rig.api("GET /users/ada").by(&admin).await.json()["locked"], true);
    rig.api("POST /users/ada/unlock").by(&admin).await.expect(204);
    rig.login("ada", PASSWORD).from("10.0.0.1").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn changing_ones_own_password_to_guesses_buys_no_free_tries_at_the_administrators() {
    let rig = Rig::new();
    rig.add("admin", "admin").await;
    let user = rig.person("user", "user").await;
    let mut current = PASSWORD.to_owned();
    for guess in (0..5).map(|round| format!("guess-number-{round}")) {
        rig.api("POST /me/password")
            .by(&user)
            .json(json!({ "current": current, "new": guess }))
            .await
            .expect(204);
        rig.call(&format!("GET /command?cmd=%5BESP500%5Dpwd={guess}"))
            .await
            .expect(200)
            .saying("user");
        current = guess;
    }
    rig.login("admin", PASSWORD).await.expect(429);
}

#[tokio::test(flavor = "multi_thread")]
async fn nor_does_a_password_of_ones_own_that_names_another_account() {
    let rig = Rig::with("lockout.attempts = 3");
    rig.add("ada", "admin").await;
    let (user, mut current) = (rig.person("user", "user").await, PASSWORD.to_owned());
    for round in 0..3 {
        let guess = format!("ada:guess-number-{round}");
        let change = json!({ "current": current, "new": guess });
        rig.api("POST /me/password").by(&user).json(change).await.expect(204);
        rig.call(&format!("GET /command?cmd=%5BESP500%5Dpwd={guess}")).await.saying("user");
        current = guess;
    }
    rig.login("ada", PASSWORD).await.expect(429);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_class_that_mistypes_its_names_then_logs_in_at_once_with_double_taps_is_let_in() {
    // The limit is tight, so that this passes only if each slip is forgiven.
    let rig = Rig::with("lockout.address_attempts = 3");
    let password = |pupil| format!("password of pupil {pupil}");
    for pupil in 0..60 {
        rig.add_with(&format!("pupil{pupil}"), "user", &password(pupil), false).await;
    }
    for pupil in 0..20 {
        for (name, status) in [("pupl", 401), ("pupl", 401), ("pupil", 200)] {
            rig.login(&format!("{name}{pupil}"), &password(pupil)).await.expect(status);
        }
    }
    guess(&rig, "visitor", ROOM, 1).await;
    guess(&rig, "another visitor", ROOM, 1).await;
    let logins: tokio::task::JoinSet<_> = ((0..60).chain(0..60))
        .map(|pupil| rig.login(&format!("pupil{pupil}"), &password(pupil)).into_future())
        .collect();
    logins.join_all().await.into_iter().for_each(|reply| drop(reply.expect(200)));
}

#[tokio::test(flavor = "multi_thread")]
async fn trying_ones_own_password_on_other_accounts_is_not_taken_for_a_mistyped_name() {
    let rig = Rig::with("lockout.address_attempts = 3");
    rig.add("pupil0", "user").await;
    for victim in ["pupil1", "pupil2", "pupil3"] {
        rig.add_with(victim, "user", "something else", false).await;
        rig.login("pupil0", PASSWORD).await.expect(200);
        rig.login(victim, PASSWORD).await.expect(401);
    }
    rig.login("pupil4", PASSWORD).await.expect(429);
}

/// A room that three guesses have locked, with a teacher who was logged in before.
async fn locked_room() -> (Rig, Pass) {
    let rig = Rig::with("lockout.address_attempts = 3\nlockout.first_wait = '30m'");
    let teacher = rig.person("teacher", "admin").await;
    rig.add("ada", "user").await;
    rig.add("grace", "user").await;
    for name in ["one", "two", "three"] {
        guess(&rig, name, ROOM, 1).await;
    }
    rig.login("ada", PASSWORD).await.expect(429);
    (rig, teacher)
}

/// The kind, name and address of each.
async fn listed(rig: &Rig, path: &str, by: &Pass) -> Vec<Value> {
    let reply = rig.api(&format!("GET {path}")).by(by).await.expect(200).json();
    let rows = reply["lockouts"].as_array().unwrap().iter();
    rows.map(|it| json!([it["kind"], it["username"], it["address"]])).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_locked_address_is_shown_and_unlocking_one_person_lets_in_only_them() {
    let (rig, teacher) = locked_room().await;
    for path in ["/lockouts", "/users/ada/lockouts"] {
        assert_eq!(listed(&rig, path, &teacher).await, [json!(["address", null, ROOM])]);
    }
    let locked = rig.api("GET /users?standing=locked").by(&teacher).await.json();
    assert_eq!((&locked["total"], &locked["users"][0]["username"]), (&json!(1), &json!("ada")));
    let page = rig.call("GET /-/users/grace").by(&teacher).await.saying("Everyone at");
    assert!(!page.text.contains("This account can log in"));

    rig.api("POST /users/ada/unlock").by(&teacher).await.expect(204);
    rig.call("GET /-/users/ada").by(&teacher).await.saying("This account can log in");
    let rig = rig.reboot_at(TODAY);
    rig.login("ada", PASSWORD).await.expect(200);
    rig.login("grace", PASSWORD).await.expect(429);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_teacher_in_the_locked_room_can_confirm_their_password_and_unlock_it() {
    let (rig, teacher) = locked_room().await;
    rig.skip(6 * MINUTE);
    rig.call("GET /-/users").by(&teacher).await.saying("Locked addresses").saying(ROOM);
    let form = [("form", "unlock-address"), ("address", ROOM), ("confirm_password", PASSWORD)];
    rig.call("POST /-/users").by(&teacher).form(&form).await.expect(303);
    rig.login("grace", PASSWORD).await.expect(200);
    let date = rig.date();
    rig.reboot_at(date).login("ada", PASSWORD).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn unlocking_an_address_gives_no_new_guesses_at_an_account() {
    let rig = Rig::new();
    rig.apply("roles.helper.permissions = ['admin.users']").await;
    rig.add("boss", "admin").await;
    let helper = rig.person("helper", "helper").await;
    guess(&rig, "boss", ROOM, 5).await;
    let unlock = |it| rig.api("POST /lockouts/unlock").by(&helper).json(json!({ "address": it }));
    unlock(ROOM).await.expect(200);
    unlock("10.0.0.0/8").await.refused(400, "invalid").saying("such as 192.168.1.50");
    rig.login("boss", PASSWORD).await.expect(429);
    assert!(listed(&rig, "/lockouts", &helper).await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn every_kind_of_lockout_is_listed_outlasts_a_restart_and_can_be_lifted() {
    let mut rig = Rig::with("lockout.attempts = 2\nlockout.address_attempts = 3");
    let (_, phone) = ada_with_a_phone(&rig).await;
    let boss = rig.person("boss", "admin").await;
    rig.add("grace", "user").await;
    for _ in 0..2 {
        login(&rig, &phone.wrong_code(&rig)).await.expect(401);
    }
    guess(&rig, "grace", "10.0.0.1", 2).await;
    guess(&rig, "my secret password", "10.0.0.2", 2).await;
    for host in 0..9 {
        guess(&rig, &format!("name{host}"), &format!("10.0.1.{}", host / 3 * 100), 1).await;
        guess(&rig, &format!("name{host}"), &format!("fd00::{host}"), 1).await;
    }
    for host in 0..6 {
        guess(&rig, "grace", &format!("fd01::{host}"), 1).await;
    }
    rig.wait(SECOND).await;
    let date = rig.date();
    let rig = rig.reboot_at(date);

    assert_eq!(
        listed(&rig, "/lockouts", &boss).await,
        [
            json!(["address", null, "10.0.1.0"]),
            json!(["address", null, "10.0.1.100"]),
            json!(["address", null, "10.0.1.200"]),
            json!(["network", null, "fd00::/64"]),
            json!(["name", null, "10.0.0.2"]),
            json!(["name", "grace", "10.0.0.1"]),
            json!(["name", "grace", "fd01::/64"]),
            json!(["second_factor", "ada", null]),
        ]
    );
    assert_eq!(rig.api("GET /users/ada").by(&boss).await.json()["locked"], true);
    let tries = || {
        [
            login(&rig, &phone.code(&rig)),
            rig.login("grace", PASSWORD).from("10.0.0.1"),
            rig.login("grace", PASSWORD).from("fd01::99"),
            rig.login("boss", PASSWORD).from("10.0.1.100"),
            rig.login("boss", PASSWORD).from("fd00::99"),
        ]
    };
    for call in tries() {
        call.await.expect(429);
    }
    rig.login("my secret password", "x").from("10.0.0.2").await.expect(429);
    for file in ["postern.db", "postern.db-wal"] {
        let bytes = std::fs::read(rig.folder.path().join(file)).unwrap();
        assert!(memchr::memmem::find(&bytes, b"my secret password").is_none());
    }

    for name in ["ada", "grace"] {
        rig.api(&format!("POST /users/{name}/unlock")).by(&boss).await.expect(204);
    }
    for address in ["10.0.0.2", "10.0.1.0", "::ffff:10.0.1.100", "10.0.1.200", "fd00::/64"] {
        let body = json!({ "address": address });
        let lifted = rig.api("POST /lockouts/unlock").by(&boss).json(body).await.json();
        assert_eq!(lifted["lockouts"].as_array().unwrap().len(), 1, "{address}");
    }
    assert!(listed(&rig, "/lockouts", &boss).await.is_empty());
    for call in tries() {
        call.await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_remembered_password_cannot_be_guessed_at_by_hanging_up() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let basic = |password: &str| {
        let pair = data_encoding::BASE64.encode(format!("ada:{password}").as_bytes());
        let call = rig.call("GET /command?cmd=%5BESP500%5D");
        call.header("authorization", &format!("Basic {pair}")).into_future()
    };
    basic(PASSWORD).await.saying("user");
    let busy = rig.identity.occupy_hasher().await;
    assert!(basic(PASSWORD).now_or_never().is_some(), "it is remembered");

    let mut guess = basic("a guess that waits");
    assert!((&mut guess).now_or_never().is_none());
    assert!(basic(PASSWORD).now_or_never().is_none(), "no quick yes beside an uncounted guess");
    drop(guess);
    for number in 0..4 {
        assert!(basic(&format!("guess {number}")).now_or_never().is_none());
    }
    drop(busy);
    basic(PASSWORD).await.expect(429);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restore_lifts_no_lockout_of_an_account_that_it_leaves_as_it_is() {
    let mut rig = Rig::new();
    rig.add("ada", "admin").await;
    let backup = super::backup::back_up(&rig).await;
    guess(&rig, "ada", ROOM, 5).await;
    rig.wait(SECOND).await;
    super::backup::restore(&rig, backup).await.unwrap();
    rig.reboot_at(TODAY + SECOND).login("ada", PASSWORD).await.expect(429);
}
