//! Telnet and the data websocket.

use super::{Bench, Build, DEVICE, SECRET, TOO_LOW, Terminal, reserve};

const LINES: [&str; 2] = ["telnet", "wsdata"];

async fn staffed(bench: Bench) -> Bench {
    for (name, role) in [("ada", "user"), ("vi", "viewer"), ("boss", "admin")] {
        bench.shop.add(name, role).await;
    }
    bench
}

#[tokio::test(flavor = "multi_thread")]
async fn callers_share_one_line_and_hear_only_what_is_theirs_to_hear() {
    for (build, by) in
        [Build::Esp3d, Build::Tft].into_iter().flat_map(|build| LINES.map(|by| (build, by)))
    {
        let bench = staffed(Bench::with(build, "", |_| {}).await).await;
        let mut guest = bench.terminal(by, "").await;
        assert_eq!(guest.ask("G28").await.trim_end(), TOO_LOW);
        assert_eq!(bench.board.connections_to(by), 0);

        let (mut boss, mut viewer) =
            (bench.terminal(by, "boss").await, bench.terminal(by, "vi").await);
        assert_eq!(viewer.ask("M112").await.trim_end(), TOO_LOW);
        assert!(boss.ask("[ESP400]").await.starts_with("settings"));
        assert_eq!(boss.ask("G28").await, "ok G28\n");
        assert_eq!(viewer.next().await, "ok G28\n");
        assert_eq!(guest.ask("[ESP500]").await, "guest\n");
        drop(viewer);
        assert_eq!(boss.ask("M105").await, "ok M105\n");

        let on_the_line = bench.board.heard().into_iter().filter(|heard| heard.by == by);
        let login = format!("[ESP500]pwd={SECRET}");
        assert_eq!(Vec::from_iter(on_the_line.map(|heard| heard.line)), [&login, "G28", "M105"]);
        assert_eq!(bench.board.connections_to(by), 1);
        drop(boss);
        bench.board.until_nobody_is_on(by).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_echo_of_the_password_is_masked_even_in_pieces() {
    let bench = staffed(Bench::new().await).await;
    for by in LINES {
        let mut ada = bench.terminal(by, "ada").await;
        ada.ask("M105").await;
        let (start, end) = SECRET.split_at(4);
        bench.board.print(&format!("first\necho: pwd={start}"));
        assert_eq!(ada.next().await, "first\n");
        bench.board.print(&format!("{end}\n"));
        assert_eq!(ada.next().await, "echo: pwd=********\n");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_who_is_disabled_hears_and_sends_no_more() {
    for by in LINES {
        let bench = staffed(Bench::new().await).await;
        let (mut ada, mut boss) =
            (bench.terminal(by, "ada").await, bench.terminal(by, "boss").await);
        bench.shop.disable("ada").await;
        assert_eq!(boss.ask("M105").await, "ok M105\n");
        assert_eq!(ada.ask("G28").await.trim_end(), TOO_LOW);
        assert!(!bench.board.take_lines().contains(&"G28".into()));
        drop(boss);
        bench.board.until_nobody_is_on(by).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_job_arrives_in_order_past_a_viewer_who_does_not_read() {
    let bench = staffed(Bench::new().await).await;
    let (_viewer, mut ada) =
        (bench.terminal("telnet", "vi").await, bench.terminal("telnet", "ada").await);
    let job = Vec::from_iter((0..2000).map(|step| format!("G1 X{step}")));
    for lines in job.chunks(200) {
        ada.send(&lines.join("\n")).await;
        for line in lines {
            assert_eq!(ada.next().await, format!("ok {line}\n"));
        }
    }
    assert_eq!(bench.board.take_lines(), job);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_script_that_has_finished_sending_still_gets_the_printers_answer() {
    let bench = staffed(Bench::new().await).await;
    let mut ada = bench.terminal("telnet", "ada").await;
    ada.send("M105").await;
    let Terminal::Telnet(stream) = &mut ada else { panic!() };
    tokio::io::AsyncWriteExt::shutdown(stream).await.unwrap();
    assert_eq!(ada.next().await, "ok M105\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_consoles_work_with_the_boards_own_turned_off() {
    let (_held, off) = reserve();
    let bench = Bench::with(Build::Esp3d, "", |device| {
        device.connection.ports.extend(LINES.map(|line| (line.into(), off.port())));
    });
    let bench = staffed(bench.await).await;
    for by in LINES {
        assert_eq!(bench.terminal(by, "ada").await.ask("G28").await, "ok G28\n");
        assert_eq!(bench.board.heard().last().unwrap().by, "http");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_console_ends_when_the_line_breaks_or_the_door_closes() {
    for by in LINES {
        let mut bench = staffed(Bench::new().await).await;
        let mut ada = bench.terminal(by, "ada").await;
        ada.ask("M105").await;
        bench.board.restart();
        assert_eq!(ada.next().await, "Closing: the line to the device has broken.\n");
        assert_eq!(ada.next().await, "");

        let mut ada = bench.terminal(by, "ada").await;
        assert_eq!(ada.ask("M105").await, "ok M105\n");
        bench.shop.identity.remove_device(&bench.shop.console(), DEVICE).await.unwrap();
        bench.shop.doors.keep_up().await;
        assert_eq!(ada.next().await, "");
        bench.board.until_nobody_is_on(by).await;
    }
}
