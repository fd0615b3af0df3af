//! Filtering and exporting the audit log.

use axum::{body::Body, http::Request};
use futures_util::StreamExt;
use rusqlite::params;
use serde_json::json;
use tower::ServiceExt;

use super::{page, post};
use crate::{
    http::Peer,
    identity::{AuditEntry, AuditQuery},
    tests::rig::{HOST, Pass, Rig, TODAY},
};

fn record(rig: &Rig, entries: impl IntoIterator<Item = AuditEntry>) {
    let mut database = rig.database();
    let tx = database.transaction().unwrap();
    for AuditEntry { at, actor, via, address, device, action, subject, refused, detail } in entries
    {
        tx.prepare_cached(
            "INSERT INTO audit (at, actor, via, address, device, action, subject, refused, detail)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        )
        .unwrap()
        .execute(params![at, actor, via, address, device, action, subject, refused, detail])
        .unwrap();
    }
    tx.commit().unwrap();
}

/// The `n`th of a varied log, ten minutes apart but for a clock that is now and then a year behind.
fn varied(n: i64) -> AuditEntry {
    let pick = |among: &[&str], every: i64| among[(n / every) as usize % among.len()].to_owned();
    let action = pick(&["request", "request", "login", "user.disable", "device.change"], 1);
    AuditEntry {
        at: TODAY.as_secs() as i64 + n * 600 - if n % 997 == 0 { 365 * 86_400 } else { 0 },
        actor: Some(pick(&["ada", "Sam", "kim", ""], 7)).filter(|name| !name.is_empty()),
        via: "session".into(),
        address: None,
        device: (action == "request").then(|| pick(&["voron", "kim"], 11)),
        action,
        subject: pick(&["kim", "Sam", "voron"], 13),
        refused: n % 3 == 0,
        detail: if n % 4001 == 0 { "100% sure_".into() } else { format!("1000 sure {n}") },
    }
}

async fn exported(rig: &Rig, by: &Pass, query: &str, separator: u8) -> Vec<csv::StringRecord> {
    let reply = page(rig, by, &format!("audit.csv?{query}")).await;
    assert!(reply.header("content-disposition").ends_with("postern-audit-2027-01-04.csv\""));
    let text = reply.text.strip_prefix('\u{feff}').unwrap();
    assert!(text.ends_with("\r\n"));
    let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_reader(text.as_bytes());
    reader.records().map(Result::unwrap).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn each_filter_finds_what_reading_every_entry_finds() {
    let rig = Rig::new();
    let log: Vec<_> = (1..=9000).map(varied).collect();
    record(&rig, log.clone());
    let is = |text: &Option<String>, name| text.as_deref() == Some(name);
    let of_kim = |it: &AuditEntry| {
        is(&it.actor, "kim")
            || it.subject == "kim" && ["login", "user.disable"].contains(&&*it.action)
    };
    let day = |it: &AuditEntry| (it.at - TODAY.as_secs() as i64 + 43_200).div_euclid(86_400);
    let any = AuditQuery::default;
    type Oracle<'a> = &'a dyn Fn(&AuditEntry) -> bool;
    let cases: [(AuditQuery, Oracle<'_>); 10] = [
        (any(), &|_| true),
        (AuditQuery { user: "KIM".into(), ..any() }, &of_kim),
        (AuditQuery { device: "kim".into(), ..any() }, &|it| {
            is(&it.device, "kim") || it.subject == "kim" && it.action == "device.change"
        }),
        (AuditQuery { kind: "accounts".into(), ..any() }, &|it| it.action == "user.disable"),
        (AuditQuery { refused: Some(true), ..any() }, &|it| it.refused),
        (AuditQuery { search: "0% SURE_".into(), ..any() }, &|it| it.detail == "100% sure_"),
        (AuditQuery { from: "2027-01-10".into(), to: "2027-02-03".into(), ..any() }, &|it| {
            (6..=30).contains(&day(it))
        }),
        (AuditQuery { to: "2026-12-31".into(), ..any() }, &|it| day(it) < -3),
        (AuditQuery { from: "2027-03-01".into(), ..any() }, &|it| day(it) >= 56),
        (
            AuditQuery { user: "kim".into(), kind: "logins".into(), refused: Some(false), ..any() },
            &|it| of_kim(it) && it.action == "login" && !it.refused,
        ),
    ];
    for (number, (query, passes)) in cases.into_iter().enumerate() {
        let expected: Vec<_> = log.iter().rev().filter(|it| passes(it)).cloned().collect();
        let (mut found, mut before) = (Vec::new(), None);
        loop {
            let batch = rig.identity.audit_log(&rig.console(), &query, before, 700).await.unwrap();
            let Some((last, _)) = batch.last() else { break };
            before = Some(*last);
            found.extend(batch.into_iter().map(|(_, entry)| entry));
        }
        assert!(!expected.is_empty() && found == expected, "case {number}: {}", found.len());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_day_is_the_workshops_even_when_the_clocks_change() {
    let rig = Rig::in_zone("Europe/Berlin");
    let ada = rig.person("ada", "admin").await;
    let edges = ["27T22:59:59", "27T23:00:00", "28T21:59:59", "28T22:00:00"];
    let at = |edge| format!("2027-03-{edge}Z").parse::<jiff::Timestamp>().unwrap().as_second();
    record(&rig, edges.map(|edge| AuditEntry { at: at(edge), ..varied(1) }));
    let rows = exported(&rig, &ada, "from=2027-03-28&to=2027-03-28", b',').await;
    let times: Vec<_> = rows.iter().map(|row| &row[1]).collect();
    assert_eq!(times, ["2027-03-28 23:59:59", "2027-03-28 00:00:00"]);
    assert_eq!(&rows[1][2], "2027-03-27T23:00:00Z");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_export_has_every_match_once_and_the_page_links_to_it() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    record(&rig, (1..=7000).map(varied));
    (page(&rig, &boss, "audit?refused=true").await.saying("/-/audit.csv?refused=true\""))
        .saying("/-/audit?refused=true&amp;before=");
    let rows = exported(&rig, &boss, "refused=true", b',').await;
    let ids: Vec<i64> = rows.iter().map(|row| row[0].parse().unwrap()).collect();
    assert_eq!(ids, Vec::from_iter((1..=7000).rev().filter(|n| n % 3 == 0).map(|n| n + 2)));
    assert!(exported(&rig, &boss, "search=nowhere", b',').await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn no_text_becomes_a_formula_whatever_the_separator() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let texts = [
        ("=1+1", "'=1+1"),
        (" \t@SUM(A1)", " \t'@SUM(A1)"),
        ("-2", "'-2"),
        ("a;+cmd,\"=x\"\n=y", "a;'+cmd,\"'=x\"\n'=y"),
        ("Zoë's mk4-left, \"a=b\"", "Zoë's mk4-left, \"a=b\""),
    ];
    let entry = |text: &str| AuditEntry { subject: text.into(), detail: text.into(), ..varied(1) };
    record(&rig, texts.iter().rev().map(|(text, _)| entry(text)));
    for (query, separator) in [("kind=requests", b','), ("kind=requests&separator=semicolon", b';')]
    {
        let rows = exported(&rig, &ada, query, separator).await;
        let cells: Vec<_> = rows.iter().map(|row| [&row[8], &row[10]]).collect();
        assert_eq!(cells, texts.map(|(_, safe)| [safe; 2]));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_download_breaks_off_when_its_key_is_revoked() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let key = rig.key(&ada, json!({ "name": "export" })).await;
    record(&rig, (1..=1500).map(varied));
    let request = Request::get("/-/audit.csv").header("host", HOST).header(key.0, &key.1);
    let request = request
        .extension(Peer { address: [192, 168, 1, 50].into(), guest: None })
        .body(Body::empty())
        .unwrap();
    let reply = crate::portal::router(rig.identity.clone()).oneshot(request).await.unwrap();
    let mut chunks = reply.into_body().into_data_stream();
    assert!(chunks.next().await.unwrap().is_ok());
    post(&rig, &ada, "keys", &[("user", "ada"), ("id", "1")]).await.expect(303);
    assert!(chunks.next().await.unwrap().is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_filter_is_named_and_stays_in_the_form() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let long = format!("search={}", "x".repeat(301));
    for (query, cause) in [
        ("from=4.1.2027", "is not a date"),
        ("to=9999-12-31", "is not a date"),
        ("from=2027-01-05&to=2027-01-04", "after the last"),
        ("kind=login", "did you mean"),
        ("refused=maybe", "true or false"),
        (&long, "300 characters"),
    ] {
        let typed = query.rsplit('=').next().unwrap();
        page(&rig, &ada, &format!("audit?{query}"))
            .await
            .saying(cause)
            .saying(&format!("\"{typed}\""));
        rig.call(&format!("GET /-/audit.csv?{query}")).by(&ada).await.expect(400).saying(cause);
    }
}
