//! From OctoPrint's permissions to Postern's.

use std::collections::BTreeSet;

use policy::{Permission as P, Permissions};

pub(super) type Keys<'a> = BTreeSet<&'a str>;

pub(super) const ADMIN: &str = "ADMIN";

/// Postern's are coarser. One is given only for all of the keys beside it, so that nobody gains by
/// the import.
const NEEDS: &[(P, &[&str])] = &[
    (P::Status, &["STATUS"]),
    (P::Camera, &["WEBCAM"]),
    (P::FilesRead, &["FILES_LIST", "FILES_DOWNLOAD"]),
    (P::FilesWrite, &["FILES_UPLOAD", "FILES_DELETE"]),
    (P::JobControl, &["PRINT"]),
    (P::DeviceControl, &["CONTROL"]),
    (P::DeviceRestart, &["CONTROL", "CONNECTION"]),
    (P::SettingsRead, &["SETTINGS_READ", "CONTROL"]),
    (P::SettingsRead, &["SETTINGS"]),
    (P::SettingsWrite, &["SETTINGS"]),
];

/// Keys that give nothing by themselves, and what covers each in Postern.
const COVERED_BY: &[(&str, P)] = &[
    ("CONNECTION", P::DeviceControl),
    ("FILES_SELECT", P::JobControl),
    ("GCODE_VIEWER", P::FilesRead),
    ("MONITOR_TERMINAL", P::Status),
    ("SETTINGS_READ", P::Status),
    ("SLICE", P::FilesWrite),
    ("TIMELAPSE_ADMIN", P::DeviceControl),
    ("TIMELAPSE_DELETE", P::FilesWrite),
    ("TIMELAPSE_DOWNLOAD", P::FilesRead),
    ("TIMELAPSE_LIST", P::FilesRead),
    ("TIMELAPSE_MANAGE_UNRENDERED", P::FilesWrite),
    ("PLUGIN_ACTION_COMMAND_NOTIFICATION_SHOW", P::Status),
    ("PLUGIN_APPKEYS_GRANT", P::Status),
];

/// What the group `readonly` has, which cannot be changed.
pub(super) const OF_READONLY: &[&str] = &["STATUS", "WEBCAM", "FILES_LIST", "FILES_DOWNLOAD"];
/// What `users` has besides, unless `groups.yaml` says otherwise.
pub(super) const OF_USERS: &[&str] =
    &["FILES_UPLOAD", "FILES_DELETE", "PRINT", "CONTROL", "CONNECTION", "SETTINGS_READ"];

pub(super) fn permissions(keys: &Keys<'_>) -> Permissions {
    if keys.contains(ADMIN) {
        return Permissions::DEVICE;
    }
    let is_met = |(_, needs): &&(P, &[&str])| needs.iter().all(|key| keys.contains(key));
    NEEDS.iter().filter(is_met).map(|(permission, _)| *permission).collect()
}

/// The keys whose rights [`permissions`] does not carry over.
pub(super) fn lost<'k>(keys: &Keys<'k>) -> Keys<'k> {
    let given = permissions(keys);
    let is_kept = |key: &str| {
        NEEDS.iter().any(|(permission, needs)| needs.contains(&key) && given.contains(*permission))
            || COVERED_BY
                .iter()
                .any(|(each, permission)| *each == key && given.contains(*permission))
    };
    keys.iter().copied().filter(|key| !keys.contains(ADMIN) && !is_kept(key)).collect()
}
