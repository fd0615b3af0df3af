//! Requests to try, from harmless to drastic.

pub(super) fn of(kind: Option<&str>) -> &'static [&'static str] {
    match kind {
        None => &["admin.users", "admin.policy", "admin.audit"],
        Some("moonraker") => {
            &["GET /server/info", "rpc printer.print.cancel", "POST /machine/reboot", "camera"]
        }
        Some("octoprint") => {
            &["GET /api/job", "POST /api/files/local", "POST /api/settings", "camera"]
        }
        Some("esp3d") => &["[ESP420]", "[ESP444]RESTART", "[ESP444]RESET", "files.write"],
        Some("thingino") => &["GET /x/ch0.jpg", "GET /x/reboot.cgi", "settings.write"],
        Some(_) => &["status", "job.control", "settings.write"],
    }
}
