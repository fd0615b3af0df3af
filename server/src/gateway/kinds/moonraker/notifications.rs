//! Which of the device's notifications a caller gets.

use policy::Permission;
use serde_json::Value;

use super::view::{Topic, View};
use crate::gateway::door::Door;

pub(super) fn filter(view: View<'_>, mut message: Value) -> Option<Value> {
    let name = message.get("method")?.as_str()?.strip_prefix("notify_").unwrap_or_default();
    let (need, topic) = match name {
        // They are about the device's own accounts, and Fluidd would log out at one.
        _ if name.starts_with("user_") => return None,
        "filelist_changed" => {
            let changes = message.get_mut("params")?.as_array_mut()?;
            changes.retain_mut(|change| narrow_change(view, change).is_some());
            return (!changes.is_empty()).then_some(message);
        }
        "status_update" | "gcode_response" | "update_refreshed" | "timelapse_event"
        | "button_event" => (Permission::Status, Some(Topic::State)),
        "klippy_ready"
        | "klippy_shutdown"
        | "klippy_disconnected"
        | "proc_stat_update"
        | "cpu_throttled"
        | "service_state_changed"
        | "history_changed"
        | "job_queue_changed"
        | "power_changed"
        | "sensor_update"
        | "active_spool_set"
        | "spoolman_status_changed"
        | "announcement_update"
        | "announcement_dismissed"
        | "announcement_wake" => (Permission::Status, None),
        "metadata_update" => (Permission::FilesRead, None),
        "webcams_changed" => (Permission::Camera, Some(Topic::Webcams)),
        // Among them an update's output, a request for the sudo password, and calls to an agent.
        _ => (Permission::System, None),
    };
    if !view.may(need) {
        return None;
    }
    if let (Some(topic), Some(params)) = (topic, message.get_mut("params")) {
        view.edit(topic, params);
    }
    Some(message)
}

/// A move between a root that the caller can read and one that they cannot is shown as the file
/// appearing or going. `None` if they may see nothing of the change.
fn narrow_change(view: View<'_>, change: &mut Value) -> Option<()> {
    let change = change.as_object_mut()?;
    let is_seen = |end: &str| change.get(end).map(|item| view.may_read_root(item.get("root")));
    let verb = match (is_seen("source_item"), is_seen("item")?) {
        (None | Some(true), true) => return Some(()),
        (None | Some(false), false) => return None,
        (Some(false), true) => {
            change.remove("source_item");
            "create"
        }
        (Some(true), false) => {
            let source = change.remove("source_item")?;
            change.insert("item".into(), source);
            "delete"
        }
    };
    let noun = change.get("action")?.as_str()?.strip_prefix("move_")?;
    change.insert("action".into(), format!("{verb}_{noun}").into());
    Some(())
}

/// Whether it says that Postern's own login at the device has ended.
pub(super) fn logs_out(door: &Door, message: &Value) -> bool {
    let text = |pointer| message.pointer(pointer).and_then(Value::as_str);
    matches!(text("/method"), Some("notify_user_logged_out" | "notify_user_deleted"))
        && door.connection.login.as_deref().is_some_and(|it| text("/params/0/username") == Some(it))
}
