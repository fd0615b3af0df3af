//! Timeouts, the lockout and password rules.

use std::collections::BTreeMap;

use app::model::SettingRow;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Op,
    input::Body,
    versions::{IfMatch, Tagged},
};
use crate::{
    identity::{
        Identity, Proof,
        action::{ManagePolicy, ReadPolicy},
    },
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    let change_op = Op::new("changeSettings", "Change settings, all that are named or none")
        .note("Each member is a setting's name. `null` brings back its default.")
        .note("A limited key cannot, and one that `postern.toml` fixes gets 409.")
        .fails(409);
    Api::about("Settings")
        .get("/-/api/v1/settings", show, Op::new("getSettings", "Get the settings in force"))
        .patch("/-/api/v1/settings", change, change_op)
}

#[derive(Serialize, JsonSchema)]
struct SettingList {
    settings: Vec<SettingRow>,
    /// What `postern check` warns of, short of trying connections.
    warnings: Vec<String>,
}

fn listed(identity: &Identity, proof: &Proof<ReadPolicy>) -> Tagged<SettingList> {
    let (settings, version) = identity.setting_rows(proof);
    Tagged(SettingList { settings, warnings: identity.standing_warnings(proof) }, version)
}

async fn show(Allowed(visit, proof): Allowed<ReadPolicy>) -> Tagged<SettingList> {
    listed(&visit, &proof)
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a whole number, text such as \"15m\", or null")]
enum Wanted {
    Count(i64),
    Text(String),
}

async fn change(
    Allowed(visit, proof): Allowed<ManagePolicy>,
    IfMatch(made_from): IfMatch,
    Body(sent): Body<BTreeMap<String, Option<Wanted>>>,
) -> Answer<Tagged<SettingList>> {
    let text = |value| match value {
        Some(Wanted::Count(count)) => count.to_string(),
        Some(Wanted::Text(text)) => text,
        None => String::new(),
    };
    let sent: Vec<_> = sent.into_iter().map(|(name, value)| (name, text(value))).collect();
    let wanted: Vec<_> = sent.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    let may_read = visit.allow()?;
    visit.change_settings(&proof, &wanted, made_from.as_deref()).await?;
    Ok(listed(&visit, &may_read))
}
