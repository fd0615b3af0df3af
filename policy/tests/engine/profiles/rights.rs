//! Holds the ESP3D profile and the built-in roles to ESP3D's published table of rights.

use policy::{Context, Document, Moment, Policy, Principal, Steady, Target};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use super::{built_in, classify};

const TABLE: &str = include_str!("../../data/esp3d-rights.csv");

fn judge() -> impl Fn(&str, &str) -> bool {
    let (policy, profile) = (Policy::compile(&Document::default()), built_in("esp3d"));
    move |who, request| {
        let subject =
            if who == "unauthenticated" { policy.anonymous() } else { policy.role(who).unwrap() };
        let context = Context::new(Steady::default(), Moment::utc(1_800_000_000));
        let need = classify(&profile, request).unwrap();
        policy.decide(&Principal::new(subject), Target::PORTAL, need, &context).is_allowed()
    }
}

/// Parameters that make a command a Set, or that a command with no Set can be given.
fn parameters(number: u16) -> &'static [&'static str] {
    match number {
        103 | 117 => &["IP=10.0.0.2", "MSK=255.0.0.0", "GW=10.0.0.1", "DNS=10.0.0.1"],
        111 => &["OUTPUT=PRINTER"],
        140 => {
            &["srv1=a", "srv2=a", "srv3=a", "tzone=+01:00", "ntp=yes", "time=2026-01-01T12:00:00"]
        }
        150 => &["delay=1", "verbose=ON"],
        170 => &["light=1"],
        171 => &["path=/ filename=a.jpg"],
        181 => &["ctrl=21", "active=20", "passive=55600"],
        200 => &["RELEASESD", "REFRESH"],
        201 => &["P=2 V=1"],
        202 => &["SPEED=2"],
        210 => &["type=NONE", "interval=1000"],
        215 => &["CALIBRATE"],
        301 | 701 => &["action=PAUSE", "action=RESUME", "action=ABORT"],
        401 => &["P=130 T=S V=printer", "P=176 T=S V=secret"],
        444 => &["RESTART", "RESET", "RESTART RESET"],
        610 => &["type=NONE", "T1=a", "T2=a", "TS=a"],
        710 => &["FORMATFS"],
        715 => &["FORMATSD"],
        730 | 750 | 790 => &["mkdir=/a", "rmdir=/a", "remove=/a", "create=/a"],
        800 => &["time=2026-01-01T12:00:00", "tz=+01:00", "setup=1"],
        900 | 910 | 930 => &["ENABLE", "DISABLE"],
        999 => &["QUIETBOOT"],
        _ => &["1", "ON"],
    }
}

/// The requests that one cell is about, and whether each is allowed. `full` is the cell of `admin`.
fn expectations(feature: &str, cell: &str, full: &str) -> Vec<(String, bool)> {
    let Some(number) = feature.strip_prefix("ESP") else {
        let channel = feature.to_lowercase().replace(" interface", "");
        return vec![(format!("channel {channel}"), cell == "Yes")];
    };
    let (get, set) = match (cell, full) {
        ("No", _) => (false, false),
        ("Get", "Get/Set") => (true, false),
        // A command with one form has the same right with parameters and without.
        ("Yes" | "Get/Set" | "Get" | "Set", _) => (true, true),
        ("Set(only RESTART)", _) => (false, false),
        _ => panic!("{feature} has the cell {cell:?}"),
    };
    let sets = parameters(number.parse().unwrap()).iter().map(|parameters| {
        (format!("[{feature}]{parameters}"), set || cell == format!("Set(only {parameters})"))
    });
    sets.chain([(format!("[{feature}]"), get)]).collect()
}

#[test]
fn every_cell_of_the_table_holds_on_a_console_and_over_http() {
    let allows = judge();
    let rows: Vec<Vec<_>> = TABLE.lines().map(|line| line.split(',').collect()).collect();
    let (header, rows) = rows.split_first().unwrap();
    assert_eq!((rows.len(), header.len()), (77 + 7, 1 + 4));
    for row in rows {
        for (who, cell) in header.iter().zip(row).skip(1) {
            for (request, allowed) in expectations(row[0], cell, row[4]) {
                assert_eq!(allows(who, &request), allowed, "{who}: {request}");
                if request.starts_with('[') {
                    let request = format!("GET /command?cmd={}", request.replace('+', "%2B"));
                    assert_eq!(allows(who, &request), allowed, "{who}: {request}");
                }
            }
        }
    }
}

#[test]
fn a_viewer_watches_and_sets_nothing_but_their_own_password() {
    let allows = judge();
    for request in ["[ESP800]json", "[ESP420]", "[ESP701]", "[ESP740]", "GET /snap", "GET /ws"] {
        assert!(allows("viewer", request), "{request}");
    }
    assert!(!allows("viewer", "gcode G28"));
    let settable = (TABLE.lines().filter(|line| line.ends_with("Set")))
        .filter_map(|line| line.strip_prefix("ESP")?.split(',').next()?.parse().ok());
    let mut allowed: Vec<u16> = settable.collect();
    allowed.retain(|number| {
        parameters(*number).iter().any(|set| allows("viewer", &format!("[ESP{number}]{set}")))
    });
    assert_eq!(allowed, [500, 555]);
}
