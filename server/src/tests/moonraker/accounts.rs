//! Logins and accounts, and how they fail.

use serde_json::{Value, json};

use super::client::{
    Socket, api_key, bearer, fault, holder, login, refused, result, text, tokens, user, who,
};
use crate::tests::rig::{MINUTE, PASSWORD, Pass, Rig};

fn names(list: Value) -> Vec<String> {
    list["users"].as_array().unwrap().iter().map(|user| text(&user["username"]).into()).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_password_and_an_unknown_name_look_the_same() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let wrong = refused(login(&rig, "ada", "guess").await, 401, "Wrong name or password");
    for (name, password) in [("nobody", "guess"), ("_API_KEY_USER_", "guess"), ("ada", "")] {
        assert_eq!(login(&rig, name, password).await.expect(401).text, wrong.text);
    }
    let mut socket = Socket::open(rig.listen().await, &[]).await;
    let reply = socket.ask("access.login", json!({ "username": "ada", "password": "guess" })).await;
    assert_eq!(fault(&reply), (-32602, "Wrong name or password."));
}

#[tokio::test(flavor = "multi_thread")]
async fn guesses_in_a_batch_lock_out_every_way_in_from_that_address_alone() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let guess = |password| {
        super::client::call("access.login", json!({ "username": "ada", "password": password }))
    };
    let batch = [vec![guess("guess"); 30], vec![guess(PASSWORD)]].concat();
    let replies = rig.call("POST /server/jsonrpc").json(batch.into()).await.json();
    assert_eq!(fault(&replies[30]).0, 429);
    let locked = refused(login(&rig, "ada", PASSWORD).await, 429, "Too many wrong passwords");
    assert!(locked.header("retry-after").parse::<u32>().unwrap() > 0);
    rig.login("ada", PASSWORD).await.expect(429);
    login(&rig, "ada", PASSWORD).from("192.168.1.51").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_source_must_exist_and_be_the_accounts_own() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let from = |source| {
        let arguments = json!({ "username": "ada", "password": PASSWORD, "source": source });
        rig.call("POST /access/login").json(arguments)
    };
    assert_eq!(result(from("MoonRaker").await)["source"], "moonraker");
    refused(from("pam").await, 400, "Invalid 'source': pam");
    refused(from("ldap").await, 401, "LDAP authentication not available");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_account_is_a_user_everywhere_and_keeps_the_rules_for_names_and_passwords() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "admin").await;
    let create = |name: &str, password: &str, source: &str| {
        let arguments = json!({ "username": name, "password": password, "source": source });
        rig.call("POST /access/user").by(&ada).json(arguments)
    };
    create("pi", PASSWORD, "moonraker").await.expect(200);
    let me = rig.api("GET /me").by(&rig.session("pi").await).await;
    assert_eq!(me.json()["role"], "user");
    assert_eq!(tokens(&rig, "Pi ").await["username"], "pi");
    refused(create("PI", PASSWORD, "moonraker").await, 400, "User PI already exists");
    refused(create("_TRUSTED_USER_", PASSWORD, "moonraker").await, 400, "A name must start");
    refused(create("grace", "", "moonraker").await, 400, "The password is empty");
    refused(create("grace", PASSWORD, "ldap").await, 400, "An LDAP account");
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_gets_tokens_with_more_rights_by_creating_an_account() {
    let rig = Rig::new();
    rig.apply("roles.clerk.permissions = ['admin.users']").await;
    let clerk = holder(&rig, "clerk", "clerk").await;
    let create = rig.call("POST /access/user").by(&clerk);
    let reply = create.json(json!({ "username": "mine", "password": PASSWORD })).await;
    refused(reply, 403, "That involves");
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_deletes_their_own_account_in_any_spelling() {
    let rig = Rig::new();
    rig.add("grace", "admin").await;
    let ada = holder(&rig, "ada", "admin").await;
    let delete = |pass, name: &str| {
        rig.call("DELETE /access/user").by(pass).json(json!({ "username": name }))
    };
    let key = api_key(&rig, &ada).await;
    refused(delete(&ada, "ADA ").await, 400, "Cannot delete logged in user ada");
    refused(delete(&key, "ada").await, 400, "Cannot delete logged in user ada");
    refused(delete(&ada, "_API_KEY_USER_").await, 400, "No registered user: _API_KEY_USER_");
    delete(&key, "grace").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn those_who_do_not_manage_accounts_list_only_their_own() {
    let rig = Rig::with("trusted_clients = ['192.168.1.0/24']");
    let (ada, grace) = (holder(&rig, "ada", "admin").await, holder(&rig, "grace", "user").await);
    let list = || rig.call("GET /access/users/list");
    assert_eq!(names(result(list().by(&ada).await)), ["ada", "grace"]);
    assert_eq!(names(result(list().by(&grace).await)), ["grace"]);
    assert!(names(result(list().await)).is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_change_ends_the_other_logins_and_needs_one_of_its_own() {
    let rig = Rig::new();
    let here = holder(&rig, "ada", "user").await;
    let (there, cookie) = (bearer(&tokens(&rig, "ada").await["token"]), rig.session("ada").await);
    let change = |pass, current: &str| {
        let arguments = json!({ "password": current, "new_password": "another password" });
        rig.call("POST /access/user/password").by(pass).json(arguments)
    };
    let key = api_key(&rig, &here).await;
    refused(change(&key, PASSWORD).await, 400, "A key or a trusted address cannot change");
    refused(rig.call("POST /access/logout").by(&key).await, 400, "A key or a trusted address");
    refused(change(&here, "guess").await, 400, "Invalid Password");
    change(&here, PASSWORD).await.expect(200);
    for (pass, expected) in [(&here, "ada"), (&key, "ada"), (&there, "401"), (&cookie, "401")] {
        assert_eq!(who(user(&rig).by(pass)).await, expected);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_pending_password_change_can_be_made_on_the_socket_that_it_blocks() {
    let rig = Rig::new();
    rig.add_with("ada", "admin", PASSWORD, true).await;
    let mut socket = Socket::open(rig.listen().await, &[]).await;
    socket.log_in("ada").await;
    rig.add("grace", "user").await;
    let blocked = socket.ask("server.info", json!({})).await;
    assert!(matches!(fault(&blocked), (403, message) if message.contains("password")), "{blocked}");
    assert!(socket.heard().await.is_empty());
    let change = json!({ "password": PASSWORD, "new_password": "another password" });
    socket.result("access.user.password", change).await;
    socket.result("server.info", json!({})).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cookie_reaches_keys_and_accounts_only_while_its_password_is_fresh() {
    let mut rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    api_key(&rig, &ada).await;
    rig.wait(6 * MINUTE).await;
    assert_eq!(who(user(&rig).by(&ada)).await, "ada");
    for line in
        ["GET /access/api_key", "POST /access/api_key", "POST /access/user", "DELETE /access/user"]
    {
        rig.call(line).by(&ada).await.expect(403).saying("password");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_limited_key_cannot_reach_the_unlimited_one() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let narrow = rig.key(&ada, json!({ "name": "Display", "permissions": ["status"] })).await;
    refused(rig.call("GET /access/api_key").by(&narrow).await, 403, "This key is limited");
    api_key(&rig, &ada).await;
    for line in ["GET /access/api_key", "POST /access/api_key"] {
        refused(rig.call(line).by(&narrow).await, 403, "This key is limited");
    }
    let oneshot = super::client::oneshot(&rig, &narrow).await;
    rig.call(&format!("POST /printer/print/cancel?token={oneshot}")).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_secret_reaches_the_audit_log() {
    let rig = Rig::new();
    rig.add("ada", "viewer").await;
    let in_query = "POST /access/login?username=ada&password=correct+horse+battery";
    let login = result(rig.call(in_query).await);
    let Pass(_, key) = api_key(&rig, &bearer(&login["token"])).await;
    let token = text(&login["token"]);
    rig.call("POST /access/login?username=ada&password=horseradish").await.expect(401);
    rig.call(&format!("POST /machine/reboot?access_token={token}")).await.expect(403);
    let mut socket = Socket::open(rig.listen().await, &[]).await;
    fault(&socket.identify(json!({ "api_key": "horsefly" })).await);
    socket.identify(json!({ "api_key": key })).await;
    fault(&socket.ask("machine.sudo.password", json!({ "password": "horseshoe" })).await);
    let log = json!(rig.audit().await).to_string();
    for expected in ["rpc machine.sudo.password", "POST /machine/", "Invalid API Key"] {
        assert!(log.contains(expected), "no {expected} in {log}");
    }
    assert!(!["horse", token, &key].iter().any(|secret| log.contains(secret)), "{log}");
}
