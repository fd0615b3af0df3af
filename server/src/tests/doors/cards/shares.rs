//! Share links.

use serde_json::json;

use super::{Workshop, rule, shop};
use crate::tests::rig::{Call, HOUR, MINUTE, Pass, TODAY};

fn ask(shop: &Workshop, by: &Pass) -> Call {
    shop.api("POST /me/shares").by(by).json(json!({ "device": "bench", "expires_in": "1h" }))
}

/// Its id, and the request for it.
async fn share(shop: &Workshop, by: &Pass) -> (i64, String) {
    let made = ask(shop, by).await.expect(201).json();
    let path = made["url"].as_str().unwrap().strip_prefix("http://192.168.1.10:8750").unwrap();
    (made["id"].as_i64().unwrap(), format!("GET {path}"))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_shows_the_status_and_the_picture_and_opens_nothing_else() {
    let (_stand_in, shop) = shop("thingino").await;
    let boss = shop.person("boss", "admin").await;
    let (_, link) = share(&shop, &boss).await;
    let page = shop.call(&link).await.expect(200).saying("bench");
    assert!(!page.headers.contains_key("set-cookie") && !page.text.contains("boss"));
    assert_eq!(
        shop.call(&format!("{link}/picture")).await.expect(200).header("content-type"),
        "image/jpeg"
    );
    let card = shop.call(&format!("{link}/card")).by(&boss).await.json()["cards"][0].take();
    assert_eq!(
        (&card["status"]["state"], &card["door"], &card["controls"]),
        (&json!("online"), &json!(null), &json!([]))
    );

    let token = link.rsplit('/').next().unwrap();
    let door = || shop.doors.router("bench");
    for pass in
        [Pass("x-api-key", token.into()), Pass("cookie", format!("postern_session={token}"))]
    {
        assert_eq!(shop.me(&pass).await, 401);
        shop.api("GET /cards/bench").by(&pass).await.expect(401);
        Call::to(door(), "GET /x/json-heartbeat-slow.cgi").by(&pass).await.expect(401);
    }
    assert!(shop.keys_of("boss").is_empty());
    assert!(!json!(shop.audit().await).to_string().contains(token));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_is_no_share_link() {
    let (_stand_in, shop) = shop("thingino").await;
    let key = shop
        .key(&shop.person("boss", "admin").await, json!({ "name": "k", "devices": ["bench"] }))
        .await;
    shop.call(&format!("GET /-/share/{}", key.1)).await.expect(404);
    let id = shop.keys_of("boss")[0].id;
    shop.api(&format!("DELETE /shares/{id}")).by(&shop.session("boss").await).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_shows_no_more_than_its_maker_may_see_now() {
    let (_stand_in, shop) = shop("thingino").await;
    let (boss, ada) = (shop.person("boss", "admin").await, shop.person("ada", "viewer").await);
    ask(&shop, &shop.person("gus", "guest").await).await.refused(403, "forbidden");
    let (_, link) = share(&shop, &ada).await;
    rule(&shop, "thingino", "deny", "['camera']").await;
    shop.call(&format!("{link}/picture")).by(&boss).await.expect(403);
    shop.call(&format!("{link}/card")).await.expect(200);

    rule(&shop, "thingino", "allow", "['status']").await;
    shop.api("PATCH /users/ada").by(&boss).json(json!({ "disabled": true })).await.expect(200);
    shop.call(&link).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn its_maker_or_an_administrator_revokes_it_and_nobody_else_sees_it() {
    let (_stand_in, shop) = shop("thingino").await;
    let (boss, ada) = (shop.person("boss", "admin").await, shop.person("ada", "viewer").await);
    let grace = shop.person("grace", "viewer").await;
    let ((first, first_link), (second, second_link)) =
        (share(&shop, &ada).await, share(&shop, &ada).await);
    let token = first_link.rsplit('/').next().unwrap();
    shop.call("GET /-/shares").by(&ada).await.saying(token);
    for others in [shop.call("GET /-/shares").by(&boss), shop.api("GET /shares").by(&boss)] {
        assert!(!others.await.expect(200).saying("ada").text.contains(token));
    }
    shop.api(&format!("DELETE /me/shares/{first}")).by(&grace).await.expect(404);
    shop.api(&format!("DELETE /me/shares/{first}")).by(&ada).await.expect(204);
    shop.call(&first_link).await.expect(404);
    shop.call(&second_link).await.expect(200);
    shop.api(&format!("DELETE /shares/{second}")).by(&boss).await.expect(204);
    shop.call(&format!("{second_link}/picture")).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn making_one_takes_a_fresh_session_and_it_expires_for_good() {
    let (_stand_in, mut shop) = shop("thingino").await;
    let ada = shop.person("ada", "viewer").await;
    let (_, link) = share(&shop, &ada).await;
    ask(&shop, &shop.key(&ada, json!({ "name": "k" })).await).await.refused(403, "session_needed");
    let too_long = json!({ "device": "bench", "expires_in": "366d" });
    shop.api("POST /me/shares").by(&ada).json(too_long).await.refused(400, "invalid");
    shop.wait(6 * MINUTE).await;
    ask(&shop, &ada).await.refused(403, "password_needed");
    shop.call(&link).await.expect(200);
    shop.wait(HOUR).await;
    shop.set_date(TODAY).await;
    shop.call(&link).await.expect(404).saying("has ended");
}
