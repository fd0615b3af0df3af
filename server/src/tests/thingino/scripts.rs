//! The camera's own scripts, with no camera behind them.

use serde_json::json;

use super::{key, person};
use crate::tests::rig::Rig;

#[tokio::test(flavor = "multi_thread")]
async fn a_browser_is_sent_to_log_in_and_a_script_gets_401() {
    let rig = Rig::new();
    rig.add_with("root", "admin", "password", false).await;
    for line in [
        "GET /x/ch0.jpg",
        "GET /x/image.raw",
        "GET /x/unheard-of.cgi",
        "POST /x/json-config-webui.cgi",
    ] {
        let browser = rig.call(line).header("accept", "text/html,*/*;q=0.8").await.expect(302);
        assert_eq!(
            (browser.header("location"), browser.header("cache-control")),
            ("/login.html", "no-store")
        );
        // The right password, in Basic, which a camera no longer takes.
        let script = rig.call(line).header("authorization", "Basic cm9vdDpwYXNzd29yZA==").await;
        assert_eq!(
            script.expect(401).json(),
            json!({ "error": "Authentication required. Use session cookie or X-API-Key header" })
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_script_is_decided_by_its_path_and_arguments() {
    let rig = Rig::new();
    let mut tokens = Vec::new();
    for role in ["viewer", "user", "admin"] {
        tokens.push(key(&rig, &person(&rig, role, role).await).await.1);
    }
    for (line, form, least) in [
        ("GET /x/ch0.jpg?", "", 0),
        ("GET /x/ch0.mjpg?f=5", "", 0),
        ("GET /x/json-motor.cgi?d=g&x=10&y=0", "", 1),
        ("GET /x/json-motor.cgi?d=g&x=left", "", 2),
        ("POST /x/json-imaging.cgi?", "brightness=5", 1),
        ("POST /x/json-imaging.cgi?", "brightness=high", 2),
        ("GET /x/json-config-webui.cgi?", "", 2),
        ("GET /x/ch0.jpg/../run.cgi?", "", 2),
    ] {
        for (rank, token) in tokens.iter().enumerate() {
            let call = rig.call(&format!("{line}&token={token}")).header("accept", "text/html");
            let reply = call.body("application/x-www-form-urlencoded", form).await;
            assert_eq!(reply.status, if rank < least { 403 } else { 404 }, "{rank}: {line} {form}");
            assert_eq!(
                reply.json()["error"].as_str().unwrap().contains("no device"),
                rank >= least
            );
        }
    }
    rig.call("GET /x/a%2Fb").await.expect(400).saying("Invalid request");
    let audit = json!(rig.audit().await).to_string();
    assert!(audit.contains("GET /x/run.cgi") && !tokens.iter().any(|token| audit.contains(token)));
}

#[tokio::test(flavor = "multi_thread")]
async fn another_site_can_show_a_picture_but_not_make_a_get_act() {
    let rig = Rig::with("trusted_clients = ['192.168.1.50']\ntrusted_role = 'user'");
    let root = person(&rig, "root", "admin").await;
    let foreign = |line| rig.call(line).header("sec-fetch-site", "same-site");
    foreign("GET /x/ch0.jpg").by(&root).await.expect(404);
    foreign("GET /x/reboot.cgi").by(&root).await.expect(403);
    foreign("GET /x/json-motor.cgi?d=g&x=1").await.expect(403);
    foreign("GET /x/reboot.cgi").by(&key(&rig, &root).await).await.expect(404);
}
