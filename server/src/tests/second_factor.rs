//! Codes from an app, and recovery codes.

use data_encoding::{BASE32_NOPAD, BASE64};
use serde_json::json;

use super::{
    invitations::token_in,
    rig::{Call, DAY, MINUTE, PASSWORD, Pass, Rig, SECOND},
};

pub(super) struct Phone {
    secret: Vec<u8>,
    pub(super) recovery_codes: Vec<String>,
}

impl Phone {
    pub(super) async fn enrol(rig: &Rig, session: &Pass) -> Self {
        let offer = rig.api("GET /me/second-factor").by(session).await.expect(200).json();
        let secret = BASE32_NOPAD.decode(offer["secret"].as_str().unwrap().as_bytes()).unwrap();
        let mut phone = Self { secret, recovery_codes: Vec::new() };
        let code = json!({ "code": phone.code(rig) });
        let made = rig.api("POST /me/second-factor").by(session).json(code).await.expect(200);
        phone.recovery_codes =
            serde_json::from_value(made.json()["recovery_codes"].take()).unwrap();
        rig.skip(30 * SECOND);
        phone
    }

    pub(super) fn code(&self, rig: &Rig) -> String {
        let app = totp_rs::Builder::new().with_secret(self.secret.clone()).build().unwrap();
        app.generate(rig.date().as_secs()).to_string()
    }

    /// Six digits that are not valid now.
    pub(super) fn wrong_code(&self, rig: &Rig) -> String {
        let app = totp_rs::Builder::new().with_secret(self.secret.clone()).build().unwrap();
        let mut guesses = (0..).map(|number| format!("{number:06}"));
        guesses.find(|guess| app.check(guess, rig.date().as_secs()).is_none()).unwrap()
    }
}

pub(super) fn login(rig: &Rig, code: &str) -> Call {
    rig.api("POST /session").json(json!({ "username": "ada", "password": PASSWORD, "code": code }))
}

pub(super) async fn ada_with_a_phone(rig: &Rig) -> (Pass, Phone) {
    let ada = rig.person("ada", "admin").await;
    let phone = Phone::enrol(rig, &ada).await;
    (ada, phone)
}

