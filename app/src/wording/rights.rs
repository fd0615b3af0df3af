//! Permissions, roles and scopes.

use policy::{Level, Permission, Permissions, Scope};

use super::capitalised;

pub(crate) fn permission(permission: Permission) -> String {
    capitalised(permission.meaning())
}

/// What a role is for, in a line.
pub(crate) fn role(name: &str, held: Permissions) -> String {
    match Level::ALL.iter().find(|level| level.name() == name) {
        Some(Level::Viewer) => "Watches: status, cameras and files.".into(),
        Some(Level::User) => "Operates: uploads, prints, moves and heats.".into(),
        Some(Level::Admin) => "Everything, including accounts and rules.".into(),
        _ if held.is_empty() => "Nothing, unless a rule allows it.".into(),
        _ => {
            let meanings: Vec<_> = held.iter().map(Permission::meaning).collect();
            format!("May {}.", meanings.join("; "))
        }
    }
}

/// What a key is limited to. Its owner is `you` or `they`.
pub(crate) fn scope_of(scope: &Scope, owner: &str) -> String {
    let what = scope
        .permissions
        .map_or(format!("Everything {owner} may do"), |only| format!("Only {only}"));
    match scope.devices.as_deref() {
        None => what,
        Some([]) => format!("{what}, on no device"),
        Some(devices) => format!("{what}, on {}", devices.join(", ")),
    }
}
