//! What the stock web interface needs: its page, ESP800 and its socket.

use super::{Bench, Build, SECRET, Terminal, socket};
use crate::tests::rig::{MINUTE, Pass};

const FIRST: &str = "[ESP800]json=yes time=2027-01-04T12:00:00 tz=+01:00 version=3.0.0";

async fn page_socket(bench: &Bench, path: &str, pass: &Pass) -> Terminal {
    let headers = [(pass.0, pass.1.as_str()), ("sec-websocket-protocol", "webui-v3")];
    let mut page =
        Terminal::Socket(socket(bench.shop.address(), path, &headers).await.unwrap().into());
    assert_eq!([page.next().await, page.next().await], ["currentID:0", "activeID:0"]);
    page
}

#[tokio::test(flavor = "multi_thread")]
async fn the_capabilities_name_the_door_as_the_caller_sees_it() {
    let bench = Bench::with(Build::Esp3d, "trusted_proxies = ['192.168.1.50']", |_| {}).await;
    let ada = bench.person("ada", "user").await;
    let data = bench.command(FIRST).by(&ada).await.json()["data"].take();
    let told = ["WebSocketIP", "WebSocketPort", "Authentication", "Hostname"].map(|key| &data[key]);
    assert_eq!(told, ["192.168.1.10", "8750", "Enabled", "esp3d"]);
    assert_eq!(bench.board.take_lines(), [FIRST]);

    let proxy = [("x-forwarded-host", "shop.example"), ("x-forwarded-proto", "https")];
    let plain = bench.command("[ESP800]").by(&ada).headers(&proxy).await.text;
    assert_eq!(plain, "Capabilities:\nWebSocketIP: shop.example\nWebSocketPort: 443\nok\n");
    assert!(
        bench
            .terminal("telnet", "ada")
            .await
            .ask("[ESP800]json")
            .await
            .contains("IP\":\"127.0.0.1\"")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_gets_the_capabilities_and_sets_nothing() {
    let bench = Bench::new().await;
    let viewer = bench.person("vi", "viewer").await;
    bench.command(&format!("{FIRST} setup=1 time=again")).by(&viewer).await.expect(200);
    assert!(bench.terminal("telnet", "vi").await.ask(FIRST).await.contains("Hostname"));
    bench.command("[ESP800]version=setup=1").by(&viewer).await.expect(400);
    assert_eq!(bench.board.take_lines(), ["[ESP800]json=yes version=3.0.0"; 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_is_asked_to_log_in_only_when_nobody_has() {
    let bench = Bench::new().await;
    let (viewer, page) =
        (bench.person("vi", "viewer").await, Pass("referer", "http://192.168.1.10:8750/".into()));
    for line in ["GET /command?cmd=[ESP400]json", "GET /files?action=delete&filename=a"] {
        bench.shop.door(line).by(&page).await.expect(401);
        bench.shop.door(line).by(&viewer).await.expect(401);
        bench.shop.door(line).by(&page).by(&viewer).await.expect(403);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_gets_a_script_that_points_it_at_the_door() {
    let bench = Bench::with(Build::Esp3d, "trusted_proxies = ['192.168.1.50']", |_| {}).await;
    let page = bench.shop.door("GET /").header("x-forwarded-prefix", "/3d").await.expect(200);
    assert!(page.text.starts_with("<html><meta charset=utf-8><script>(base"));
    assert!(
        page.text.ends_with("(\"/3d\")</script><script>new WebSocket(url, `webui-v3`)</script>")
    );
    assert!(!page.headers.contains_key("content-encoding"));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_socket_needs_status_and_the_doors_own_page() {
    let bench = Bench::new().await;
    let (guest, ada) = (bench.person("gus", "guest").await, bench.person("ada", "admin").await);
    let open = async |path, headers: &[_]| socket(bench.shop.address(), path, headers).await.err();
    for path in ["/", "/ws"] {
        assert_eq!(open(path, &[]).await, Some(401));
        assert_eq!(open(path, &[(guest.0, guest.1.as_str())]).await, Some(401));
        assert_eq!(
            open(path, &[(ada.0, ada.1.as_str()), ("origin", "http://127.0.0.1:1")]).await,
            Some(403)
        );
    }
    assert_eq!(open("/WSDATA", &[(ada.0, ada.1.as_str())]).await, Some(404));
    assert_eq!((bench.board.connections_to("ui"), bench.board.http.lines().len()), (0, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewer_joins_the_operators_socket_and_knocks_nobody_off() {
    for build in [Build::Esp3d, Build::Tft] {
        let bench = Bench::with(build, "", |_| {}).await;
        let (ada, vi) = (bench.person("ada", "user").await, bench.person("vi", "viewer").await);
        let mut operator = page_socket(&bench, "/", &ada).await;
        let mut viewer = page_socket(&bench, "/ws", &vi).await;
        viewer.send("G28").await;
        assert_eq!(viewer.ask("PING:none").await, "PING:180000:180000");
        bench.command("M105").by(&ada).await.expect(200);
        bench.board.announce("activeID:9");
        bench.board.announce(&format!("NOTIFICATION:{SECRET}"));
        for page in [&mut operator, &mut viewer] {
            assert_eq!(
                [page.next().await, page.next().await],
                ["ok M105\n", "NOTIFICATION:********"]
            );
        }
        assert_eq!(bench.board.take_lines(), ["[ESP800]json=yes", "M105"]);

        let upload =
            "--b\r\nContent-Disposition: form-data; name=f; filename=a\r\n\r\nG28\r\n--b--\r\n";
        let call = bench.shop.door("POST /files").from("127.0.0.1").by(&ada);
        call.body("multipart/form-data; boundary=b", upload).await.expect(200);
        bench.board.announce("ERROR:4:Upload rejected");
        bench.board.print("next\n");
        assert_eq!(
            [operator.next().await, viewer.next().await],
            ["ERROR:4:Upload rejected", "next\n"]
        );
        assert_eq!(bench.board.connections_to("ui"), 1);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_socket_counts_the_session_down_and_ends_with_it() {
    let mut bench = Bench::new().await;
    let ada = bench.person("ada", "user").await;
    let mut page = page_socket(&bench, "/ws", &ada).await;
    bench.shop.wait(2 * MINUTE).await;
    assert_eq!(page.ask("PING:none").await, "PING:60000:180000");
    bench.shop.door("GET /command?PING=Yes").by(&ada).await.expect(200);
    assert_eq!(page.ask("PING:none").await, "PING:180000:180000");
    bench.shop.wait(4 * MINUTE).await;
    assert_eq!([page.next().await, page.next().await], ["PING:0:180000", ""]);
}

#[tokio::test(flavor = "multi_thread")]
async fn revoking_ends_the_socket_of_a_page_that_has_stopped_reading() {
    let bench = Bench::new().await;
    let (vi, ada) = (bench.person("vi", "viewer").await, bench.person("ada", "user").await);
    let (_stalled, mut reader) =
        (page_socket(&bench, "/ws", &vi).await, page_socket(&bench, "/ws", &ada).await);
    // More than the connection's buffers hold.
    for _ in 0..4000 {
        bench.board.print(&("x".repeat(4000) + "\n"));
        assert_eq!(reader.next().await.len(), 4001);
    }
    drop(reader);
    bench.shop.disable("vi").await;
    bench.board.until_nobody_is_on("ui").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn forty_accounts_at_one_address_can_each_open_four_pages() {
    let bench = Bench::new().await;
    let mut pages = Vec::new();
    for number in 0..40 {
        let pupil = bench.person(&format!("pupil{number}"), "viewer").await;
        for _ in 0..4 {
            pages.push(page_socket(&bench, "/ws", &pupil).await);
        }
    }
    bench.board.print("T:21\n");
    for page in &mut pages {
        assert_eq!(page.next().await, "T:21\n");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_upload_does_not_interrupt_a_classmate_at_the_same_address() {
    let bench = Bench::new().await;
    let (ada, bo) = (bench.person("ada", "admin").await, bench.person("bo", "admin").await);
    let mut classmate = page_socket(&bench, "/ws", &bo).await;
    let upload = bench.shop.door("POST /files").from("127.0.0.1").by(&ada);
    upload.upload(&[], &[("f", b"G28")]).await.expect(200);
    bench.board.announce("ERROR:4:Upload rejected");
    bench.board.print("next\n");
    assert_eq!(classmate.next().await, "next\n");
}
