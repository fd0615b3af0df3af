//! Multipart bodies.

use futures_util::stream;

use super::{
    stand_in::{Seen, StandIn},
    wire::Wire,
    workshop::Workshop,
};

pub(super) const KIND: &str = "multipart/form-data; boundary=b";
pub(super) const LONG: usize = 3 << 20;
pub(super) const END: &str = "--b--\r\n";

pub(super) fn part(disposition: &str, contents: &str) -> String {
    format!("--b\r\nContent-Disposition: form-data; {disposition}\r\n\r\n{contents}\r\n")
}

pub(super) fn file(contents: &str) -> String {
    part("name=\"file\"; filename=\"sign.nc\"", contents)
}

/// Each part's name, file name and contents, as the device reads them.
pub(super) async fn parts(seen: Seen) -> Vec<(String, Option<String>, String)> {
    let boundary = multer::parse_boundary(seen.headers["content-type"].to_str().unwrap()).unwrap();
    let mut body = multer::Multipart::new(stream::iter([Ok::<_, String>(seen.body)]), boundary);
    let mut parts = Vec::new();
    while let Some(field) = body.next_field().await.unwrap() {
        parts.push((
            field.name().unwrap().into(),
            field.file_name().map(Into::into),
            field.text().await.unwrap(),
        ));
    }
    parts
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_is_rebuilt_under_a_boundary_that_the_caller_does_not_know() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    // A lenient parser would take this for a field.
    let contents = "G28\n--b\nContent-Disposition: form-data; name=\"flash\"\n\n1";
    let named = part("name=\"file\"; filename=\"x\"; filename*=UTF-8''w%C3%BCrfel.nc", contents);
    let body = format!("preamble\r\n{named}{}{END}", part("name=\"folder\"", "jobs"));
    shop.door("POST /upload")
        .by(&shop.person("ada", "user").await)
        .body(KIND, body)
        .await
        .expect(200);
    assert_ne!(laser.last().headers["content-type"], KIND);
    let expected = [
        ("file".into(), Some("würfel.nc".into()), contents.into()),
        ("folder".into(), None, "jobs".into()),
    ];
    assert_eq!(parts(laser.last()).await, expected);
    assert!(
        shop.audit().await.pop().unwrap()["detail"]
            .as_str()
            .unwrap()
            .ends_with("filename=würfel.nc")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_field_that_is_refused_keeps_a_short_upload_from_the_device_wherever_it_stands() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "user").await;
    for bad in [
        part("name=\"folder\"", "firmware"),
        part("name=\"folder\"", "jobs") + &part("name=\"folder\"", "firmware"),
        part("name=\"folder\"; filename=\"x\"", "firmware"),
        part("name=\"x\"; filename=\"a; name=flash\"", ""),
        part("name=flash", "1"),
        part("name=\"note\"", &"x".repeat(70_000)),
        part("name=\"note\"", &"x".repeat(60_000)).repeat(5),
    ] {
        for body in [bad.clone() + &file("G28") + END, file("G28") + &bad + END] {
            let status = shop.door("POST /upload").by(&ada).body(KIND, body).await.status;
            assert!(matches!(status, 400 | 403 | 413), "{status} for {:.80}", bad);
        }
    }
    shop.door("POST /upload").by(&ada).body(KIND, file("cut short")).await.expect(400);
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_upload_streams_with_its_length_declared() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let contents = "G1 X1\r\n--".repeat(LONG / 9);
    let (start, end) = (file(&contents), part("name=\"folder\"", "jobs") + END);
    let headers =
        format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", start.len() + end.len());
    let mut wire =
        Wire::open(shop.address(), "POST /upload", &shop.person("ada", "user").await, &headers)
            .await;
    wire.send(start.as_bytes()).await;
    laser.until(|seen| seen.body.len() > LONG - 100_000).await;
    wire.send(end.as_bytes()).await;
    wire.expect("200 OK").await;
    assert_eq!(laser.last().headers["content-length"], laser.last().body.len().to_string());
    let arrived = parts(laser.last()).await;
    assert!(arrived[0].2 == contents && arrived[1].2 == "jobs");
    assert_eq!(
        shop.audit().await.iter().filter(|entry| entry["subject"] == "POST /upload").count(),
        1
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_field_that_is_refused_after_a_long_file_never_completes_the_upload() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let (start, end) = (file(&"x".repeat(LONG)), part("name=\"flash\"", "1") + END);
    let headers =
        format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", start.len() + end.len());
    let mut wire =
        Wire::open(shop.address(), "POST /upload", &shop.person("ada", "user").await, &headers)
            .await;
    wire.send(start.as_bytes()).await;
    laser.until(|seen| !seen.body.is_empty()).await;
    wire.send(end.as_bytes()).await;
    wire.expect("It needs system").await;
    laser.until(|seen| seen.is_whole == Some(false)).await;
    assert!(!String::from_utf8_lossy(&laser.last().body).contains("flash"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_sends_all_of_a_refused_upload_before_it_reads_is_told_why() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    // More than the kernel holds for a connection that is not being read.
    let body = file(&"x".repeat(10 * LONG)) + END;
    let headers = format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", body.len());
    let viewer = shop.person("sam", "viewer").await;
    let mut wire = Wire::open(shop.address(), "POST /upload", &viewer, &headers).await;
    wire.send(body.as_bytes()).await;
    wire.expect("403 Forbidden").await;
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn losing_the_right_midway_ends_an_upload() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let headers = format!("Content-Type: {KIND}\r\nContent-Length: 700000000\r\n");
    let mut wire =
        Wire::open(shop.address(), "POST /upload", &shop.person("ada", "user").await, &headers)
            .await;
    wire.send(file(&"x".repeat(LONG)).as_bytes()).await;
    laser.until(|seen| seen.body.len() > LONG - 100_000).await;
    shop.disable("ada").await;
    wire.expect("401 Unauthorized").await;
    wire.send(END.as_bytes()).await;
    laser.until(|seen| seen.is_whole == Some(false)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn headers_without_end_are_refused_rather_than_gathered() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let headers = format!("Content-Type: {KIND}\r\nContent-Length: 700000000\r\n");
    let mut wire =
        Wire::open(shop.address(), "POST /upload", &shop.person("ada", "user").await, &headers)
            .await;
    wire.send(format!("--b\r\nX: {}", "x".repeat(512 << 10)).as_bytes()).await;
    wire.expect("413").await;
    assert_eq!(laser.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fields_name_cannot_pass_for_a_files() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let body = part("name=\"a=/settings.ini\"", "text") + END;
    shop.door("POST /upload")
        .by(&shop.person("ada", "user").await)
        .body(KIND, body)
        .await
        .expect(200);
    assert_eq!(parts(laser.last()).await[0].0, "a%3D/settings.ini");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_files_name_is_read_as_its_sender_meant_it() {
    let hardware = StandIn::plain().await;
    for (kind, line, quoted) in [
        ("moonraker", "POST /server/files/upload", "3\" pipe.gcode"),
        ("laser", "POST /upload", "3%22 pipe.gcode"),
    ] {
        let shop = Workshop::with(kind, &hardware).await;
        let ada = shop.person("ada", "user").await;
        let send = |written: &[u8]| {
            let start = b"--b\r\nContent-Disposition: form-data; name=\"file\"; filename=";
            let body = [start, written, b"\r\n\r\nG28\r\n", END.as_bytes()].concat();
            shop.door(line).by(&ada).body(KIND, body)
        };
        for (written, name) in [
            (&b"\"part_name=lid.gcode\""[..], "part_name=lid.gcode"),
            (b"\"Geh\xe4use.gcode\"", "Gehäuse.gcode"),
            (b"\"3\" pipe.gcode\"", quoted),
            (b"\"3\\\" pipe.gcode\"", quoted),
            (b"\"a; b=?.gcode\"", "a; b=?.gcode"),
            (b"two words.gcode", "two words.gcode"),
            (b"\"=?utf-8?B?w6Q=?=\"; filename*=utf-8''%C3%A4", "ä"),
        ] {
            send(written).await.expect(200);
            assert_eq!(parts(hardware.last()).await[0].1.as_deref(), Some(name));
        }
        let before = hardware.lines().len();
        for written in [
            "\"=?utf-8?q?=2E=2E=2Fx.gcode?=\"",
            "\"a =?utf-8?b?Li4veA==?=.gcode\"",
            "x; filename*=utf-8''%3D%3Futf-8%3Fq%3Fx%3F%3D",
            "\"a\\b.gcode\"",
        ] {
            send(written.as_bytes()).await.expect(400).saying("Rename the file");
        }
        assert_eq!(hardware.lines().len(), before);
    }
}
