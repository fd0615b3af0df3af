//! Listing, adding, changing and removing users.

use app::model::UserRow;
use axum::Json;
use policy::{Account, Level};
use serde_json::{Value, json};

use super::GroupKey;
use crate::{
    dialects::octoprint::{
        Answer, Call, Failure,
        input::{Members, missing},
        records::{SETTINGS, TRUSTED, User},
        rights::Rights,
    },
    identity::{
        AccountChange, AccountRequest, Preferences, Proof,
        action::{Introspect, ListUsers, ManageUsers},
    },
};

pub(super) async fn list(call: Call) -> Answer<Json<Value>> {
    if call.is_at_a_door() {
        // OctoPrint's page asks as soon as an administrator opens it.
        call.decide::<ListUsers>(&call.caller)?;
        return Ok(Json(json!({ "users": [own(&call).await?.record()] })));
    }
    all(&call, &call.allow()?).await
}

async fn own(call: &Call) -> Answer<User> {
    let (account, _) = call.me(&call.allow()?)?;
    let rights = User::calling(call, &call.caller).rights;
    User::stored(account, rights, Preferences::new()).with_own_things(call, &call.caller).await
}

pub(super) async fn show(call: Call) -> Answer<Json<Value>> {
    let user = if call.is_self(&call.subject) {
        own(&call).await?
    } else if call.caller.is_trusted_address() && call.subject == TRUSTED {
        User::calling(&call, call.allow::<Introspect>()?.caller())
    } else {
        let proof = call.allow()?;
        let account = call.user(&proof, &call.subject)?;
        let found = described(&call, &proof, vec![account]).await?.pop();
        found.ok_or_else(|| Failure::not_found("There is no such user."))?
    };
    Ok(Json(user.record()))
}

pub(super) async fn add(call: Call) -> Answer<Json<Value>> {
    let (listing, managing) = allow_managing(&call)?;
    let sent = call.json()?;
    let name = sent.text("name")?.ok_or_else(|| missing("name"))?;
    let password = &sent.password("password")?.ok_or_else(|| missing("password"))?;
    let is_active = sent.flag("active").ok_or_else(|| missing("active"))?;
    if name.is_empty() || name.trim() != name {
        return Err(Failure::invalid("Username invalid"));
    }
    let access = access(&sent)?.unwrap_or_else(|| Account::new(Level::User.name(), []));
    call.add_user(&managing, AccountRequest::new(name, access, password)).await?;
    if !is_active {
        let disabled = AccountChange { disabled: Some(true), ..AccountChange::default() };
        call.change_user(&managing, name, disabled).await?;
    }
    all(&call, &listing).await
}

pub(super) async fn change(call: Call) -> Answer<Json<Value>> {
    let (listing, managing) = allow_managing(&call)?;
    let (account, sent) = (call.user(&listing, &call.subject)?, call.json()?);
    let disabled = sent.flag("active").map(|is_active| !is_active);
    let mut wanted = AccountChange { disabled, ..AccountChange::default() };
    let stored = Account::new(account.role, account.groups);
    if let Some(access) = access(&sent)?.filter(|access| *access != stored) {
        (wanted.role, wanted.groups) = (Some(access.role), Some(Vec::from_iter(access.groups)));
    }
    call.change_user(&managing, &call.subject, wanted).await?;
    all(&call, &listing).await
}

pub(super) async fn remove(call: Call) -> Answer<Json<Value>> {
    let (listing, managing) = allow_managing(&call)?;
    if call.is_self(&call.subject) {
        return Err(Failure::invalid("You cannot delete yourself"));
    }
    call.remove_user(&managing, &call.subject).await?;
    all(&call, &listing).await
}

fn allow_managing(call: &Call) -> Answer<(Proof<ListUsers>, Proof<ManageUsers>)> {
    Ok((call.allow()?, call.allow()?))
}

/// The role and groups that were asked for, if any were.
fn access(sent: &Members) -> Answer<Option<Account>> {
    if sent.texts("permissions")?.is_some_and(|keys| !keys.is_empty()) {
        return Err(Failure::invalid(
            "Postern gives no permissions to a user directly. Put the user in a group that has them.",
        ));
    }
    sent.texts("groups")?.map(|keys| GroupKey::access(&keys)).transpose()
}

async fn all(call: &Call, proof: &Proof<ListUsers>) -> Answer<Json<Value>> {
    let users = described(call, proof, call.users(proof)).await?;
    Ok(Json(json!({ "users": Vec::from_iter(users.iter().map(User::record)) })))
}

async fn described(
    call: &Call,
    proof: &Proof<ListUsers>,
    accounts: Vec<UserRow>,
) -> Answer<Vec<User>> {
    let names = Vec::from_iter(accounts.iter().map(|account| account.username.as_str()));
    let mut settings = call.preferences_of(proof, &names, SETTINGS).await?;
    let mut users = Vec::new();
    for account in accounts {
        // It may have been removed a moment ago.
        let Ok(held) = call.assured_to(proof, &account.username) else { continue };
        let (is_self, own) = (call.is_self(&account.username), settings.remove(&account.username));
        let user = User::stored(account, Rights::of_account(held), own.unwrap_or_default());
        users.push(if is_self { user.with_own_things(call, &call.caller).await? } else { user });
    }
    Ok(users)
}
