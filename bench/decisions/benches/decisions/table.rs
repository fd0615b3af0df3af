//! ESP3D's table of rights as cases: 77 commands, to get and to set, for three levels.

pub const LEVELS: [&str; 3] = ["guest", "user", "admin"];

pub struct Case {
    pub level: &'static str,
    /// As it is typed at a console.
    pub line: String,
    /// What a peer calls it.
    #[cfg_attr(not(feature = "peers"), expect(dead_code, reason = "only the peers read it"))]
    pub action: String,
    pub is_allowed: bool,
}

/// A parameter that makes the command a Set.
fn setting(command: &str) -> &'static str {
    match command {
        "ESP103" | "ESP117" => "IP=10.0.0.2",
        "ESP140" => "srv1=a",
        "ESP150" => "delay=1",
        "ESP181" => "ctrl=21",
        "ESP201" => "P=2 V=1",
        "ESP202" => "SPEED=2",
        "ESP210" | "ESP610" => "type=NONE",
        "ESP401" => "P=130 T=S V=printer",
        "ESP444" => "RESET",
        _ => "ON",
    }
}

pub fn cases() -> Vec<Case> {
    let table = include_str!("../../../../policy/tests/data/esp3d-rights.csv");
    let mut cases = Vec::new();
    for row in table.lines().filter(|row| row.starts_with("ESP")) {
        let cells: Vec<_> = row.split(',').collect();
        for (level, cell) in LEVELS.into_iter().zip(&cells[2..]) {
            let (get, set) = match (*cell, cells[4]) {
                ("No" | "Set(only RESTART)", _) => (false, false),
                ("Get", "Get/Set") => (true, false),
                _ => (true, true),
            };
            for (form, parameter, is_allowed) in [("get", "", get), ("set", setting(cells[0]), set)]
            {
                let (line, action) =
                    (format!("[{}]{parameter}", cells[0]), format!("{}.{form}", cells[0]));
                cases.push(Case { level, line, action, is_allowed });
            }
        }
    }
    cases
}
