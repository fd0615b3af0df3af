//! Logging in and out, and the records that describe the caller.

use serde_json::json;

use super::client::{Browser, Sends, login, members, passive, set, set_cookies, who, words};
use crate::{
    identity::AccountChange,
    tests::rig::{DAY, HOUR, MINUTE, PASSWORD, Pass, Rig},
};

const WATCHING: &str = "STATUS WEBCAM FILES_LIST FILES_DOWNLOAD GCODE_VIEWER MONITOR_TERMINAL
    TIMELAPSE_LIST TIMELAPSE_DOWNLOAD SETTINGS_READ PLUGIN_APPKEYS_GRANT";
const OPERATING: &str = "CONNECTION FILES_UPLOAD FILES_DELETE FILES_SELECT PRINT CONTROL SLICE
    TIMELAPSE_DELETE TIMELAPSE_MANAGE_UNRENDERED TIMELAPSE_ADMIN";
const ADMINISTERING: &str = "ADMIN SYSTEM SETTINGS PLUGIN_APPKEYS_ADMIN";

#[tokio::test(flavor = "multi_thread")]
async fn a_login_answers_with_a_user_record_and_a_session() {
    let rig = Rig::new();
    rig.add("ada", "admin").await;
    let mut record = login(&rig, "Ada ", PASSWORD).await.expect(200).json();
    let (session, needs) = (record["session"].take(), record["needs"].take());
    assert!(session.as_str().unwrap().bytes().all(|byte| byte.is_ascii_hexdigit()));
    assert_eq!(set(&needs["group"]), words("admins users"));
    assert!(set(&needs["role"]).is_superset(&words("admin gcodeviewer plugin_appkeys_user")));
    let expected = json!({
        "name": "ada", "active": true, "admin": true, "user": true, "roles": ["user", "admin"],
        "groups": ["admins", "users"], "permissions": [], "apikey": null, "settings": {},
        "_is_external_client": false, "_login_mechanism": "password",
        "_credentials_seen": "2027-01-04T12:00:00+00:00", "session": null, "needs": null,
    });
    assert_eq!(record, expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_comes_as_json_a_form_or_a_query_however_its_accents_are_typed() {
    let rig = Rig::new();
    rig.add_with("ada", "user", "cr\u{e8}me-brulee", false).await;
    let typed = "cre\u{300}me-brulee";
    let part = |name, value| {
        format!("--x\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
    };
    let multipart = part("user", "ada") + &part("pass", typed) + "--x--\r\n";
    for call in [
        login(&rig, "ada", typed),
        rig.call("POST /api/login").form(&[("user", "ada"), ("pass", typed)]),
        rig.call("POST /api/login").body("multipart/form-data; boundary=x", multipart),
        rig.call("POST /api/login?user=ada&pass=cre%CC%80me-brulee"),
    ] {
        assert_eq!(call.await.expect(200).json()["name"], "ada");
    }
    assert!(!json!(rig.audit().await).to_string().contains("brulee"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_password_an_unknown_user_and_a_disabled_one_get_the_same_403() {
    let rig = Rig::new();
    let grace = Browser::of(&rig, "grace", "user").await;
    let key = grace.personal_key(&rig, "grace").await;
    rig.add("ada", "user").await;
    let disabled = AccountChange { disabled: Some(true), ..AccountChange::default() };
    rig.identity.change_user(&rig.console(), "grace", disabled).await.unwrap();
    for (name, password) in [("ada", "wrong"), ("ada", ""), ("bob", PASSWORD), ("grace", PASSWORD)]
    {
        let reply = login(&rig, name, password).await.expect(403);
        assert_eq!(reply.json(), json!({ "error": "Wrong name or password." }));
        assert!(set_cookies(&reply).is_empty());
    }
    for pass in [grace.cookies(), key] {
        assert_eq!(who(&rig, &pass).await["name"], json!(null));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_passwords_here_lock_the_other_logins_too() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let mut statuses = Vec::new();
    for _ in 0..8 {
        statuses.push(login(&rig, "ada", "wrong").await.status);
    }
    assert_eq!((statuses[0], statuses[7]), (403, 429));
    assert!(login(&rig, "ada", PASSWORD).await.expect(429).header("retry-after") != "0");
    rig.login("ada", PASSWORD).await.expect(429);
    login(&rig, "ada", PASSWORD).from("192.168.1.51").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_passive_login_describes_the_session_and_names_it_the_same_each_time() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let active = login(&rig, "ada", PASSWORD).await;
    let ada = Browser::default().after(&active);
    rig.skip(10 * MINUTE);
    assert_eq!(passive(&rig).sent_by(&ada).await.expect(200).json(), active.json());
    let any_value = rig.call("POST /api/login").json(json!({ "passive": false }));
    assert_eq!(any_value.sent_by(&ada).await.json()["name"], "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_passive_login_with_a_key_gives_a_session_and_no_cookie() {
    let rig = Rig::new();
    let key = Browser::of(&rig, "ada", "user").await.personal_key(&rig, "ada").await;
    let reply = passive(&rig).by(&key).await.expect(200);
    let record = reply.json();
    assert_eq!(record["_login_mechanism"], "apikey");
    assert_eq!(record["_credentials_seen"], "2027-01-04T12:00:00+00:00");
    assert!(record["session"].is_string() && set_cookies(&reply).is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_guest_has_only_what_the_rules_give_everyone() {
    let rig = Rig::new();
    assert_eq!(
        passive(&rig).await.expect(200).json(),
        json!({ "needs": { "group": ["guests"] }, "_is_external_client": false, "_credentials_seen": false })
    );
    let nobody = Pass("x-api-key", String::new());
    let guest = json!({ "name": null, "permissions": [], "groups": ["guests"] });
    assert_eq!(who(&rig, &nobody).await, guest);
    rig.apply("rules = [{ name = 'Open', effect = 'allow', role = 'admin', everyone = true }]")
        .await;
    let open = who(&rig, &nobody).await;
    assert!(set(&open["permissions"]).is_superset(&words("PRINT SYSTEM")));
    assert!(set(&open["permissions"]).is_disjoint(&words("ADMIN PLUGIN_APPKEYS_GRANT")));
    rig.call("GET /api/version").await.expect(200);
    rig.call("GET /api/access/users").await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_is_external_outside_private_and_trusted_networks() {
    let rig = Rig::with("trusted_clients = ['198.51.100.7']");
    for (address, is_external) in [
        ("10.1.2.3", false),
        ("::ffff:192.168.0.5", false),
        ("fd70::1", false),
        ("198.51.100.7", false),
        ("203.0.113.9", true),
        ("2001:db8::1", true),
    ] {
        let record = passive(&rig).from(address).await.json();
        assert_eq!(record["_is_external_client"], is_external, "{address}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_a_remembered_login_outlasts_the_browser_and_the_idle_limit() {
    let mut rig = Rig::new();
    let brief = Browser::of(&rig, "ada", "user").await;
    assert_eq!(brief.value("remember_token"), "");
    let asked = json!({ "user": "ada", "pass": PASSWORD, "remember": "Yes" });
    let reply = rig.call("POST /api/login").json(asked).await.expect(200);
    for line in set_cookies(&reply) {
        assert_eq!(line.contains("Max-Age=2592000"), line.starts_with("remember_token_P8750="));
    }
    let mut reopened = Browser::default().after(&reply);
    reopened.0.remove("session_P8750").unwrap();
    rig.wait(HOUR).await;
    assert_eq!(who(&rig, &brief.cookies()).await["name"], json!(null));
    assert_eq!(passive(&rig).sent_by(&reopened).await.json()["_login_mechanism"], "remember_me");
    rig.wait(30 * DAY).await;
    assert_eq!(who(&rig, &reopened.cookies()).await["name"], json!(null));
}

#[tokio::test(flavor = "multi_thread")]
async fn logging_in_again_keeps_the_session_and_makes_it_fresh() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let before = passive(&rig).sent_by(&ada).await.json();
    rig.skip(6 * MINUTE);
    let make_key = || rig.call("POST /api/access/users/ada/apikey").sent_by(&ada);
    login(&rig, "ada", "wrong").sent_by(&ada).await.expect(403).saying("Wrong name or password");
    make_key().await.expect(403).saying("Please reauthenticate with your credentials");
    let after = login(&rig, "ADA", PASSWORD).sent_by(&ada).await.expect(200).json();
    assert_eq!(after["session"], before["session"]);
    assert_eq!(after["_credentials_seen"], "2027-01-04T12:06:00+00:00");
    make_key().await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn logging_in_as_someone_else_ends_the_session_in_the_cookie() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "admin").await;
    rig.add("grace", "viewer").await;
    let grace = ada.clone().after(&login(&rig, "grace", PASSWORD).sent_by(&ada).await.expect(200));
    assert_eq!(who(&rig, &grace.cookies()).await["name"], "grace");
    assert_eq!(who(&rig, &ada.cookies()).await["name"], json!(null));
}

#[tokio::test(flavor = "multi_thread")]
async fn logout_ends_this_browsers_sessions_and_no_others() {
    let rig = Rig::new();
    let mut here = Browser::of(&rig, "ada", "user").await;
    let (native, elsewhere) = (rig.session("ada").await, Browser::log_in(&rig, "ada").await);
    let (name, value) = native.1.split_once('=').unwrap();
    here.0.insert(name.into(), value.into());
    let reply = rig.call("POST /api/logout").sent_by(&here).await.expect(204);
    assert_eq!(who(&rig, &here.cookies()).await["name"], json!(null));
    assert_eq!(here.after(&reply).value("session_P"), "");
    assert_eq!(rig.me(&elsewhere.cookies()).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn each_role_has_the_permissions_of_its_octoprint_group() {
    let rig = Rig::new();
    for (role, groups, keys) in [
        ("guest", "", "PLUGIN_APPKEYS_GRANT".into()),
        ("viewer", "readonly", WATCHING.into()),
        ("user", "users", format!("{WATCHING} {OPERATING}")),
        ("admin", "admins users", format!("{WATCHING} {OPERATING} {ADMINISTERING}")),
    ] {
        let user = who(&rig, &rig.person(&format!("a {role}"), role).await).await;
        assert_eq!(set(&user["groups"]), words(groups), "{role}");
        assert_eq!(set(&user["permissions"]), words(&keys), "{role}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn permissions_follow_the_rules_and_the_key() {
    let rig = Rig::new();
    let ada = rig.person("ada", "viewer").await;
    rig.apply(
        "rules = [
           { name = 'On site', effect = 'allow', role = 'user', account = 'ada', networks = '192.168.1.0/24' },
           { name = 'Private', effect = 'deny', permissions = 'camera', everyone = true, networks = '10.0.0.0/8' },
         ]",
    )
    .await;
    assert_eq!(who(&rig, &ada).await["groups"], json!(["users"]));
    let away = rig.call("GET /api/currentuser").by(&ada).from("10.0.0.1").await.json();
    assert_eq!(set(&away["permissions"]), &words(WATCHING) - &words("WEBCAM"));
    let key = rig.key(&ada, json!({ "name": "screen", "permissions": ["camera"] })).await;
    assert_eq!(set(&who(&rig, &key).await["permissions"]), words("WEBCAM PLUGIN_APPKEYS_GRANT"));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_current_user_comes_with_records_when_asked() {
    let rig = Rig::new();
    let ada = rig.person("ada", "viewer").await;
    let user = rig.call("GET /api/currentuser?records=true").by(&ada).await.json();
    assert_eq!(user["permissions"][0]["key"], "STATUS");
    assert_eq!(
        members(&user["permissions"][0]),
        words("key name description dangerous default_groups needs")
    );
    assert_eq!(user["groups"][0]["name"], "Read-only Access");
    assert_eq!(set(&user["groups"][0]["permissions"]), words(WATCHING));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_factory_password_opens_nothing_until_it_is_changed() {
    let rig = Rig::new();
    rig.add_with("admin", "admin", "admin", true).await;
    let reply = login(&rig, "admin", "admin").await.expect(200);
    assert_eq!(reply.json()["_must_change_password"], true);
    assert_eq!(reply.json()["needs"], json!({}));
    let admin = Browser::default().after(&reply);
    rig.call("GET /api/version").sent_by(&admin).await.expect(403).saying("must be changed");
    let change = json!({ "current": "admin", "password": PASSWORD });
    rig.call("PUT /api/access/users/admin/password").sent_by(&admin).json(change).await.expect(200);
    rig.call("GET /api/version").sent_by(&admin).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_that_cannot_be_read_gets_an_error_that_names_the_cause() {
    let rig = Rig::new();
    let post = |kind, body: &str| rig.call("POST /api/login").body(kind, body);
    let json = |body: &str| post("application/json", body);
    json("{").await.expect(400).saying("Malformed JSON");
    json("[]").await.expect(400).saying("user and pass");
    json(r#"{"user":"ada"}"#).await.expect(400).saying("user and pass");
    json(&"[".repeat(50_000)).await.expect(400).saying("recursion");
    json(&" ".repeat(70_000)).await.expect(413).saying("65536 bytes");
    post("multipart/form-data", "x").await.expect(400).saying("multipart");
    let number = json(r#"{"user":"ada","pass":987654321}"#).await.expect(400);
    assert_eq!(number.json(), json!({ "error": "pass must be a string" }));
    assert!(rig.call("GET /api/login").await.expect(405).json()["error"].is_string());
    rig.call("GET /api/access/users/%FF").await.expect(400).saying("UTF-8");
}
