//! Guessing passwords.

use serde_json::json;

use super::rig::{MINUTE, PASSWORD, Rig, SECOND};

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
