//! The routes that a device would answer.

use serde_json::json;

use super::client::{Browser, passive};
use crate::tests::rig::Rig;

#[tokio::test(flavor = "multi_thread")]
async fn a_slicer_can_test_its_key() {
    let rig = Rig::new();
    let key = Browser::of(&rig, "ada", "viewer").await.personal_key(&rig, "ada").await;
    assert_eq!(
        rig.call("GET /api/version").by(&key).await.json(),
        json!({ "api": "0.1", "server": "1.11.8", "text": "OctoPrint 1.11.8" })
    );
    let server = rig.call("GET /api/server").by(&key).await.json();
    assert_eq!(server, json!({ "version": "1.11.8", "safemode": null }));
    for (line, wrong) in
        [("GET /api/version", "wrong"), ("GET /api/version", ""), ("POST /api/job", "wrong")]
    {
        let call = rig.call(line).headers(&[("x-api-key", wrong), ("accept", "text/html")]);
        assert_eq!(call.await.expect(403).json(), json!({ "error": "It needs a login." }));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_trusted_slicer_may_send_a_dummy_key_but_gets_no_real_one() {
    let rig = Rig::with("trusted_clients = ['192.168.1.0/24']");
    let job = || rig.call("POST /api/job").header("x-api-key", "88888888");
    job().await.expect(409);
    job().from("10.0.0.1").await.expect(403);
    job().header("origin", "http://example.org").await.expect(403);
    let record = passive(&rig).await.expect(200).json();
    assert_eq!(record["name"], "_trusted");
    assert_eq!(record["_login_mechanism"], "autologin");
    assert_eq!(rig.call("GET /api/access/users/_trusted").await.json()["groups"], json!(["users"]));
    rig.call("POST /api/access/users/_trusted/apikey").await.expect(403);
    rig.call("GET /api/plugin/appkeys").await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn other_routes_are_decided_by_the_profile_arguments_included() {
    let rig = Rig::new();
    let viewer = Browser::of(&rig, "ada", "viewer").await.personal_key(&rig, "ada").await;
    let user = Browser::of(&rig, "grace", "user").await.personal_key(&rig, "grace").await;
    let gcode = |line| rig.call("POST /api/printer/command").json(json!({ "command": line }));
    rig.call("GET /api/printer").by(&viewer).await.expect(409).saying("no device is behind");
    gcode("G28").by(&viewer).await.expect(403).saying("device.control");
    gcode("G28").by(&user).await.expect(409);
    gcode("M500").by(&user).await.expect(403).saying("settings.write");
    rig.call("POST //api/printer/bed").by(&user).await.expect(409);
    rig.call("GET /api/job/../system").by(&user).await.expect(403).saying("system");
    rig.call("GET /api/unheard-of").by(&user).await.expect(403).saying("system");
    rig.call("GET /api/files/a%2Fb").by(&user).await.expect(400).saying("slash");
    rig.call("GET /api/files/a%2Fb").await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_is_decided_by_its_fields_however_large_its_file() {
    let rig = Rig::new();
    rig.apply("roles.uploader.permissions = ['files.write']").await;
    let key = Browser::of(&rig, "ada", "uploader").await.personal_key(&rig, "ada").await;
    for size in [10, 1 << 20] {
        let upload = |key: &str, print: &str| {
            let part = |head: &str, value: &str| {
                format!("--x\r\nContent-Disposition: form-data; name={head}\r\n\r\n{value}\r\n")
            };
            let file = part("file; filename=\"cube.gcode\"", &"G".repeat(size));
            let body = part("apikey", key) + &part("print", print) + &file + "--x--\r\n";
            rig.call("POST /api/files/local").body("multipart/form-data; boundary=x", body)
        };
        upload(&key.1, "false").await.expect(409);
        upload(&key.1, "true").await.expect(403).saying("job.control");
        upload("wrong", "false").await.expect(403).saying("login");
    }
}
