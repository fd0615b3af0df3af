//! Runs each built-in profile against its list of requests in `tests/data`.

use policy::{Need, Permissions};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use super::{built_in, classify, need};

pub(super) const VECTORS: &[(&str, &str)] = &[
    ("moonraker", include_str!("../../data/moonraker.txt")),
    ("octoprint", include_str!("../../data/octoprint.txt")),
    ("thingino", include_str!("../../data/thingino.txt")),
    ("esp3d", include_str!("../../data/esp3d.txt")),
];

/// Each request, with the heading that it is under.
pub(super) fn rows(file: &str) -> Vec<(&str, &str)> {
    let (mut heading, mut rows) = (None, Vec::new());
    for line in file.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        match line.strip_prefix("= ") {
            Some(next) => heading = Some(next),
            None => rows.push((line, heading.unwrap())),
        }
    }
    assert!(!rows.is_empty());
    rows
}

#[test]
fn each_request_needs_what_its_heading_says() {
    let mut wrong = Vec::new();
    for (kind, file) in VECTORS {
        let profile = built_in(kind);
        for (request, heading) in rows(file) {
            let answer = classify(&profile, request).map_err(|error| error.to_string());
            let is_right = match heading.strip_prefix("refused: ") {
                Some(cause) => answer.as_ref().is_err_and(|message| message.contains(cause)),
                None => answer == Ok(need(heading)),
            };
            if !is_right {
                let answer = answer.map(|need| need.to_string());
                wrong.push(format!("{kind}: {request}: expected {heading}, got {answer:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Past Postern, a route about accounts reaches the device's own, with the device's credential.
#[test]
fn under_forward_auth_a_route_about_accounts_needs_a_right_on_the_device() {
    let mut seen = 0;
    for (kind, file) in VECTORS {
        let profile = built_in(kind);
        let about_accounts =
            |(_, heading): &_| ["identity", "login", "admin.users"].contains(heading);
        for (request, _) in rows(file).into_iter().filter(about_accounts) {
            let need = classify(&profile, &format!("forward-auth {request}")).unwrap();
            let on_device = need.permissions() & Permissions::DEVICE;
            assert!(!on_device.is_empty() && need == Need::from(on_device), "{kind}: {request}");
            seen += 1;
        }
    }
    assert!(seen > 0);
}
