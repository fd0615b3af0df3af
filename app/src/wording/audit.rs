//! The audit log's actions.

/// The words that go before an entry's subject. An action that has none is shown by its name.
pub(crate) fn deed(action: &str, refused: bool) -> &str {
    match (action, refused) {
        ("request", _) => "",
        ("refusals", _) => "Further refusals",
        ("login", false) => "Logged in as",
        ("login", true) => "A login failed",
        ("application.deny", _) => "Turned away the app",
        ("password.change" | "password.confirm", true) => "Gave a wrong password for",
        (_, true) => action,
        ("logout", _) => "Logged out",
        ("session.end", _) => "Ended a session of",
        ("application.approve", _) => "Allowed an app for",
        ("password.change", _) => "Changed the password of",
        ("password.reset", _) => "Reset the password of",
        ("key.create", _) => "Made a key for",
        ("key.replace", _) => "Replaced a key of",
        ("key.revoke", _) => "Revoked a key of",
        ("user.add", _) => "Added the account",
        ("user.access", _) => "Changed the access of",
        ("user.disable", _) => "Disabled",
        ("user.enable", _) => "Enabled",
        ("user.unlock", _) => "Unlocked",
        ("user.remove", _) => "Removed the account",
        ("group.add", _) => "Added the group",
        ("group.change", _) => "Changed the group",
        ("group.remove", _) => "Removed the group",
        ("settings.change", _) => "Changed the setting",
        ("timeout.set", _) => "Changed the timeout of",
        ("user.preferences", _) => "Changed the preferences of",
        ("device.add", _) => "Added the device",
        ("device.change", _) => "Changed the device",
        ("device.remove", _) => "Removed the device",
        ("policy.apply", _) => "Applied a policy",
        _ => action,
    }
}
