//! Keys from apps that cannot set a header for the camera, as they do for the device.
//!
//! Home Assistant takes only a URL, and Cura only a name and a password. Their key is moved to
//! `X-Api-Key`, which every dialect reads and no device is sent, before anything else sees it.

use axum::http::{HeaderValue, Method, Uri, header, request::Parts};
use percent_encoding::percent_decode_str;
use policy::Request;
use url::form_urlencoded;

use super::{Camera, is_for_a_picture};
use crate::{
    dialects::moonraker::username,
    gateway::{door::Door, exchange::without_arguments},
    http::{API_KEY, Visit, basic_credentials},
    identity::{Presented, folded},
};

const ARGUMENT: &str = "apikey";

pub(in crate::gateway) fn move_key_to_header(door: &Door, head: &mut Parts) {
    let query = head.uri.query().unwrap_or_default();
    let in_url = form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == ARGUMENT);
    let (in_url, login) = (in_url.map(|(_, key)| key.into_owned()), basic_login(head));
    if in_url.is_none() && login.is_none() {
        return;
    }
    let target = match without_arguments(query, &[ARGUMENT]).as_str() {
        "" => head.uri.path().to_owned(),
        rest => format!("{}?{rest}", head.uri.path()),
    };
    let is_for_camera = door.camera.is_some() && Camera::serves(head.uri.path());
    let is_picture = [Method::GET, Method::HEAD].contains(&head.method)
        && asks_for_a_picture(door, &target, is_for_camera);
    let Some(bare) = Uri::try_from(target).ok().filter(|_| is_picture || is_for_camera) else {
        return;
    };
    head.uri = bare;
    let login = login.filter(|(name, key)| is_picture && is_key_of(name, key, door, head));
    if login.is_some() {
        // An ESP3D's dialect would count it as a wrong password.
        head.headers.remove(header::AUTHORIZATION);
    }
    let key = in_url.or(login.map(|(_, key)| key));
    if let Some(mut key) = key.and_then(|key| HeaderValue::try_from(key).ok()) {
        key.set_sensitive(true);
        head.headers.entry(&API_KEY).or_insert(key);
    }
}

fn basic_login(head: &Parts) -> Option<(String, String)> {
    let pair = String::from_utf8(basic_credentials(&head.headers)?).ok()?;
    let (name, password) = pair.split_once(':')?;
    // Cura puts the name in a URL first. No account's name has a percent sign.
    Some((percent_decode_str(name).decode_utf8_lossy().into(), password.into()))
}

fn asks_for_a_picture(door: &Door, target: &str, is_for_camera: bool) -> bool {
    Request::http("GET", target)
        .is_ok_and(|request| door.classify(&request, is_for_camera).is_ok_and(is_for_a_picture))
}

/// It is only ever looked up as a key, so this is no way to try passwords.
fn is_key_of(name: &str, key: &str, door: &Door, head: &Parts) -> bool {
    let visit = Visit::presenting(head, &door.listener, [Presented::Key(key.into())]);
    visit.caller.has_key() && username(&visit).is_some_and(|owner| folded(&owner) == folded(name))
}
