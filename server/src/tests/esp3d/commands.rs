//! `/command`, and the shapes of its answers.

use serde_json::json;

use super::{NO_DEVICE, TOO_LOW, basic, board, command};

#[tokio::test(flavor = "multi_thread")]
async fn answers_have_a_boards_shapes() {
    let rig = board("").await;
    let user = basic("user:user-secret");
    for (line, status, text) in [
        ("[ESP500]", 200, "user\n"),
        ("[ESP500] json=YES\n", 200, "{\"cmd\":\"500\",\"status\":\"ok\",\"data\":\"user\"}\n"),
        ("[ESP500]json=no", 200, "user\n"),
        ("[ESP500]admin", 200, "Invalid parameters\n"),
        ("[ESP555]", 200, "********\n"),
        ("[ESP550]", 401, TOO_LOW),
        (
            "[ESP550]json",
            401,
            "{\"cmd\":\"550\",\"status\":\"error\",\"data\":\"Wrong authentication level\"}\n",
        ),
        ("[ESP420]", 200, NO_DEVICE),
        ("G28", 200, NO_DEVICE),
        ("M500", 401, TOO_LOW),
        ("[ESP123]", 401, TOO_LOW),
        ("", 400, "Invalid command"),
    ] {
        let reply = command(&rig, line).by(&user).await;
        assert_eq!((reply.status, reply.text.as_str()), (status, text), "{line}");
        assert!(reply.header("content-type").starts_with("text/plain"));
    }
    assert_eq!(
        rig.call("POST /command").by(&user).form(&[("cmd", "[ESP500]")]).await.text,
        "user\n"
    );
    for line in ["G28", "[ESP800]", ""] {
        assert_eq!(command(&rig, line).await.expect(401).text, "Wrong authentication!");
    }
    assert_eq!(command(&rig, "[ESP800]json").await.expect(401).json()["status"], "error");
}

#[tokio::test(flavor = "multi_thread")]
async fn anyone_can_read_the_help_and_what_it_repeats_stays_text() {
    let rig = board("").await;
    let plain = command(&rig, "[ESP]").await.expect(200).text;
    let entries = command(&rig, "[ESP0]json").await.json()["data"].as_array().unwrap().clone();
    let lines: Vec<_> = entries.iter().map(|entry| entry["help"].as_str().unwrap()).collect();
    assert_eq!(plain, format!("[List of ESP3D commands]\n{}\nok\n", lines.join("\n")));
    let one = command(&rig, "[ESP0]555 json").await.json()["data"].clone();
    assert!(one["id"] == "555" && entries.contains(&one));
    assert_eq!(
        command(&rig, "[ESP0]\"},<b> json").await.expect(200).json(),
        json!({ "cmd": "0", "status": "error", "data": "This command is not supported: \"},<b>" })
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_capabilities_are_the_same_plain_and_in_json() {
    let rig = board("").await;
    let plain = command(&rig, "[ESP800]pwd=user-secret").await.text;
    let json = command(&rig, "[ESP800]json time=2027-01-04T12:00:00 version=3 pwd=user-secret")
        .await
        .json();
    let lines =
        plain.strip_prefix("Capabilities:\nFWVersion").unwrap().strip_suffix("\nok\n").unwrap();
    let lines = format!("FWVersion{lines}");
    let pairs = lines.lines().map(|line| line.split_once(": ").unwrap());
    assert_eq!(json["data"], pairs.collect::<serde_json::Value>());
    assert_eq!(json["data"].as_object().unwrap().len(), 16);
    for (name, value) in
        [("Authentication", "Enabled"), ("WebSocketIP", "192.168.1.10"), ("WebSocketPort", "8750")]
    {
        assert_eq!(json["data"][name], value);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_runs_unless_every_line_is_allowed() {
    let rig = board("").await;
    let user = basic("user:user-secret");
    command(&rig, "[ESP500]\nG28").await.expect(401);
    command(&rig, "[ESP555]another-secret\r[ESP444]RESET").by(&user).await.expect(401);
    command(&rig, "[ESP100]\nG28").by(&user).await.expect(401);
    let allowed = command(&rig, "G28\r\n[ESP500]pwd=user-secret\n[ESP510]").await.expect(200);
    assert_eq!(allowed.text, format!("{NO_DEVICE}user\n3\n"));
    assert_eq!(
        command(&rig, "[ESP510]x pwd=admin-secret\n[ESP510]9").await.text,
        "Invalid parameter\n"
    );
    assert_eq!(rig.identity.esp3d_idle_minutes(None), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn what_cannot_be_read_one_way_is_refused_with_its_cause() {
    let rig = board("").await;
    for (lines, cause) in [
        ("[ESP5000]", "three digits"),
        (" [ESP444]RESET", "[ESP in it"),
        ("[ESP444]xRESET", "inside another parameter"),
        ("[ESP500]pwd=a\n[ESP500]pwd=b", "only one pwd="),
        (&"G".repeat(1025), "1024 bytes"),
        (&"G4\n".repeat(1001), "1000 lines"),
    ] {
        command(&rig, lines).await.expect(400).saying(cause);
    }
    let reply = command(&rig, "[ESP444]xRESET json").await.expect(400).json();
    assert_eq!((&reply["cmd"], &reply["status"]), (&json!("444"), &json!("error")));
    rig.call("GET /command?cmd=[ESP0]&cmd=G28").await.expect(400).saying("more than once");
}
