//! The API key, and the order in which credentials are checked.

use serde_json::json;

use super::{SLOW, key, person, status};
use crate::tests::rig::{MINUTE, Pass, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn a_key_is_made_read_replaced_and_deleted_by_its_owner_alone() {
    let rig = Rig::new();
    let (ada, grace) = (person(&rig, "ada", "viewer").await, person(&rig, "grace", "admin").await);
    // The camera's pages cannot ask for the password again.
    rig.skip(30 * MINUTE);
    let ask = async |method: &str, pass| {
        rig.call(&format!("{method} /x/api-key.cgi")).by(pass).await.expect(200).json()
    };
    assert_eq!(ask("GET", &ada).await, json!({ "exists": false }));
    let made = ask("POST", &ada).await;
    let first = Pass("x-api-key", made["api_key"].as_str().unwrap().into());
    assert_eq!(made, json!({ "api_key": first.1, "generated": true }));
    assert!(
        first.1.len() == 64
            && first.1.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
    );
    assert_eq!(ask("GET", &ada).await, json!({ "api_key": first.1, "exists": true }));
    assert_eq!(ask("GET", &grace).await, json!({ "exists": false }));
    rig.call(SLOW).by(&first).await.expect(200);

    let second = key(&rig, &ada).await;
    rig.call(SLOW).by(&first).await.expect(401);
    rig.call(&format!("{SLOW}?token={}", second.1)).await.expect(200);
    for _ in ["there", "gone"] {
        assert_eq!(ask("DELETE", &ada).await, json!({ "deleted": true }));
    }
    rig.call(SLOW).by(&second).await.expect(401);
    let wrong_method = rig.call("PUT /x/api-key.cgi").by(&ada).await.expect(405);
    assert_eq!(wrong_method.json(), json!({ "error": "Method not allowed" }));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_is_no_session_and_cannot_administer_postern() {
    let rig = Rig::new();
    let key = key(&rig, &person(&rig, "root", "admin").await).await;
    assert_eq!(status(&rig, &key).await["authenticated"], false);
    for method in ["GET", "POST", "DELETE"] {
        let reply = rig
            .call(&format!("{method} /x/api-key.cgi"))
            .by(&key)
            .header("accept", "text/html")
            .await;
        assert_eq!(reply.expect(401).json(), json!({ "error": "Session authentication required" }));
    }
    rig.api("GET /users").by(&key).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_cookie_counts_first_then_the_header_then_the_query_then_the_address() {
    let rig = Rig::with("trusted_clients = ['192.168.1.50']\ntrusted_role = 'user'");
    let (viewer, admin) =
        (person(&rig, "ada", "viewer").await, person(&rig, "root", "admin").await);
    let (weak, strong) = (key(&rig, &viewer).await, key(&rig, &admin).await);
    let reboot = |token: &Pass| rig.call(&format!("GET /x/reboot.cgi?token={}", token.1));
    reboot(&strong).by(&viewer).by(&strong).await.expect(403);
    reboot(&strong).by(&weak).await.expect(403);
    reboot(&weak).header("cookie", "thingino_session=stale").by(&strong).await.expect(404);
    reboot(&strong).header("x-api-key", "").await.expect(404);

    rig.call("GET /x/json-imp.cgi").by(&weak).await.expect(403);
    rig.call("GET /x/json-imp.cgi").header("x-api-key", "88888888").await.expect(404);
    assert_eq!(
        status(&rig, &Pass("cookie", String::new())).await,
        json!({ "authenticated": true, "username": "local", "is_default_password": false, "client_ip": "192.168.1.50" })
    );
    rig.call("POST /x/api-key.cgi").await.expect(401);
}
