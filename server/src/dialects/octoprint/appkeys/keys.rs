//! Listing, making and revoking applications' keys by hand.

use axum::{Json, http::StatusCode, response::IntoResponse};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Map, Value, json};

use crate::{
    dialects::octoprint::{
        Answer, Call, Failure,
        input::{Members, is_true, missing},
        owner::Owner,
    },
    identity::{
        ApplicationKey, Slot, Whose,
        action::{HandleKeys, Inquire},
    },
};

pub(super) async fn list(call: Call) -> Answer<Json<Value>> {
    let proof = call.allow::<Inquire>()?;
    let own = call.own_application_keys(&proof)?;
    if let Some(app) = call.argument("app") {
        return show(&call, own, &app).map(|key| Json(json!({ "key": key })));
    }
    let wants_all = call.argument("all").as_deref().is_some_and(is_true);
    let keys = match call.offer(&call.caller).filter(|_| wants_all && !call.is_at_a_door()) {
        Some(proof) => call.application_keys(&proof, None)?,
        None => own,
    };
    let pending = call.applications(&proof).into_iter().map(|application| {
        let token = application.user_token.expose_secret();
        let record = json!({
            "app_id": application.name,
            "user_id": application.account,
            "user_token": token,
            "remote_address": application.address,
        });
        (token.to_owned(), record)
    });
    let keys = Vec::from_iter(keys.iter().map(|key| record(&key.app, &key.owner, None)));
    Ok(Json(json!({ "keys": keys, "pending": Map::from_iter(pending) })))
}

fn show(call: &Call, own: Vec<ApplicationKey>, app: &str) -> Answer<Value> {
    let (keys, secret) = match call.argument("user").filter(|name| !call.is_self(name)) {
        Some(other) => (call.application_keys(&call.allow()?, Some(&other))?, None),
        None => {
            let read = |proof| call.slot_key(Whose::Own(&proof), Slot::Application(app)).ok();
            (own, call.offer(&call.caller).and_then(read).flatten())
        }
    };
    (keys.iter().find(|key| key.is_for(app)))
        .map(|key| record(&key.app, &key.owner, secret.as_ref()))
        .ok_or_else(|| Failure::not_found("That application has no key."))
}

fn record(app: &str, owner: &str, key: Option<&SecretString>) -> Value {
    match key {
        Some(key) => json!({ "app_id": app, "user_id": owner, "api_key": key.expose_secret() }),
        None => json!({ "app_id": app, "user_id": owner }),
    }
}

pub(super) async fn command(call: Call) -> Answer {
    call.allow::<HandleKeys>()?;
    let sent = call.json()?;
    match sent.text("command")? {
        Some("generate") => Ok(Json(generate(&call, &sent).await?).into_response()),
        Some("revoke") => {
            revoke(&call, &sent).await.map(|()| StatusCode::NO_CONTENT.into_response())
        }
        _ => Err(Failure::invalid("command must be generate or revoke")),
    }
}

async fn generate(call: &Call, sent: &Members) -> Answer<Value> {
    let app = sent.filled("app")?.ok_or_else(|| missing("app"))?;
    let (owner, slot) = (Owner::named(call, sent.filled("user")?)?, Slot::Application(app));
    let (name, key) = match &owner {
        Owner::Caller(proof) => {
            (call.me(&call.allow()?)?.0.username, call.slot_key_or_new(proof, slot).await?)
        }
        // Only its owner can read a key, so this makes a new one, as limited as the old.
        Owner::Other(_, name) => {
            let proof = call.allow()?;
            let old = call.application_keys(&proof, Some(name))?;
            let limit = old.iter().find(|key| key.is_for(app)).and_then(|key| key.permissions);
            let name = call.user(&proof, name)?.username;
            (name, call.replace_slot_key(owner.whose(), slot, limit).await?)
        }
    };
    Ok(record(app, &name, Some(&key)))
}

async fn revoke(call: &Call, sent: &Members) -> Answer<()> {
    let no_key = || Failure::invalid("There is no such application key.");
    let found = match sent.filled("key")? {
        Some(key) => Some(call.application_key(&call.allow()?, &key.into()).ok_or_else(no_key)?),
        None => None,
    };
    let (user, app) = match (&found, sent.filled("app")?) {
        (Some(key), _) => (Some(key.owner.as_str()), key.app.as_str()),
        (None, Some(app)) => (sent.filled("user")?, app),
        (None, None) => return Err(Failure::invalid("Need either app or key")),
    };
    let owner = Owner::named(call, user)?;
    let was_there = call.remove_slot_key(owner.whose(), Slot::Application(app)).await?;
    was_there.then_some(()).ok_or_else(no_key)
}
