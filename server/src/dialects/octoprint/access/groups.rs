//! Groups. A role is one that cannot be changed; one made here is a group and a rule.

use axum::{Json, http::StatusCode};
use policy::{Level, Permissions};
use serde_json::{Value, json};

use super::{GroupKey, group_key::level_of};
use crate::{
    dialects::octoprint::{
        Answer, Call, Failure,
        input::{Members, missing},
        rights::{LEVELS, RIGHTS, Right, Rights},
    },
    identity::{
        Group, GroupChange, Proof,
        action::{ListUsers, ManagePolicy},
    },
};

pub(super) async fn list(call: Call) -> Answer<Json<Value>> {
    if call.is_at_a_door() {
        // OctoPrint's page asks as soon as an administrator opens it.
        call.decide::<ListUsers>(&call.caller)?;
        return Ok(Json(json!({ "groups": LEVELS.map(|(key, ..)| brief_record(key)) })));
    }
    all(&call, &call.allow()?)
}

pub(super) async fn show(call: Call) -> Answer<Json<Value>> {
    let is_wanted = |record: &Value| record.get("key").is_some_and(|key| *key == call.subject);
    records(&call, &call.allow()?)?.into_iter().find(is_wanted).map(Json).ok_or_else(no_group)
}

pub(super) async fn add(call: Call) -> Answer<Json<Value>> {
    let (listing, editing) = allow_editing(&call)?;
    let sent = call.json()?;
    let key = sent.text("key")?.ok_or_else(|| missing("key"))?;
    sent.text("name")?.ok_or_else(|| missing("name"))?;
    let keys = sent.texts("permissions")?.ok_or(Failure::invalid("permissions are missing"))?;
    sent.texts("subgroups")?.ok_or(Failure::invalid("subgroups are missing"))?;
    let GroupKey::Group(name) = GroupKey::read(key) else {
        return Err(Failure::new(StatusCode::CONFLICT, "That key stands for a role in Postern."));
    };
    let wanted = GroupChange { gives: Some(permissions_for(&keys)?), ..described(&sent)? };
    call.add_group(&editing, name, wanted).await?;
    all(&call, &listing)
}

pub(super) async fn change(call: Call) -> Answer<Json<Value>> {
    let (listing, editing) = allow_editing(&call)?;
    let (group, sent) = (subject(&call, &listing)?, call.json()?);
    if !is_changeable(&group) {
        return Err(Failure::forbidden(
            "This group has rules that OctoPrint cannot show. Change it in Postern's policy.",
        ));
    }
    let gives = sent.texts("permissions")?.map(|keys| permissions_for(&keys)).transpose()?;
    let gives = gives.filter(|gives| *gives != group.gives);
    call.change_group(&editing, &group.name, GroupChange { gives, ..described(&sent)? }).await?;
    all(&call, &listing)
}

pub(super) async fn remove(call: Call) -> Answer<Json<Value>> {
    let (listing, editing) = allow_editing(&call)?;
    call.remove_group(&editing, &subject(&call, &listing)?.name).await?;
    all(&call, &listing)
}

fn allow_editing(call: &Call) -> Answer<(Proof<ListUsers>, Proof<ManagePolicy>)> {
    Ok((call.allow()?, call.allow()?))
}

fn subject(call: &Call, proof: &Proof<ListUsers>) -> Answer<Group> {
    match GroupKey::read(&call.subject) {
        GroupKey::Role(_) => {
            Err(Failure::forbidden("That group is a role in Postern, and cannot be changed here."))
        }
        GroupKey::Group(name) => {
            call.groups(proof)?.into_iter().find(|group| group.name == name).ok_or_else(no_group)
        }
    }
}

fn no_group() -> Failure {
    Failure::not_found("There is no such group.")
}

