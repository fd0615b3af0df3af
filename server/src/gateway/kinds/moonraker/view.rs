//! What a caller gets to see of the device's answers.

use policy::{Need, Permission, Request};
use serde_json::{Value, json};

use super::{quiet, secrets, webcams};
use crate::{dialects::moonraker::PROFILE, gateway::door::Door, http::Visit};

/// An answer or a notification that is not passed on as it came.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    Config,
    Info,
    Roots,
    Namespaces,
    Item,
    Webcams,
    /// It can repeat a setting or a command.
    State,
}

impl Topic {
    /// `name` is a call's method, or a path with dots for its slashes.
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "server.config" => Self::Config,
            "server.info" => Self::Info,
            "server.files.roots" => Self::Roots,
            "server.database.list" => Self::Namespaces,
            "server.database.item" | "server.database.get_item" | "server.database.delete_item" => {
                Self::Item
            }
            "server.webcams.list"
            | "server.webcams.item"
            | "server.webcams.get_item"
            | "api.settings" => Self::Webcams,
            "printer.info"
            | "printer.objects.query"
            | "printer.objects.subscribe"
            | "server.gcode_store"
            | "machine.update.status"
            | "machine.timelapse.settings"
            | "machine.timelapse.get_settings" => Self::State,
            // These can dump the table that holds the device's key.
            _ if name.starts_with("debug.") => Self::State,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) door: &'a Door,
    pub(super) visit: &'a Visit,
}

impl View<'_> {
    pub(super) fn may(self, need: impl Into<Need>) -> bool {
        self.visit.would_allow(&self.visit.caller, need.into())
    }

    pub(super) fn may_read_root(self, root: Option<&Value>) -> bool {
        let need = root.and_then(|root| {
            let request = Request::rpc("server.files.list", &json!({ "root": root })).ok()?;
            self.door.profile().ok()?.classify(&request).ok()
        });
        self.may(need.unwrap_or(Permission::System.into()))
    }

    pub(super) fn edit(self, topic: Topic, result: &mut Value) {
        match topic {
            Topic::Config => return secrets::hide_in_config(result),
            Topic::Info => {
                if let Some(Value::Array(roots)) = result.get_mut("registered_directories") {
                    roots.retain(|root| self.may_read_root(Some(root)));
                }
            }
            Topic::Roots => {
                if let Value::Array(roots) = result {
                    roots.retain(|root| self.may_read_root(root.get("name")));
                }
                return;
            }
            Topic::Namespaces => return quiet::list_own_namespaces(self, result),
            Topic::Webcams => webcams::point_at_door(self, result),
            Topic::Item | Topic::State => {}
        }
        // Whoever may read the settings can download them whole, and may be about to save this.
        if !self.may(Permission::SettingsRead) {
            match topic {
                Topic::Item => secrets::hide_in_item(result),
                _ => secrets::hide(result),
            }
        }
    }
}

/// By the built-in profile, to tell what sort of call it is. `None` for one that cannot be read.
pub(super) fn need_of(method: &str, params: &Value) -> Option<Need> {
    PROFILE.classify(&Request::rpc(method, params).ok()?).ok()
}
