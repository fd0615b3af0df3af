//! What a device's web interface remembers for each account, such as its language. Postern keeps
//! it and never acts on it.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::{
    Error, Identity, Proof, Result,
    action::{Inquire, ListUsers, ManageUsers},
    change::Change,
};
use crate::store::{AccountRecord, Tx};

const MOST_BYTES: usize = 16 << 10;
/// Well inside what the JSON reader takes back.
const DEEPEST: usize = 32;

pub(crate) type Preferences = Map<String, Value>;

impl Identity {
    /// `interface` names the set, such as `octoprint`.
    pub(crate) async fn own_preferences(
        &self,
        proof: &Proof<Inquire>,
        interface: &str,
    ) -> Result<Preferences> {
        self.read(|tx| stored(tx, proof.account(&self.snapshot.load())?, interface)).await
    }

    /// For each of `names` that is an account.
    pub(crate) async fn preferences_of(
        &self,
        _: &Proof<ListUsers>,
        names: &[&str],
        interface: &str,
    ) -> Result<HashMap<String, Preferences>> {
        self.read(|tx| {
            let snapshot = self.snapshot.load();
            (names.iter().filter_map(|name| snapshot.find(name)))
                .map(|account| Ok((account.name.clone(), stored(tx, account, interface)?)))
                .collect()
        })
        .await
    }

    /// Each member of `changed` replaces the one of its name.
    pub(crate) async fn change_own_preferences(
        &self,
        proof: &Proof<Inquire>,
        interface: &str,
        changed: Preferences,
    ) -> Result<()> {
        self.change(proof, |change| {
            change.merge_preferences(proof.account(change.before)?, interface, changed)
        })
        .await
    }

    pub(crate) async fn change_preferences_of(
        &self,
        proof: &Proof<ManageUsers>,
        name: &str,
        interface: &str,
        changed: Preferences,
    ) -> Result<()> {
        self.manage(proof, name, |change, account| {
            change.merge_preferences(account, interface, changed)?;
            change.audit("user.preferences", &account.name, interface)
        })
        .await
    }
}

impl Change<'_> {
    fn merge_preferences(
        &self,
        account: &AccountRecord,
        interface: &str,
        changed: Preferences,
    ) -> Result<()> {
        let mut all = stored(self.tx, account, interface)?;
        all.extend(changed);
        let all = Value::Object(all);
        let text = all.to_string();
        if text.len() > MOST_BYTES || depth(&all) > DEEPEST {
            return Err(Error::Invalid(format!(
                "An account's settings can hold {MOST_BYTES} bytes, nested {DEEPEST} deep."
            )));
        }
        Ok(self.tx.set_preference(account.id, interface, &text)?)
    }
}

fn stored(tx: &Tx<'_>, account: &AccountRecord, interface: &str) -> Result<Preferences> {
    let Some(text) = tx.preference(account.id, interface)? else { return Ok(Map::new()) };
    serde_json::from_str(&text).map_err(|cause| {
        Error::Internal(format!("the preferences of {:?} cannot be read ({cause})", account.name))
    })
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(members) => 1 + members.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}
