//! Which lines reach the board, and in what form.

use std::time::Duration;

use futures_util::future::join_all;

use super::{Bench, Board, Build, SECRET, TOO_LOW, reserve};
use crate::tests::{
    esp3d::rights::{TABLE, lines},
    rig::{MINUTE, PASSWORD, Pass},
};

#[tokio::test(flavor = "multi_thread")]
async fn the_published_table_holds_through_the_door_on_every_transport() {
    let bench = Bench::new().await;
    let rows: Vec<Vec<_>> = TABLE.lines().map(|line| line.split(',').collect()).collect();
    let commands: Vec<_> = rows.iter().filter(|row| row[0].starts_with("ESP")).collect();
    assert_eq!(commands.len(), 77);
    for (column, level) in rows[0].iter().enumerate().skip(1) {
        let (name, pass) = match column {
            1 => ("", Pass("cookie", String::new())),
            _ => (*level, bench.person(level, level).await),
        };
        let mut terminals =
            [bench.terminal("telnet", name).await, bench.terminal("wsdata", name).await];
        let is_let_in = column > 2;
        if is_let_in {
            // Once both lines are open, the board hears nothing more from the door itself.
            for (number, terminal) in terminals.iter_mut().enumerate() {
                terminal.send(&format!("M117 {number}")).await;
                while terminal.next().await != format!("ok M117 {number}\n") {}
            }
            assert_eq!(terminals[0].next().await, "ok M117 1\n");
        }
        bench.board.take_lines();
        for row in &commands {
            for (line, allowed) in lines(row[0], row[column], row[4]) {
                let line = line.replace("P=197", "P=130");
                let is_posterns = matches!(row[0], "ESP500" | "ESP510" | "ESP550" | "ESP555")
                    || (row[0] == "ESP0" && !is_let_in)
                    || line == "[ESP401] json";
                let rebuilt = line.replace(" json", "").replacen(']', "]json=yes ", 1);
                let expected =
                    Vec::from_iter((allowed && !is_posterns).then(|| rebuilt.trim_end()));
                for way in 0..3 {
                    let answer = match terminals.get_mut(way) {
                        Some(terminal) => terminal.ask(&line).await,
                        None => bench.command(&line).by(&pass).await.text,
                    };
                    assert_eq!(
                        answer.contains(TOO_LOW),
                        !allowed,
                        "{level}, way {way}: {line}: {answer}"
                    );
                    assert_eq!(bench.board.take_lines(), expected, "{level}, way {way}: {line}");
                    assert!(!answer.contains(SECRET));
                }
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_line_reaches_the_board_in_no_spelling() {
    let bench = Bench::new().await;
    let (viewer, user) = (bench.person("vi", "viewer").await, bench.person("ada", "user").await);
    for target in [
        "/command?cmd=G28",
        "/command?cmd=%47%32%38",
        "/command?cmd=[ESP420]%0AG28",
        "/command?cmd=[ESP420]%0DG28",
        "/command?cmd=[ESP420]&cmd=G28",
        "/command?%63md=G28",
        "/command?cmd=[esp420]",
        "/command?cmd=%20[ESP420]",
        "/%63ommand?cmd=G28",
        "/%2563ommand?cmd=G28",
        "/x/../command?cmd=G28",
        "//command?cmd=G28",
        "/COMMAND?cmd=G28",
        "/COMMAND?cmd=[ESP420]pwd=x",
        "/command/?cmd=G28",
        "/command;x?cmd=G28",
        "/LOGIN?SUBMIT=yes&USER=admin&PASSWORD=guess",
    ] {
        let status = bench.shop.door(&format!("GET {target}")).by(&viewer).await.status;
        assert!((400..500).contains(&status), "{status} for {target}");
    }
    bench.shop.door("POST /command").by(&viewer).form(&[("cmd", "G28")]).await.expect(401);
    for line in [
        "G28\n[ESP444]RESET",
        "G28\nM500",
        "[ESP444]xRESET RESTART",
        "[ESP444]RESTART\nRESET",
        "[ESP0444]RESET",
        "M118 [ESP444]RESET",
        "M118 [\\ESP444]RESET",
        "[ESP401]P=176 T=S V=mine-now",
    ] {
        assert!(matches!(bench.command(line).by(&user).await.status, 400 | 401), "{line}");
    }
    bench.command("G28").by(&user).header("origin", "http://elsewhere.example").await.expect(403);
    assert_eq!(bench.board.http.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn each_line_is_sent_alone_and_rebuilt_without_the_callers_credential() {
    let bench = Bench::new().await;
    bench.shop.add("ada", "user").await;
    let pwd = format!("pwd=ada:{}", PASSWORD.replace(' ', "\\ "));
    let reply =
        bench.command(&format!("G1 X1+2\r\n[ESP720]  /a\\ b {pwd} json\nM105")).await.expect(200);
    assert_eq!(
        reply.text,
        "ESP3D says: command forwarded\ndone 720\nESP3D says: command forwarded"
    );
    assert_eq!(bench.board.take_lines(), ["G1 X1+2", "[ESP720]json=yes /a\\ b", "M105"]);
    assert!(!format!("{:?}", bench.board.http.seen()).contains("horse"));

    let pass = bench.shop.session("ada").await;
    bench.shop.door("GET /config?json=yes%20pwd=x&pwd=y").by(&pass).await.expect(200);
    assert_eq!(bench.board.http.last().line, "GET /config");
    bench.shop.door("GET /files?pwd=y&path=/").by(&pass).await.expect(200);
    assert_eq!(bench.board.http.last().line, "GET /files?path=/");
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_reads_or_sets_the_boards_passwords() {
    let bench = Bench::new().await;
    let admin = bench.person("root-of-all", "admin").await;
    bench
        .shop
        .apply("roles.fitter.permissions = ['status', 'settings.read', 'settings.write']")
        .await;
    let fitter = bench.person("fitter", "fitter").await;
    for position in ["176", "197", "0176", "177", "65712", "1220"] {
        bench
            .command(&format!("[ESP401]P={position} T=S V=mine-now"))
            .by(&fitter)
            .await
            .expect(401);
    }
    for position in ["0176", "177", "217", "176x", "65712"] {
        bench
            .command(&format!("[ESP401]P={position} T=S V=mine-now"))
            .by(&admin)
            .await
            .saying("Invalid");
    }
    for line in ["[ESP550]", "[ESP555]"] {
        assert_eq!(bench.command(line).by(&admin).await.text, "********\n");
    }
    assert_eq!(bench.command("[ESP401]P=176 T=S V=another-secret").by(&admin).await.text, "ok\n");
    bench.shop.login("root-of-all", "another-secret").await.expect(200);
    assert_eq!(bench.board.heard(), []);
    assert_eq!(
        bench.command("[ESP400]").by(&fitter).await.text,
        "settings: ssid=workshop admin=********\n"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn twenty_people_share_a_board_that_keeps_one_session() {
    let mut bench = Bench::new().await;
    let mut people = Vec::new();
    for number in 0..20 {
        people.push(bench.person(&format!("student{number}"), "user").await);
    }
    for line in ["[ESP420]", "[ESP700]/cube.gcode", "[ESP420]"] {
        let calls = people.iter().map(|pass| bench.command(line).by(pass).into_future());
        for reply in join_all(calls).await {
            assert!(!reply.expect(200).saying("done").headers.contains_key("set-cookie"));
        }
        bench.board.take_the_session();
        bench.shop.wait(2 * MINUTE).await;
    }
    assert_eq!(bench.board.heard().len(), 60);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_that_a_user_starts_does_not_run_as_the_boards_administrator() {
    for (build, role, level) in [
        (Build::Esp3d, "user", "user"),
        (Build::Esp3d, "admin", "admin"),
        (Build::Tft, "user", "admin"),
    ] {
        let bench = Bench::with(build, "", |_| {}).await;
        bench.command("[ESP700]/cube.gcode").by(&bench.person("ada", role).await).await.expect(200);
        let started = bench.board.heard().pop().unwrap();
        assert_eq!((started.line.as_str(), started.level), ("[ESP700]/cube.gcode", level));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_users_file_is_not_started_when_the_board_fails_to_log_the_door_in_as_user() {
    let no_levels = r#"{"status":"ok","authentication_lvl":"admin"}"#;
    for (build, status, body, is_started) in [
        (Build::Esp3d, 401, "", false),
        (Build::Esp3d, 500, "", false),
        (Build::Esp3d, 200, r#"{"status":"ok","authentication_lvl":"guest"}"#, false),
        (Build::Tft, 503, "", false),
        (Build::Esp3d, 200, no_levels, true),
    ] {
        let bench = Bench::with(build, "", |_| {}).await;
        bench.board.answer_logins_with(status, body);
        let ada = bench.person("ada", "user").await;
        for line in ["[ESP700]/cube.gcode", "[ESP300]/FS/a.lua"] {
            let reply = bench.command(line).by(&ada).await;
            assert_eq!(reply.status, if is_started { 200 } else { 502 }, "{status} {body}");
            assert_eq!(bench.board.take_lines().iter().any(|heard| heard == line), is_started);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_workshops_file_extends_the_profile_on_every_channel_and_a_faulty_one_shuts_them() {
    let mut bench = Bench::new().await;
    let ada = bench.person("ada", "user").await;
    let file = bench.shop.folder.path().join("profiles/esp3d.toml");
    let mut terminals = [bench.terminal("telnet", "ada").await, bench.terminal("ws", "ada").await];
    // The door asks for ESP800 itself, as it opens its line for the terminals.
    let sent = |board: &Board| {
        Vec::from_iter(board.take_lines().into_iter().filter(|line| !line.contains("ESP800")))
    };

    std::fs::write(&file, "# Private words\n[gcode]\nM3 = 'system'\n[esp]\n123 = 'status'")
        .unwrap();
    bench.shop.wait(Duration::ZERO).await;
    bench.command("M3").by(&ada).await.expect(401);
    for terminal in &mut terminals {
        assert_eq!(terminal.ask("M3").await.trim_end(), TOO_LOW);
    }
    bench.command("[ESP123]").by(&ada).await.expect(200);
    assert_eq!(sent(&bench.board), ["[ESP123]"]);

    std::fs::write(&file, "[gcode]\nM3 = 'sytsem'").unwrap();
    bench.shop.wait(Duration::ZERO).await;
    let reply = bench.command("G28").by(&ada).await.expect(409).saying("cannot read");
    assert!(!reply.text.contains("esp3d.toml"));
    assert_eq!(sent(&bench.board), [""; 0]);
    let fault = bench.shop.identity.warnings().join("\n");
    assert!(fault.contains("esp3d.toml") && fault.contains(r#"did you mean "system""#), "{fault}");

    std::fs::remove_file(&file).unwrap();
    bench.shop.wait(Duration::ZERO).await;
    bench.command("M3").by(&ada).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_line_that_esp3d_tft_would_cut_short_is_refused() {
    let line = format!("M117 {}", "a".repeat(300));
    for (build, status) in [(Build::Esp3d, 200), (Build::Tft, 413)] {
        let bench = Bench::with(build, "", |_| {}).await;
        bench.command(&line).by(&bench.person("ada", "user").await).await.expect(status);
        assert_eq!(bench.board.take_lines().contains(&line), status == 200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_audit_log_says_who_did_what_and_holds_no_secret() {
    let mut bench = Bench::new().await;
    let admin = bench.person("ada", "admin").await;
    for line in ["[ESP420]", "[ESP700]/cube.gcode", "[ESP701]action=ABORT", "[ESP101]wifi-word"] {
        bench.command(line).by(&admin).await.expect(200);
    }
    let mut terminal = bench.terminal("telnet", "ada").await;
    for line in ["N1 G1 X1", "N2 G1 X2", "N3 M104 S200"] {
        terminal.ask(line).await;
    }
    bench.shop.wait(MINUTE).await;
    let log = bench.shop.audit().await;
    let acts = log.iter().filter(|entry| entry["action"] == "request");
    let details: Vec<_> =
        acts.filter_map(|entry| Some(entry["detail"].as_str()?.split_once(": ")?.1)).collect();
    assert_eq!(
        details,
        ["[ESP700] filename=/cube.gcode", "[ESP701] action=ABORT", "[ESP101]", "G1", "M104"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_board_that_is_off_gives_502_and_logins_still_work() {
    let (_held, off) = reserve();
    let bench = Bench::with(Build::Esp3d, "", |device| {
        device.connection.upstream = format!("http://{off}");
        device.connection.ports.values_mut().for_each(|port| *port = off.port());
    })
    .await;
    let ada = bench.person("ada", "user").await;
    assert_eq!(bench.command("[ESP800]json").by(&ada).await.expect(502).json()["status"], "error");
    bench.shop.door("PROPFIND /webdav/").by(&ada).await.expect(502);
    assert_eq!(
        super::socket(bench.shop.address(), "/ws", &[(ada.0, &ada.1)]).await.err(),
        Some(502)
    );
    for by in ["telnet", "wsdata"] {
        let mut terminal = bench.terminal(by, "ada").await;
        assert!(terminal.ask("G28").await.starts_with("The device is not answering"));
        assert_eq!(terminal.ask("[ESP500]").await, "user\n");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_test_of_a_board_tries_the_password_and_names_the_open_ports() {
    let diagnose = async |bench: Bench| {
        crate::gateway::diagnose(&bench.shop.identity, &bench.shop.console(), super::DEVICE)
            .await
            .unwrap()
    };
    for build in [Build::Esp3d, Build::Tft] {
        let found = diagnose(Bench::with(build, "", |_| {}).await).await;
        assert!(found.works && !found.is_exposed);
        let [telnet, webdav] = found.warnings.as_slice() else { panic!("{:?}", found.warnings) };
        assert!(
            telnet.starts_with("Its telnet answers") && webdav.starts_with("Its WebDAV answers")
        );
    }
    let (_held, off) = reserve();
    let bench = Bench::with(Build::Esp3d, "", |device| {
        device.secret = Some("mistyped".into());
        device.connection.ports.values_mut().for_each(|port| *port = off.port());
    });
    let found = diagnose(bench.await).await;
    assert!(!found.works && found.message.contains("did not accept") && found.warnings.is_empty());
}
