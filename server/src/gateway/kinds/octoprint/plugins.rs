//! Plugins' controls. The web interface shows one when the user's `needs` has the plugin's role.

use std::sync::Arc;

use axum::{
    body::to_bytes,
    extract::{MatchedPath, Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use parking_lot::Mutex;
use policy::source::read_json;
use serde_json::Value;

/// The routes at which the web interface learns what its user may do.
const DESCRIBING: [&str; 2] = ["/api/login", "/api/access/users/{name}"];

/// The bundled plugins' roles whose routes need less than `system`, and the role that each goes with.
const LESSER: &[(&str, &str)] = &[
    ("plugin_achievements_view", "status"),
    ("plugin_action_command_notification_show", "status"),
    ("plugin_action_command_notification_clear", "control"),
    ("plugin_action_command_prompt_interact", "control"),
    ("plugin_file_check_run", "files_upload"),
    ("plugin_firmware_check_display", "status"),
    ("plugin_pi_support_check", "status"),
    ("plugin_pluginmanager_list", "status"),
];

/// The roles that this device's plugins have defined.
#[derive(Default)]
pub(super) struct PluginRoles(Mutex<Vec<String>>);

impl PluginRoles {
    /// From the push socket's greeting, which the web interface waits for before it asks.
    pub(super) fn learn(&self, connected: &Value) {
        let permissions = connected.get("permissions").and_then(Value::as_array);
        let mut roles: Vec<_> = (permissions.into_iter().flatten())
            .filter_map(|permission| permission.pointer("/needs/role")?.as_array())
            .flatten()
            .filter_map(Value::as_str)
            // Application keys are Postern's, which has given their roles already.
            .filter(|role| role.starts_with("plugin_") && !role.starts_with("plugin_appkeys_"))
            .map(str::to_owned)
            .collect();
        roles.sort();
        roles.dedup();
        *self.0.lock() = roles;
    }

    fn add_to(&self, held: &mut Vec<Value>) {
        for role in self.0.lock().iter() {
            let lesser = LESSER.iter().find(|(name, _)| name == role);
            if held.iter().any(|held| held == lesser.map_or("system", |(_, with)| *with)) {
                held.push(role.as_str().into());
            }
        }
    }
}

/// Middleware for the dialect's routes.
pub(super) async fn add_roles(
    State(roles): State<Arc<PluginRoles>>,
    request: Request,
    next: Next,
) -> Response {
    let route = request.extensions().get().map(MatchedPath::as_str);
    let is_describing = route.is_some_and(|route| DESCRIBING.contains(&route));
    let response = next.run(request).await;
    if !is_describing || response.status() != StatusCode::OK {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let Ok(body) = to_bytes(body, usize::MAX).await else {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    let mut user: Value = read_json(&body).unwrap_or_default();
    let Some(Value::Array(held)) = user.pointer_mut("/needs/role") else {
        return Response::from_parts(head, body.into());
    };
    roles.add_to(held);
    head.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(head, user.to_string().into())
}
