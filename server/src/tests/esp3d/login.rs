//! `/login`, the cookies and their timeout.

use serde_json::json;

use super::{basic, board, command, level, login, person};
use crate::tests::rig::{HOUR, MINUTE, Pass, Reply, Rig, SECOND};

fn cookies(reply: &Reply) -> Vec<&str> {
    reply.headers.get_all("set-cookie").iter().map(|cookie| cookie.to_str().unwrap()).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_sets_both_cookies_until_the_browser_closes_or_disconnects() {
    let rig = board("").await;
    let reply = login(&rig, "Admin ", "admin-secret").await.expect(200);
    assert_eq!(reply.text, r#"{"status":"ok","authentication_lvl":"admin"}"#);
    let pass = reply.cookie();
    let id = pass.1.strip_prefix("ESP3D_SESSIONID=").unwrap();
    assert_eq!(id.len(), 25);
    let names = ["ESP3D_SESSIONID", "ESPSESSIONID"];
    assert_eq!(
        cookies(&reply),
        names.map(|name| format!("{name}={id}; HttpOnly; SameSite=Lax; Path=/"))
    );
    let other = login(&rig, "admin", "admin-secret").await.cookie();
    for name in names {
        let asked =
            rig.call("GET /login").header("cookie", &format!("{name}={id}")).from("fd00::1").await;
        assert_eq!(
            asked.expect(200).json(),
            json!({ "status": "Identified", "authentication_lvl": "admin" })
        );
    }

    let out = rig.call("GET /login?DISCONNECT=YES").by(&pass).await.expect(401);
    assert_eq!(out.json(), json!({ "status": "disconnected", "authentication_lvl": "guest" }));
    assert_eq!(
        cookies(&out),
        names.map(|name| format!("{name}=0; HttpOnly; SameSite=Lax; Path=/; Max-Age=0"))
    );
    assert_eq!([level(&rig, &pass).await, level(&rig, &other).await], ["guest", "admin"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn fields_come_by_query_form_or_multipart() {
    let rig = board("").await;
    rig.call("GET /login?SUBMIT=&USER=user&PASSWORD=user-secret").await.expect(200);
    rig.call("PUT /login?SUBMIT=1")
        .form(&[("USER", "user"), ("PASSWORD", "user-secret")])
        .await
        .expect(200);
    let parts =
        [("SUBMIT", "YES"), ("USER", "user"), ("PASSWORD", "user-secret")].map(|(name, value)| {
            format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
        });
    let multipart =
        |body: String| rig.call("POST /login").body("multipart/form-data; boundary=b", body);
    multipart(parts.concat() + "--b--\r\n").await.expect(200);
    multipart(parts.concat()).await.expect(400).saying("malformed");
    multipart("x".repeat(70_000)).await.expect(413).saying("authentication_lvl");
    rig.call("GET /login?SUBMIT&USER=user&USER=admin&PASSWORD=x")
        .await
        .expect(400)
        .saying("more than once");
    rig.call("GET /login?SUBMIT&USER=user&PASSWORD=%FF").await.expect(400).saying("UTF-8");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_or_missing_login_gets_401_and_no_challenge() {
    let rig = board("").await;
    for query in [
        "",
        "SUBMIT",
        "SUBMIT&USER=user",
        "SUBMIT&USER=user&PASSWORD=admin-secret",
        "SUBMIT&USER=x&PASSWORD=y",
        "USER=user&PASSWORD=user-secret",
    ] {
        let reply = rig.call(&format!("GET /login?{query}")).await.expect(401);
        assert_eq!(
            reply.text,
            r#"{"status":"Wrong authentication!","authentication_lvl":"guest"}"#
        );
        assert!(cookies(&reply).is_empty() && !reply.headers.contains_key("www-authenticate"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_lasts_three_idle_minutes_or_what_esp510_says() {
    let mut rig = board("").await;
    let ada = person(&rig, "ada", "user").await;
    assert_eq!(command(&rig, "[ESP510]").by(&ada).await.text, "3\n");
    for _ in 0..2 {
        rig.wait(3 * MINUTE - SECOND).await;
        assert_eq!(rig.call("GET /command?ping").by(&ada).await.expect(200).text, "");
    }
    rig.wait(3 * MINUTE).await;
    assert_eq!(level(&rig, &ada).await, "guest");

    let admin = basic("admin:admin-secret");
    for (set, shown, idle, then) in [
        ("[ESP510]10", "10\n", 9 * MINUTE, "user"),
        ("[ESP401]P=1040 T=B V=1", "1\n", MINUTE, "guest"),
        ("[ESP510]0", "0\n", 5 * HOUR, "user"),
        ("[ESP510]0", "0\n", rig.identity.safeguards().timeouts.absolute, "guest"),
    ] {
        assert_eq!(command(&rig, set).by(&admin).await.text, "ok\n");
        let user = login(&rig, "user", "user-secret").await.cookie();
        assert_eq!(command(&rig, "[ESP510]").by(&user).await.text, shown);
        rig.wait(idle).await;
        assert_eq!(level(&rig, &user).await, then, "{set}");
    }
    command(&rig, "[ESP510]7").by(&admin).await.expect(200);
    for bad in ["256", "-1", "soon"] {
        assert_eq!(
            command(&rig, &format!("[ESP510]{bad}")).by(&admin).await.expect(200).text,
            "Invalid parameter\n"
        );
    }
    let date = rig.date();
    assert_eq!(command(&rig.reboot_at(date), "[ESP510]").by(&admin).await.text, "7\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_timeout_field_takes_the_right_that_esp510_takes() {
    let rig = board("").await;
    for (name, timeout, status, minutes) in [
        ("user", "0", 200, 3),
        ("admin", "soon", 400, 3),
        ("admin", "61000", 200, 2),
        ("admin", "1", 200, 1),
    ] {
        rig.call(&format!(
            "GET /login?SUBMIT&USER={name}&PASSWORD={name}-secret&TIMEOUT={timeout}"
        ))
        .await
        .expect(status);
        assert_eq!(rig.identity.esp3d_idle_minutes(None), minutes);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn newpassword_changes_only_the_account_that_logged_in() {
    let rig = board("").await;
    let change = |old: &str, new: &str| {
        rig.call(&format!("GET /login?SUBMIT&USER=user&PASSWORD={old}&NEWPASSWORD={new}"))
    };
    change("wrong", "another-secret").await.expect(401);
    let weak = change("user-secret", "short").await.expect(500).saying("8 characters");
    assert_eq!(weak.json()["status"], "Incorrect password!");
    assert!(cookies(&change("user-secret", "another-secret").await.expect(200)).is_empty());
    for (pair, expected) in [
        ("user:user-secret", "guest"),
        ("user:another-secret", "user"),
        ("admin:admin-secret", "admin"),
    ] {
        assert_eq!(level(&rig, &basic(pair)).await, expected);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn another_site_can_neither_log_in_nor_out_nor_command() {
    let rig = Rig::with("trusted_clients = ['192.168.1.50']");
    let ada = person(&rig, "ada", "admin").await;
    let key = rig.key(&ada, json!({ "name": "dashboard" })).await;
    let nothing = Pass("cookie", String::new());
    let foreign = [("referer", "http://192.168.1.10:81/")];
    for pass in [&ada, &nothing, &basic("ada:correct horse battery")] {
        for line in [
            "GET /login?DISCONNECT=YES",
            "GET /login?SUBMIT&USER=ada&PASSWORD=x",
            "GET /command?cmd=G28",
            "GET /command?cmd=[ESP500]pwd=guess",
            "GET /files?action=delete&filename=a",
        ] {
            rig.call(line).by(pass).headers(&foreign).await.expect(403);
        }
    }
    rig.call("GET /snap").by(&ada).headers(&foreign).await.expect(404);
    let with_key = command(&rig, &format!("[ESP500]pwd={}", key.1)).headers(&foreign).await;
    assert_eq!(with_key.text, "admin\n");
}
