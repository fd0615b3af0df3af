//! Requests for keys as the push socket tells of them. Some slicers open no browser, and count on
//! the prompt that OctoPrint's page then shows.

use secrecy::ExposeSecret;
use serde_json::{Value, json};

use crate::identity::{Caller, Identity};

/// The messages for what has changed. `told` holds the user tokens that the caller knows of.
pub(crate) fn application_news(
    identity: &Identity,
    caller: &Caller,
    told: &mut Vec<String>,
) -> Vec<Value> {
    let open =
        identity.offer(caller).map(|proof| identity.applications(&proof)).unwrap_or_default();
    let is_open = |token: &str| open.iter().any(|each| each.user_token.expose_secret() == token);
    let mut news: Vec<_> = (told.extract_if(.., |token| !is_open(token)))
        .map(|token| json!({ "type": "end_request", "user_token": token }))
        .collect();
    for application in &open {
        let token = application.user_token.expose_secret();
        if !told.iter().any(|known| known == token) {
            told.push(token.to_owned());
            news.push(json!({
                "type": "request_access",
                "app_name": application.name,
                "user_token": token,
                // Only those who can decide it are told, and the page would compare names exactly.
                "user_id": null,
                "remote_address": application.address,
            }));
        }
    }
    news.into_iter()
        .map(|data| json!({ "plugin": { "plugin": "appkeys", "data": data } }))
        .collect()
}
