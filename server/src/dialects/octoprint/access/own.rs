//! A user's password, settings and personal key: for that user, or for someone who manages them.

use axum::Json;
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use crate::{
    dialects::octoprint::{Answer, Call, input::missing, owner::Owner, records::SETTINGS},
    identity::{
        Claim, Error, Slot,
        action::{Introspect, ManageUsers},
    },
};

pub(super) async fn set_password(call: Call) -> Answer<Json<Value>> {
    let name = &call.subject;
    let new = || call.json()?.password("password")?.ok_or_else(|| missing("new password"));
    if !call.is_self(name) {
        call.reset_password(&call.allow::<ManageUsers>()?, name, &new()?, false).await?;
        return Ok(Json(json!({})));
    }
    call.allow::<Introspect>()?;
    let new = new()?;
    let current = call.json()?.password("current")?.ok_or_else(|| missing("current password"))?;
    if call.caller.has_key() {
        // The key adds nothing here: it is the current password that gives the right.
        let claims = [Claim { name, password: &current }];
        let caller = call.identify(&call.caller, &claims).await.map_err(|error| match error {
            Error::WrongLogin => Error::WrongPassword,
            other => other,
        })?;
        call.set_own_password(&call.decide(&caller)?, &new).await?;
    } else {
        call.change_password(&call.allow()?, &current, &new).await?;
    }
    Ok(Json(json!({})))
}

pub(super) async fn settings(call: Call) -> Answer<Json<Value>> {
    if call.is_self(&call.subject) {
        return Ok(Json(call.own_preferences(&call.allow()?, SETTINGS).await?.into()));
    }
    let proof = call.allow()?;
    let name = call.user(&proof, &call.subject)?.username;
    let mut found = call.preferences_of(&proof, &[&name], SETTINGS).await?;
    Ok(Json(found.remove(&name).unwrap_or_default().into()))
}

pub(super) async fn change_settings(call: Call) -> Answer<Json<Value>> {
    if call.is_self(&call.subject) {
        call.change_own_preferences(&call.allow()?, SETTINGS, call.json()?.0).await?;
    } else {
        call.change_preferences_of(&call.allow()?, &call.subject, SETTINGS, call.json()?.0).await?;
    }
    Ok(Json(json!({})))
}

pub(super) async fn replace_key(call: Call) -> Answer<Json<Value>> {
    let owner = Owner::named(&call, Some(&call.subject))?;
    let key = call.replace_slot_key(owner.whose(), Slot::OctoPrint, None).await?;
    Ok(Json(json!({ "apikey": key.expose_secret() })))
}

pub(super) async fn remove_key(call: Call) -> Answer<Json<Value>> {
    let owner = Owner::named(&call, Some(&call.subject))?;
    call.remove_slot_key(owner.whose(), Slot::OctoPrint).await?;
    Ok(Json(json!({})))
}
