//! Who may see what the device reports. What is not known here needs `system`.

use policy::{Need, Permission, Request};
use serde_json::Value;

use crate::{
    gateway::{
        door::Door,
        kinds::octoprint::{account::hide_name, hide_terminal, secrets},
    },
    identity::Caller,
};

/// Events, by how their names start. The first that fits counts.
const EVENTS: &[(Option<Permission>, &[&str])] = &[
    // The device's own accounts and connections.
    (None, &["Client", "User"]),
    (
        Some(Permission::Status),
        &[
            "Alert",
            "Chart",
            "Connect",
            "Conveyor",
            "Cooling",
            "Disconnect",
            "Dwell",
            "EStop",
            "Eject",
            "Error",
            "Filament",
            "FileDeselected",
            "FileSelected",
            "Firmware",
            "GcodeScript",
            "Home",
            "InvalidTool",
            "Position",
            "Power",
            "Print",
            "SettingsUpdated",
            "Shutdown",
            "Startup",
            "ToolChange",
            "Waiting",
            "ZChange",
            "plugin_achievements_",
        ],
    ),
    (
        Some(Permission::FilesRead),
        &[
            "Capture",
            "CommandSuppressed",
            "File",
            "Folder",
            "Metadata",
            "Movie",
            "PostRoll",
            "Slicing",
            "Transfer",
            "UpdatedFiles",
            "Upload",
        ],
    ),
    (Some(Permission::DeviceControl), &["RegisteredMessage"]),
];

/// A message of this type as the caller may see it now, if at all.
pub(super) fn for_caller(
    door: &Door,
    caller: &Caller,
    kind: &str,
    mut report: Value,
) -> Option<Value> {
    let may = |need: Need| door.identity().would_allow(caller, need);
    let named = |member| report.get(member).and_then(Value::as_str);
    let need = match kind {
        "current" | "history" => Permission::Status.into(),
        "event" => of_event(named("type")?)?.into(),
        "plugin" => of_plugin(door, named("plugin")?)?,
        "timelapse" | "renderProgress" | "slicingProgress" => Permission::FilesRead.into(),
        _ => Permission::System.into(),
    };
    if !may(need.and(Permission::Status.into())) {
        return None;
    }
    // A connector chooses what it reports, and may repeat its parameters.
    if kind == "event" && named("type")?.starts_with("Connect") {
        secrets::mask(&mut report);
    }
    if !may(Permission::FilesRead.into()) {
        hide_terminal(&mut report);
    }
    hide_name(&mut report);
    Some(report)
}

fn of_event(name: &str) -> Option<Permission> {
    let row = EVENTS.iter().find(|(_, starts)| starts.iter().any(|start| name.starts_with(start)));
    row.map_or(Some(Permission::System), |(need, _)| *need)
}

/// What it takes to ask that plugin. The device's own requests for keys are for nobody.
fn of_plugin(door: &Door, name: &str) -> Option<Need> {
    if !name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c)) {
        return Some(Permission::System.into());
    }
    let request = Request::http("GET", &format!("/api/plugin/{name}")).ok()?;
    door.profile().ok()?.classify(&request).ok().filter(|need| !need.is_about_accounts())
}