fn described(sent: &Members) -> Answer<GroupChange<'_>> {
    if sent.texts("subgroups")?.is_some_and(|subgroups| !subgroups.is_empty()) {
        return Err(Failure::invalid("Postern's groups cannot have subgroups."));
    }
    if sent.flag("default") == Some(true) {
        return Err(Failure::invalid("Only the group users can be a default group in Postern."));
    }
    Ok(GroupChange { description: sent.text("description")?, gives: None })
}

/// The permissions that amount to exactly these keys. A group never gives more than was asked.
fn permissions_for(keys: &[&str]) -> Answer<Permissions> {
    let asked = Vec::from_iter(RIGHTS.iter().filter(|right| keys.contains(&right.key)));
    if let Some(at) = keys.iter().position(|key| !asked.iter().any(|right| right.key == *key)) {
        return Err(Failure::invalid(format!(
            "Item {} of permissions is not among those at /api/access/permissions.",
            at + 1
        )));
    }
    if let Some(right) = asked.iter().find(|right| !Permissions::DEVICE.covers(right.permissions()))
    {
        return Err(Failure::invalid(format!(
            "A group cannot be given {}. Put its members in admins instead.",
            right.key
        )));
    }
    let permissions = asked.iter().map(|right| right.permissions()).collect();
    let mut unasked = Rights::given_by(permissions).keys();
    unasked.retain(|key| !keys.contains(key));
    if !unasked.is_empty() {
        return Err(Failure::invalid(format!(
            "Postern cannot give these permissions without {}. List those too.",
            unasked.join(", ")
        )));
    }
    Ok(permissions)
}

/// Whether OctoPrint's keys show all that the group does.
fn is_changeable(group: &Group) -> bool {
    let shown: Permissions = Rights::given_by(group.gives).iter().map(Right::permissions).collect();
    group.is_simple && shown & Permissions::DEVICE == group.gives
}

fn all(call: &Call, proof: &Proof<ListUsers>) -> Answer<Json<Value>> {
    Ok(Json(json!({ "groups": records(call, proof)? })))
}

fn records(call: &Call, proof: &Proof<ListUsers>) -> Answer<Vec<Value>> {
    let (roles, groups) = (call.choices(proof).roles, call.groups(proof)?);
    let roles = roles.iter().map(|(role, held)| record(GroupKey::Role(role), *held, None));
    let groups =
        groups.iter().map(|group| record(GroupKey::Group(&group.name), group.gives, Some(group)));
    Ok(roles.chain(groups).collect())
}

/// For a member, who may not read the rules: what is not a level shows no permissions.
pub(in crate::dialects::octoprint) fn brief_record(key: &str) -> Value {
    let key = GroupKey::read(key);
    let level = if let GroupKey::Role(role) = key { level_of(role) } else { None };
    record(key, level.map_or(Permissions::NONE, Level::permissions), None)
}

fn record(key: GroupKey<'_>, gives: Permissions, group: Option<&Group>) -> Value {
    let (name, description) = match key {
        GroupKey::Role(role) => (
            LEVELS.iter().find(|(_, _, level)| level.name() == role).map_or(role, |own| own.1),
            format!("Postern's role {role}."),
        ),
        GroupKey::Group(name) => {
            (name, group.map(|group| group.description.clone()).unwrap_or_default())
        }
    };
    let is_guests = key == GroupKey::Role(Level::Guest.name());
    let rights = match key {
        GroupKey::Role(_) if !is_guests => Rights::of_account(gives),
        _ => Rights::given_by(gives),
    };
    json!({
        "key": key.to_string(),
        "name": name,
        "description": description,
        "permissions": rights.keys(),
        "subgroups": [],
        "needs": rights.needs(&[key.to_string()]),
        "default": key == GroupKey::Role(Level::User.name()),
        "removable": group.is_some_and(|group| group.is_simple),
        "changeable": group.is_some_and(is_changeable),
        "toggleable": !is_guests,
        "dangerous": rights.are_dangerous(),
    })
}
