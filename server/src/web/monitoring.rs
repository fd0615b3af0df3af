//! What a monitor asks for: health, and metrics for Prometheus.

use std::{fs, sync::atomic::Ordering};

use axum::{
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use prometheus_client::{
    encoding::text::encode,
    metrics::{
        counter::{ConstCounter, Counter},
        family::Family,
        gauge::{ConstGauge, Gauge},
        info::Info,
    },
    registry::Registry,
};

use super::{Failure, visit::Allowed};
use crate::{
    http::Listener,
    identity::{Error, action::ReadAudit},
};

type Labels = [(&'static str, String); 1];

pub(super) async fn health(State(listener): State<Listener>) -> (StatusCode, &'static str) {
    match listener.identity.service.is_failing.load(Ordering::Relaxed) {
        false => (StatusCode::OK, "ok\n"),
        true => (StatusCode::SERVICE_UNAVAILABLE, "the database is failing; see the log\n"),
    }
}

pub(super) async fn metrics(
    Allowed(visit, proof): Allowed<ReadAudit>,
) -> Result<Response, Failure> {
    let (census, service) = (visit.census(&proof), &visit.service);
    let mut all = Registry::default();
    for (name, help, value) in [
        ("postern_accounts", "Accounts", Some(census.accounts)),
        (
            "postern_locked_names",
            "Names that are locked out at some address",
            Some(census.locked_names),
        ),
        (
            "postern_locked_addresses",
            "Addresses and networks at which everyone is locked out",
            Some(census.locked_addresses),
        ),
        ("postern_sessions", "Live sessions", Some(census.sessions)),
        ("postern_keys", "Keys that have not expired", Some(census.keys)),
        ("postern_share_links", "Share links that have not expired", Some(census.share_links)),
        (
            "postern_connections",
            "Open HTTP connections, without websockets",
            Some(service.connections.len()),
        ),
        (
            "postern_database_failing",
            "1 while the database cannot be read or written",
            Some(service.is_failing.load(Ordering::Relaxed).into()),
        ),
        (
            "postern_uptime_seconds",
            "Time since the start",
            visit.uptime().as_secs().try_into().ok(),
        ),
        ("process_resident_memory_bytes", "Resident memory", resident_bytes()),
        (
            "process_open_fds",
            "Open file descriptors",
            fs::read_dir("/proc/self/fd").ok().map(Iterator::count),
        ),
    ] {
        if let Some(value) = value.and_then(|value| i64::try_from(value).ok()) {
            all.register(name, help, ConstGauge::new(value));
        }
    }
    for (name, help, count) in [
        ("postern_logins", "Logins", &service.counts.logins),
        (
            "postern_failed_logins",
            "Passwords and codes that were refused",
            &service.counts.failed_logins,
        ),
        (
            "postern_refusals",
            "Requests, messages and lines that were refused",
            &service.counts.refusals,
        ),
    ] {
        all.register(name, help, ConstCounter::new(count.get()));
    }
    let answers = Family::<Labels, Counter>::default();
    for (class, count) in (1..).zip(&service.counts.answers) {
        answers.get_or_create(&[("status", format!("{class}xx"))]).inc_by(count.get());
    }
    all.register("postern_http_responses", "Answers at the portal and the doors", answers);
    let doors = Family::<Labels, Gauge>::default();
    for (device, is_in_order) in census.doors {
        doors.get_or_create(&[("device", device)]).set(is_in_order.into());
    }
    all.register("postern_door_ok", "0 for a door that cannot open", doors);
    all.register(
        "postern_build",
        "The version",
        Info::new([("version", env!("CARGO_PKG_VERSION"))]),
    );

    let mut text = String::new();
    encode(&mut text, &all).map_err(|_| Error::Internal("writing the metrics failed".into()))?;
    let kind = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok(([(header::CONTENT_TYPE, kind)], text).into_response())
}

fn resident_bytes() -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"))?;
    kib.trim().parse::<usize>().ok()?.checked_mul(1024)
}