#[tokio::test(flavor = "multi_thread")]
async fn logging_in_takes_the_password_and_a_code_that_works_once() {
    let rig = Rig::new();
    let elsewhere = rig.person("ada", "user").await;
    let ada = rig.session("ada").await;
    let wrong = json!({ "code": "12345" });
    rig.api("POST /me/second-factor")
        .by(&ada)
        .json(wrong)
        .await
        .refused(400, "invalid")
        .saying("clocks");
    let phone = Phone::enrol(&rig, &ada).await;
    assert_eq!((rig.me(&ada).await, rig.me(&elsewhere).await), (200, 401));
    assert!(rig.api("GET /me/second-factor").by(&ada).await.json()["secret"].is_null());

    let unfinished = rig.login("ada", PASSWORD).await.refused(401, "code_needed");
    assert!(!unfinished.headers.contains_key("set-cookie"));
    let code = phone.code(&rig);
    let no_password = json!({ "username": "ada", "password": "wrong", "code": code });
    rig.api("POST /session").json(no_password).await.refused(401, "wrong_login");
    login(&rig, &code).await.expect(200);
    login(&rig, &code).await.refused(401, "wrong_code");
    let date = rig.date();
    login(&rig.reboot_at(date), &code).await.refused(401, "wrong_code");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_recovery_code_works_once_however_it_is_copied_and_new_ones_replace_it() {
    let rig = Rig::new();
    let (ada, phone) = ada_with_a_phone(&rig).await;
    let codes = &phone.recovery_codes;
    login(&rig, &format!(" {} ", codes[0].to_uppercase().replace('-', " "))).await.expect(200);
    login(&rig, &codes[0]).await.refused(401, "wrong_code");
    assert_eq!(rig.api("GET /me/second-factor").by(&ada).await.json()["recovery_codes_left"], 9);

    let renew = |code: &str| {
        rig.api("POST /me/second-factor/recovery-codes").by(&ada).json(json!({ "code": code }))
    };
    renew(&codes[0]).await.refused(403, "wrong_code");
    let renewed = renew(&codes[1]).await.expect(200).json();
    login(&rig, &codes[2]).await.refused(401, "wrong_code");
    login(&rig, renewed["recovery_codes"][0].as_str().unwrap()).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_codes_are_counted_from_all_addresses_and_are_not_forgotten_by_waiting() {
    let rig = Rig::new();
    let (_, phone) = ada_with_a_phone(&rig).await;
    for host in 1..=5 {
        login(&rig, &phone.wrong_code(&rig)).from(&format!("10.0.0.{host}")).await.expect(401);
    }
    login(&rig, &phone.code(&rig)).await.refused(429, "locked_out").saying("recovery code");
    rig.skip(DAY);
    login(&rig, &phone.wrong_code(&rig)).await.expect(401);
    login(&rig, &phone.code(&rig)).await.expect(429);
    login(&rig, &phone.recovery_codes[0]).await.expect(200);
    login(&rig, &phone.code(&rig)).await.expect(200);
}

/// Each way in which a dialect takes a password.
fn password_logins(rig: &Rig) -> [Call; 6] {
    let basic = format!("Basic {}", BASE64.encode(format!("ada:{PASSWORD}").as_bytes()));
    let pwd = format!("ada:{PASSWORD}").replace(' ', "%5C%20");
    [
        rig.call("POST /access/login").json(json!({ "username": "ada", "password": PASSWORD })),
        rig.call("POST /api/login").json(json!({ "user": "ada", "pass": PASSWORD })),
        rig.call("POST /x/login.cgi").json(json!({ "username": "ada", "password": PASSWORD })),
        rig.call("POST /login").form(&[("USER", "ada"), ("PASSWORD", PASSWORD), ("SUBMIT", "yes")]),
        rig.call("GET /command?cmd=%5BESP500%5D").header("authorization", &basic),
        rig.call(&format!("GET /command?cmd=%5BESP500%5Dpwd={pwd}")),
    ]
}

#[tokio::test(flavor = "multi_thread")]
async fn no_dialect_takes_the_password_alone_and_each_says_to_use_a_key() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let key = rig.key(&ada, json!({ "name": "slicer" })).await;
    for call in password_logins(&rig) {
        call.await.expect(200);
    }
    Phone::enrol(&rig, &ada).await;
    for call in password_logins(&rig) {
        call.await.expect(403).saying("second factor").saying("API key");
    }
    rig.call("GET /access/user").by(&key).await.expect(200).saying("ada");
    assert_eq!(rig.api("GET /sessions").by(&ada).await.json()["total"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_role_that_requires_one_leaves_a_session_nothing_else_until_it_is_set_up() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let key = rig.key(&ada, json!({ "name": "script" })).await;
    for call in password_logins(&rig) {
        call.await.expect(200);
    }
    let require = |roles| {
        rig.api("PATCH /settings").by(&key).json(json!({ "second_factor.required_for": roles }))
    };
    require("amdin").await.refused(400, "invalid").saying("did you mean");
    require("admin").await.expect(200);

    rig.api("GET /users").by(&ada).await.refused(403, "second_factor_pending");
    rig.api("POST /me/keys").by(&ada).json(json!({ "name": "x" })).await.expect(403);
    assert_eq!(
        rig.call("GET /-/users").by(&ada).await.header("location"),
        "/-/second-factor?next=%2F-%2Fusers"
    );
    for call in password_logins(&rig) {
        call.await.expect(403).saying("second factor");
    }
    rig.api("GET /users").by(&key).await.expect(200);
    Phone::enrol(&rig, &ada).await;
    rig.api("GET /users").by(&ada).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn whoever_is_given_as_much_as_the_role_needs_one_too() {
    let rig = Rig::with("second_factor.required_for = ['user']");
    for name in ["watcher", "trained"] {
        rig.add(name, "viewer").await;
    }
    rig.add("boss", "admin").await;
    rig.apply(
        "devices.laser.kind = 'esp3d'
         rules = [{ name = 'Trained', effect = 'allow', role = 'user', account = 'trained', device = 'laser' }]",
    )
    .await;
    for (name, is_required) in [("watcher", false), ("trained", true), ("boss", true)] {
        let viewer = rig.api("GET /session").by(&rig.session(name).await).await.json();
        assert_eq!(viewer["must_add_second_factor"], is_required, "{name}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_pages_challenge_opens_nothing_and_lapses() {
    let rig = Rig::new();
    let (_, phone) = ada_with_a_phone(&rig).await;
    let first = rig
        .call("POST /-/login")
        .form(&[("username", "ada"), ("password", PASSWORD)])
        .await
        .expect(200);
    assert!(!first.headers.contains_key("set-cookie") && !first.text.contains(PASSWORD));
    let challenge =
        first.text.split("name=\"challenge\" value=\"").nth(1).unwrap().split('"').next().unwrap();
    assert_eq!(rig.me(&Pass("cookie", format!("postern_session={challenge}"))).await, 401);
    let second = |challenge, code: &str| {
        rig.call("POST /-/login").form(&[
            ("form", "code"),
            ("challenge", challenge),
            ("code", code),
        ])
    };
    second(challenge, &phone.wrong_code(&rig)).await.expect(401).saying("That code is wrong");
    assert!(!second("forged", &phone.code(&rig)).await.headers.contains_key("set-cookie"));
    assert_eq!(rig.me(&second(challenge, &phone.code(&rig)).await.cookie()).await, 200);
    rig.skip(5 * MINUTE);
    assert_eq!(
        second(challenge, &phone.code(&rig)).await.header("location"),
        "/-/login?notice=login-lapsed"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_recovery_link_is_no_way_around_it_but_an_administrator_can_remove_it() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    let (ada, _) = ada_with_a_phone(&rig).await;
    rig.api("DELETE /users/ada/second-factor").by(&ada).await.refused(403, "forbidden");
    let token = token_in(rig.api("POST /users/ada/link").by(&boss).json(json!({})).await);
    let form = [("new", "another password"), ("repeat", "another password")];
    let used = rig.call(&format!("POST /-/invitation/{token}")).form(&form).await.expect(303);
    assert!(!used.headers.contains_key("set-cookie"));
    rig.login("ada", "another password").await.refused(401, "code_needed");
    rig.api("DELETE /users/ada/second-factor").by(&boss).await.expect(204);
    rig.login("ada", "another password").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn removing_ones_own_takes_a_code_and_the_old_secret_is_never_offered_again() {
    let rig = Rig::new();
    let (ada, phone) = ada_with_a_phone(&rig).await;
    let remove = |code: String| {
        rig.api("POST /me/second-factor/remove").by(&ada).json(json!({ "code": code }))
    };
    remove(phone.wrong_code(&rig)).await.refused(403, "wrong_code");
    let stored = std::fs::read(rig.folder.path().join("postern.db-wal")).unwrap();
    let secret = BASE32_NOPAD.encode(&phone.secret);
    for text in [&secret, &phone.recovery_codes[0]] {
        assert!(memchr::memmem::find(&stored, text.as_bytes()).is_none());
    }
    remove(phone.code(&rig)).await.expect(204);
    assert_ne!(rig.api("GET /me/second-factor").by(&ada).await.json()["secret"], secret);
    rig.skip(6 * MINUTE);
    let late = rig.api("POST /me/second-factor").by(&ada).json(json!({ "code": "123456" }));
    late.await.refused(403, "password_needed");
}

#[tokio::test(flavor = "multi_thread")]
async fn whoever_can_write_rules_needs_what_an_administrator_does() {
    let rig = Rig::with("second_factor.required_for = ['admin']");
    rig.apply("roles.author.permissions = ['admin.policy']").await;
    let author = rig.person("author", "author").await;
    rig.api("GET /policy").by(&author).await.refused(403, "second_factor_pending");
}
