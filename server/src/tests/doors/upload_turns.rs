//! A class uploads to one Moonraker at once.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use axum::{Router, http::StatusCode};
use data_encoding::HEXLOWER;
use futures_util::future::join_all;
use sha2::{Digest, Sha256};

use super::{
    stand_in::StandIn,
    uploads::{END, KIND, LONG, file, part, parts},
    wire::Wire,
    workshop::Workshop,
};

const UPLOAD: &str = "POST /server/files/upload";

fn checksum(contents: &str) -> String {
    HEXLOWER.encode(&Sha256::digest(contents))
}

/// Sends all of a long upload but its end.
async fn slow_sender(shop: &Workshop, name: &str, contents: &str, end: &str) -> Wire {
    let start = file(contents);
    let headers =
        format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", start.len() + end.len());
    let mut wire =
        Wire::open(shop.address(), UPLOAD, &shop.person(name, "user").await, &headers).await;
    wire.send(start.as_bytes()).await;
    wire
}

#[tokio::test(flavor = "multi_thread")]
async fn thirty_uploads_reach_moonraker_one_at_a_time_each_with_its_checksum() {
    let inside = Arc::new(AtomicUsize::new(0));
    let store = async move || {
        let others = inside.fetch_add(1, Ordering::SeqCst);
        for _ in 0..1000 {
            tokio::task::yield_now().await;
        }
        inside.fetch_sub(1, Ordering::SeqCst);
        if others == 0 { StatusCode::CREATED } else { StatusCode::INTERNAL_SERVER_ERROR }
    };
    let printer = StandIn::start(Router::new().fallback(store)).await;
    let shop = Workshop::with("moonraker", &printer).await;
    let ada = shop.person("ada", "user").await;
    // In memory, on disk, and longer than what is read before the request is allowed.
    let contents =
        |number: usize| format!("; {number:02}\n").repeat([10, 60_000, 500_000][number % 3]);
    let send = async |number| {
        let body = file(&contents(number)) + END;
        let headers = format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", body.len());
        let mut wire = Wire::open(shop.address(), UPLOAD, &ada, &headers).await;
        wire.send(body.as_bytes()).await;
        wire.expect("201 Created").await;
    };
    join_all((0..30).map(send)).await;
    let mut arrived = Vec::new();
    for seen in printer.seen() {
        assert_eq!(seen.headers["content-length"], seen.body.len().to_string());
        let [file, sum] = parts(seen).await.try_into().unwrap();
        assert_eq!((sum.0.as_str(), sum.2), ("checksum", checksum(&file.2)));
        arrived.push(file.2);
    }
    arrived.sort();
    assert!(arrived == (0..30).map(contents).collect::<Vec<_>>());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slow_sender_holds_up_nobody_and_is_audited_with_its_last_fields() {
    let printer = StandIn::plain().await;
    let shop = Workshop::with("moonraker", &printer).await;
    let (long, end) = ("x".repeat(3 * LONG), part("name=\"print\"", "true") + END);
    let mut slow = slow_sender(&shop, "sam", &long, &end).await;
    let ada = shop.person("ada", "user").await;
    shop.door(UPLOAD).by(&ada).body(KIND, file("G28") + END).await.expect(200);
    assert_eq!(printer.lines(), [UPLOAD]);
    slow.send(end.as_bytes()).await;
    slow.expect("200 OK").await;
    assert!(parts(printer.last()).await[0].2 == long);
    let entry = shop.audit().await.pop().unwrap();
    assert!(entry["detail"].as_str().unwrap().contains("print=true"), "{entry}");
}

#[tokio::test(flavor = "multi_thread")]
async fn moonraker_never_hears_of_a_long_upload_that_is_refused_on_its_way() {
    let printer = StandIn::plain().await;
    let shop = Workshop::with("moonraker", &printer).await;
    let (long, end) = ("x".repeat(LONG), part("name=\"root\"", "config") + END);
    let mut wrong_root = slow_sender(&shop, "sam", &long, &end).await;
    wrong_root.send(end.as_bytes()).await;
    wrong_root.expect("403 Forbidden").await;
    let mut disabled = slow_sender(&shop, "kim", &long, END).await;
    shop.disable("kim").await;
    disabled.expect("401 Unauthorized").await;
    assert_eq!(printer.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_that_finds_no_room_on_disk_streams_instead() {
    let printer = StandIn::plain().await;
    let shop = Workshop::with("moonraker", &printer).await;
    let (ada, long) = (shop.person("ada", "user").await, "x".repeat(LONG));
    let (folder, moved) = (shop.folder.path(), shop.folder.path().with_extension("moved"));
    let body = file(&long) + END;
    let headers = format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", body.len());
    std::fs::rename(folder, &moved).unwrap();
    let mut wire = Wire::open(shop.address(), UPLOAD, &ada, &headers).await;
    wire.send(file(&long).as_bytes()).await;
    printer.until(|seen| seen.body.len() > LONG - 100_000).await;
    std::fs::rename(&moved, folder).unwrap();
    wire.send(END.as_bytes()).await;
    wire.expect("200 OK").await;
    let arrived = parts(printer.last()).await;
    assert!(arrived[0].2 == long && arrived.last().unwrap().2 == checksum(&long));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_callers_own_checksum_is_passed_on_alone() {
    let printer = StandIn::plain().await;
    let shop = Workshop::with("moonraker", &printer).await;
    let body = part("name=\"checksum\"", "abc") + &file("G28") + END;
    shop.door(UPLOAD).by(&shop.person("ada", "user").await).body(KIND, body).await.expect(200);
    let values: Vec<_> = parts(printer.last()).await.into_iter().map(|part| part.2).collect();
    assert_eq!(values, ["abc", "G28"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn sixty_people_at_one_address_can_start_long_uploads_together() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let (start, mut wires) = (file(&"x".repeat(100_000)), Vec::new());
    let headers =
        format!("Content-Type: {KIND}\r\nContent-Length: {}\r\n", start.len() + END.len());
    for number in 0..60 {
        let pupil = shop.person(&format!("pupil{number}"), "user").await;
        let mut wire = Wire::open(shop.address(), "POST /upload", &pupil, &headers).await;
        wire.send(start.as_bytes()).await;
        wires.push(wire);
    }
    // The last to start is served while all the others are still arriving.
    for wire in wires.iter_mut().rev() {
        wire.send(END.as_bytes()).await;
        wire.expect("200 OK").await;
    }
}
