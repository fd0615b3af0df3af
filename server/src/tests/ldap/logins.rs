//! Giving a password that the directory checks.

use futures_util::future::join_all;
use serde_json::json;

use super::{
    change, disabled, key, me, pair, refused, session,
    slapd::{SECRET, person},
    stranger,
};
use crate::{
    identity::{Claim, Error, Login, Password, SessionKind, Source},
    tests::rig::{MINUTE, PASSWORD},
};

#[tokio::test(flavor = "multi_thread")]
async fn the_first_login_creates_the_account_as_the_directory_spells_it() {
    let (_slapd, rig) = pair("").await;
    let ada = me(&rig, &session(&rig, "aDA ").await).await;
    assert_eq!((&ada["username"], &ada["role"]), (&json!("Ada"), &json!("viewer")));
    assert_eq!(
        (&ada["from_directory"], &ada["must_change_password"]),
        (&json!(true), &json!(false))
    );
    session(&rig, "ada").await;
    let log: Vec<_> = rig.audit().await.iter().map(|it| json!([it["action"], it["via"]])).collect();
    let expected = [["user.add", "directory"], ["login", "password"], ["login", "password"]];
    assert_eq!(json!(log), json!(expected));
    let hash = rig.database().query_one("SELECT password_hash FROM accounts", [], |row| row.get(0));
    assert_eq!(hash, Ok(String::new()));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_login_page_takes_a_directory_password() {
    let (_slapd, rig) = pair("").await;
    let form =
        |password| rig.call("POST /-/login").form(&[("username", "bob"), ("password", password)]);
    form("wrong").await.expect(401);
    assert_eq!(me(&rig, &form(SECRET).await.expect(303).cookie()).await["username"], "bob");
}

#[tokio::test(flavor = "multi_thread")]
async fn confirming_a_password_asks_the_directory() {
    let (_slapd, mut rig) = pair("").await;
    let bob = session(&rig, "bob").await;
    rig.wait(6 * MINUTE).await;
    let confirm =
        |password| rig.api("POST /session/confirm").by(&bob).json(json!({ "password": password }));
    confirm("wrong").await.refused(403, "wrong_password");
    rig.api("POST /me/keys").by(&bob).json(json!({ "name": "slicer" })).await.expect(403);
    assert!(confirm(SECRET).await.status < 300);
    key(&rig, &bob).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_sent_with_every_request_is_not_sent_on_each_time() {
    let (slapd, mut rig) = pair("").await;
    let (caller, password) = (stranger(), &Password::new(SECRET));
    let claims = [Claim { name: "bob", password }];
    let at_once = join_all((0..12).map(|_| rig.identity.identify(&caller, &claims))).await;
    assert!(at_once.iter().all(Result::is_ok));
    let binds = slapd.binds_as(&person("bob"));
    rig.identity.identify(&caller, &claims).await.unwrap();
    assert_eq!(slapd.binds_as(&person("bob")), binds);
    rig.wait(3 * MINUTE).await;
    rig.identity.identify(&caller, &claims).await.unwrap();
    assert_eq!(slapd.binds_as(&person("bob")), binds + 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_empty_password_is_refused_before_any_bind() {
    let (slapd, rig) = pair("").await;
    for password in ["", "\0", &"long".repeat(300)] {
        refused(&rig, "bob", password, "empty, too long or not text").await;
    }
    assert_eq!(slapd.requests(), [""; 0]);
    // This server would have said yes.
    slapd.connect().await.simple_bind(&person("bob"), "").await.unwrap().success().unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn every_refusal_has_the_same_answer_and_takes_the_same_steps() {
    let (slapd, rig) = pair("group_dn = 'cn=Printers,ou=groups,dc=example,dc=org'").await;
    session(&rig, "ada").await;
    change(&rig, "ada", disabled(true)).await.unwrap();
    let mut seen = Vec::new();
    for (name, password) in [("bob", "wrong"), ("nobody", SECRET), ("eve", SECRET), ("ada", SECRET)]
    {
        let before = slapd.requests().len();
        let reply = rig.login(name, password).await.expect(401);
        let verb = |request: &String| request.split(' ').next().unwrap().to_owned();
        let steps: Vec<_> = slapd.requests()[before..].iter().map(verb).collect();
        assert_eq!(steps, ["BIND", "SRCH", "BIND"], "{name}");
        seen.push(reply.text);
    }
    assert!(seen.iter().all(|text| *text == seen[0]));
    assert_eq!((slapd.binds_as(&person("eve")), slapd.binds_as(&person("Ada"))), (0, 1));
    let log = json!(rig.audit().await).to_string();
    assert!(!log.contains("nobody") && !log.contains(SECRET), "{log}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lockout_keeps_guesses_from_the_directory() {
    let (slapd, mut rig) = pair("").await;
    let guesses = join_all((0..12).map(|_| rig.login("bob", "wrong").into_future())).await;
    assert_eq!(guesses.iter().filter(|reply| reply.status == 401).count(), 5);
    rig.login("bob", SECRET).await.refused(429, "locked_out");
    assert_eq!(slapd.binds_as(&person("bob")), 5);
    rig.wait(MINUTE).await;
    session(&rig, "bob").await;
    for _ in 0..5 {
        rig.login("nobody", "wrong").await.expect(401);
    }
    rig.login("nobody", "wrong").await.refused(429, "locked_out");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_local_account_is_never_asked_of_the_directory() {
    let (slapd, rig) = pair("").await;
    rig.add("bob", "admin").await;
    refused(&rig, "bob", SECRET, "Wrong password").await;
    assert_eq!(me(&rig, &rig.session("bob").await).await["from_directory"], false);
    let password = &Password::new(PASSWORD);
    let claims = [Claim { name: "eve", password }, Claim { name: "bob", password }];
    rig.identity.identify(&stranger(), &claims).await.unwrap();
    assert_eq!(slapd.requests(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_named_source_is_the_only_one_that_is_tried() {
    let (slapd, rig) = pair("").await;
    rig.add("lou", "user").await;
    let log_in = async |name, password, source| {
        let password = Password::new(password);
        let login =
            Login { source: Some(source), ..Login::new(SessionKind::Tokens, name, &password, "") };
        rig.identity.log_in(&stranger(), login).await.map(drop)
    };
    log_in("bob", SECRET, Source::Ldap).await.unwrap();
    log_in("lou", PASSWORD, Source::Local).await.unwrap();
    let asked = slapd.requests();
    for (name, password, source) in [
        ("bob", SECRET, Source::Local),
        ("eve", SECRET, Source::Local),
        ("lou", PASSWORD, Source::Ldap),
    ] {
        assert!(matches!(log_in(name, password, source).await, Err(Error::WrongLogin)), "{name}");
    }
    assert_eq!(slapd.requests(), asked);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_password_cannot_be_changed_or_reset_here() {
    let (_slapd, rig) = pair("").await;
    let (admin, bob) = (rig.person("lou", "admin").await, session(&rig, "bob").await);
    let own = json!({ "current": SECRET, "new": PASSWORD });
    rig.api("POST /me/password").by(&bob).json(own).await.expect(400).saying("LDAP directory");
    let reset =
        rig.api("POST /users/bob/password").by(&admin).json(json!({ "password": PASSWORD }));
    reset.await.expect(400).saying("LDAP directory");
    rig.login("bob", PASSWORD).await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_pages_say_where_the_password_is_kept_and_offer_no_change() {
    let (_slapd, rig) = pair("").await;
    let (admin, bob) = (rig.person("lou", "admin").await, session(&rig, "bob").await);
    rig.add("kim", "user").await;
    for (local, remote, form) in [
        (("account", &admin), ("account", &bob), "Change password"),
        (("password", &admin), ("password", &bob), "Current password"),
        (("users/kim", &admin), ("users/bob", &admin), "Reset password"),
    ] {
        let page =
            async |(path, pass)| rig.call(&format!("GET /-/{path}")).by(pass).await.expect(200);
        assert!(!page(local).await.saying(form).text.contains("LDAP"));
        assert!(!page(remote).await.saying("LDAP directory").text.contains(form));
    }
    rig.call("GET /-/users").by(&admin).await.saying(">LDAP<");
}
