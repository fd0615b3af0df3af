//! Logins and accounts at the door.

use serde_json::json;

use super::{login, workshop};
use crate::tests::{
    doors::workshop::device,
    moonraker::client::{bearer, refused, result, text, who},
    rig::{PASSWORD, Pass},
};

#[tokio::test(flavor = "multi_thread")]
async fn logging_out_with_the_token_or_the_cookie_ends_both_and_no_other_login() {
    let (shop, _printer) = workshop().await;
    shop.add("vi", "viewer").await;
    let mut logins = Vec::new();
    for _ in 0..3 {
        let reply = login(&shop, "vi").await;
        logins.push([reply.cookie(), bearer(&result(reply)["token"])]);
    }
    let reply = shop.door("POST /access/logout").by(&logins[0][1]).await.expect(200);
    assert!(reply.header("set-cookie").starts_with("postern_session=;"));
    shop.door("POST /access/logout").by(&logins[1][0]).await.expect(200);
    for (passes, name) in logins.iter().zip(["401", "401", "vi"]) {
        for pass in passes {
            assert_eq!(who(shop.door("GET /access/user").by(pass)).await, name);
        }
    }
    assert_eq!(shop.audit().await.iter().filter(|entry| entry["action"] == "login").count(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_or_key_from_one_door_opens_no_other_and_its_cookie_opens_all() {
    let (mut shop, printer) = workshop().await;
    shop.add_device(device("other", "moonraker", &printer.web.url())).await;
    shop.add("vi", "viewer").await;
    let reply = login(&shop, "vi").await;
    let (cookie, token) = (reply.cookie(), bearer(&result(reply)["token"]));
    let key = result(shop.door("GET /access/api_key").by(&token).await);
    for (pass, elsewhere) in
        [(token, 401), (Pass("x-api-key", text(&key).into()), 403), (cookie, 200)]
    {
        shop.door("GET /printer/info").by(&pass).await.expect(200);
        shop.door_of("other", "GET /printer/info").by(&pass).await.expect(elsewhere);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_account_made_at_a_door_is_a_user_of_that_device_alone() {
    let (mut shop, printer) = workshop().await;
    shop.add_device(device("other", "moonraker", &printer.web.url())).await;
    shop.apply("roles.clerk.permissions = ['admin.users', 'status']").await;
    let create =
        || shop.door("POST /access/user").json(json!({ "username": "new", "password": PASSWORD }));
    refused(create().by(&shop.person("us", "user").await).await, 403, "");
    refused(create().by(&shop.person("clerk", "clerk").await).await, 403, "That involves");
    let made = create().by(&shop.person("boss", "admin").await).await;
    assert!(!made.headers.contains_key("set-cookie"));
    assert_eq!(printer.web.lines(), [""; 0]);
    shop.door("POST /printer/print/cancel").by(&bearer(&result(made)["token"])).await.expect(200);
    let session = shop.session("new").await;
    shop.door("POST /machine/reboot").by(&session).await.expect(403);
    shop.door_of("other", "GET /printer/info").by(&session).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_deletes_only_accounts_that_are_for_it_alone() {
    let (mut shop, printer) = workshop().await;
    shop.add_device(device("other", "moonraker", &printer.web.url())).await;
    let boss = shop.person("boss", "admin").await;
    shop.add("everywhere", "viewer").await;
    let account = json!({ "username": "new", "password": PASSWORD });
    shop.door("POST /access/user").by(&boss).json(account).await.expect(200);
    let reason = "That account is not for this device alone.";
    refused(shop.door("DELETE /access/user?username=everywhere").by(&boss).await, 403, reason);
    refused(shop.door_of("other", "DELETE /access/user?username=new").by(&boss).await, 403, reason);
    shop.door("DELETE /access/user?username=new").by(&boss).await.expect(200);
    login(&shop, "new").await.expect(401);
    assert_eq!(shop.identity.document(&shop.console()).rule_names().count(), 0);
}
