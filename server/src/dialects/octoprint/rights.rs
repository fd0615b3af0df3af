//! OctoPrint's permissions, each as the permissions of Postern's that its routes need.

use policy::{Level, Permission as P, Permissions};
use serde_json::{Map, Value, json};

pub(super) struct Right {
    pub(super) key: &'static str,
    name: &'static str,
    /// Its name among a record's `needs`.
    role: &'static str,
    /// With none, every account has it.
    stands_for: &'static [P],
}

const fn right(
    key: &'static str,
    name: &'static str,
    role: &'static str,
    stands_for: &'static [P],
) -> Right {
    Right { key, name, role, stands_for }
}

pub(super) const ADMIN: &str = "ADMIN";

/// `ADMIN` implies every other key, so it needs all that they do.
const OF_ADMIN: &[P] = &[
    P::Status,
    P::Camera,
    P::FilesRead,
    P::FilesWrite,
    P::JobControl,
    P::DeviceControl,
    P::SettingsWrite,
    P::System,
    P::AdminUsers,
];

#[rustfmt::skip]
pub(super) const RIGHTS: &[Right] = &[
    right(ADMIN, "Admin", "admin", OF_ADMIN),
    right("STATUS", "Status", "status", &[P::Status]),
    right("CONNECTION", "Connection", "connection", &[P::DeviceControl]),
    right("WEBCAM", "Webcam", "webcam", &[P::Camera]),
    right("SYSTEM", "System", "system", &[P::System]),
    right("FILES_LIST", "File List", "files_list", &[P::FilesRead]),
    right("FILES_UPLOAD", "File Upload", "files_upload", &[P::FilesWrite]),
    right("FILES_DOWNLOAD", "File Download", "files_download", &[P::FilesRead]),
    right("FILES_DELETE", "File Delete", "files_delete", &[P::FilesWrite]),
    right("FILES_SELECT", "File Select", "files_select", &[P::JobControl]),
    right("PRINT", "Print", "print", &[P::JobControl]),
    right("GCODE_VIEWER", "G-code Viewer", "gcodeviewer", &[P::FilesRead]),
    right("MONITOR_TERMINAL", "Terminal", "monitor_terminal", &[P::Status]),
    right("CONTROL", "Control", "control", &[P::DeviceControl]),
    right("SLICE", "Slice", "slice", &[P::FilesWrite]),
    right("TIMELAPSE_LIST", "Timelapse List", "timelapse_list", &[P::FilesRead]),
    right("TIMELAPSE_DOWNLOAD", "Timelapse Download", "timelapse_download", &[P::FilesRead]),
    right("TIMELAPSE_DELETE", "Timelapse Delete", "timelapse_delete", &[P::FilesWrite]),
    right("TIMELAPSE_MANAGE_UNRENDERED", "Unrendered Timelapses", "timelapse_manage_unrendered", &[P::FilesWrite]),
    right("TIMELAPSE_ADMIN", "Timelapse Admin", "timelapse_admin", &[P::DeviceControl]),
    right("SETTINGS_READ", "Settings Access", "settings_read", &[P::Status]),
    right("SETTINGS", "Settings Admin", "settings", &[P::SettingsWrite]),
    right("PLUGIN_APPKEYS_ADMIN", "Application Keys: Admin", "plugin_appkeys_admin", &[P::AdminUsers]),
    right("PLUGIN_APPKEYS_GRANT", "Application Keys: Grant", "plugin_appkeys_user", &[]),
];

/// OctoPrint's own groups: the key, the name and the role that each is. Highest first.
pub(super) const LEVELS: [(&str, &str, Level); 4] = [
    ("admins", "Admins", Level::Admin),
    ("users", "Operator", Level::User),
    ("readonly", "Read-only Access", Level::Viewer),
    ("guests", "Guests", Level::Guest),
];

impl Right {
    pub(super) fn permissions(&self) -> Permissions {
        Permissions::of(self.stands_for)
    }

    fn is_dangerous(&self) -> bool {
        !Level::User.permissions().covers(self.permissions())
    }

    pub(super) fn record(&self) -> Value {
        let groups = LEVELS.iter().filter(|(_, _, level)| match level {
            Level::Admin => self.is_dangerous(),
            Level::Guest => false,
            level => level.permissions().covers(self.permissions()),
        });
        let description = match self.stands_for {
            [] => "Every account has this.".into(),
            _ => format!("Needs Postern's {}.", self.permissions()),
        };
        let mut record = json!({
            "key": self.key,
            "name": self.name,
            "description": description,
            "dangerous": self.is_dangerous(),
            "default_groups": Vec::from_iter(groups.map(|(key, ..)| key)),
            "needs": { "role": [self.role] },
        });
        if let Some(members) = record.as_object_mut().filter(|_| self.key.starts_with("PLUGIN_")) {
            members.insert("plugin".into(), "appkeys".into());
        }
        record
    }
}

/// Some of [`RIGHTS`].
pub(super) struct Rights(Vec<&'static Right>);

impl Rights {
    /// What these permissions amount to.
    pub(super) fn given_by(held: Permissions) -> Self {
        let is_given =
            |right: &&Right| !right.stands_for.is_empty() && held.covers(right.permissions());
        Self(RIGHTS.iter().filter(is_given).collect())
    }

    /// The same for an account, which can also make keys.
    pub(super) fn of_account(held: Permissions) -> Self {
        Self(RIGHTS.iter().filter(|right| held.covers(right.permissions())).collect())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &'static Right> {
        self.0.iter().copied()
    }

    pub(super) fn keys(&self) -> Vec<&'static str> {
        self.iter().map(|right| right.key).collect()
    }

    pub(super) fn are_dangerous(&self) -> bool {
        self.iter().any(Right::is_dangerous)
    }

    /// The highest of the levels whose keys are all here.
    pub(super) fn level(&self) -> Level {
        let keys = self.keys();
        let is_reached = |level: &Level| {
            Self::given_by(level.permissions()).iter().all(|right| keys.contains(&right.key))
        };
        LEVELS.iter().map(|(_, _, level)| *level).find(is_reached).unwrap_or(Level::Guest)
    }

    /// A list that would be empty is left out.
    pub(super) fn needs(&self, groups: &[String]) -> Value {
        let roles = Vec::from_iter(self.iter().map(|right| right.role));
        let lists =
            [("group", groups.is_empty(), json!(groups)), ("role", roles.is_empty(), json!(roles))];
        let filled = lists.into_iter().filter(|(_, is_empty, _)| !is_empty);
        Map::from_iter(filled.map(|(name, _, list)| (name.into(), list))).into()
    }
}
