//! What an administrator should know about a Moonraker that answers.

use std::net::IpAddr;

use serde_json::Value;

use super::{
    link::read_capacity,
    link_table::{capacity_to_share, shared_part},
    requests::json_of,
};
use crate::gateway::door::Door;

pub(super) async fn warnings(door: &Door) -> Vec<String> {
    let info = match door.get("/server/info").await {
        Ok(answer) if answer.status().is_success() => json_of(answer).await.unwrap_or_default(),
        // The diagnosis says so already.
        _ => return Vec::new(),
    };
    let klipper = match info.pointer("/result/klippy_state").and_then(Value::as_str) {
        None => return vec!["It does not answer as Moonraker does. Check its URL.".into()],
        Some("ready") => None,
        Some(_) => Some("Moonraker answers, but its Klipper is not ready.".into()),
    };
    klipper.into_iter().chain(trusted_clients(door).await).chain(websockets(door).await).collect()
}

/// Whether everyone can have the printer open in a browser and in one other tab or app.
async fn websockets(door: &Door) -> Option<String> {
    let capacity = read_capacity(door).await.ok()??;
    let accounts = door.identity().active_accounts();
    (2 * accounts > shared_part(capacity)).then(|| {
        format!(
            "Its Moonraker takes {capacity} websockets, which is too few for {accounts} accounts with two tabs each. Write `max_websocket_connections: {}` under [server] in moonraker.conf, and restart Moonraker.",
            capacity_to_share(2 * accounts).next_multiple_of(50)
        )
    })
}

/// Postern can try the device only from its own address. The configuration names the others.
async fn trusted_clients(door: &Door) -> Option<String> {
    let read = async |path| json_of(door.get(path).await.ok()?).await.ok();
    if read("/access/info").await?.pointer("/result/login_required")? == true {
        return None;
    }
    let config = read("/server/config").await?;
    let entries = config.pointer("/result/config/authorization/trusted_clients")?.as_array()?;
    let is_own_host = |entry: &str| {
        let address = entry.split('/').next().and_then(|it| it.parse::<IpAddr>().ok());
        entry == "localhost" || address.is_some_and(|address| address.is_loopback())
    };
    let others = entries.iter().filter_map(Value::as_str).filter(|entry| !is_own_host(entry));
    let named: Vec<_> =
        others.map(|entry| format!("{entry:.64}").escape_debug().to_string()).take(12).collect();
    (!named.is_empty()).then(|| {
        format!(
            "Its trusted_clients get full control with no login, around the door: {}.",
            named.join(", ")
        )
    })
}
