//! User records, and the caller as OctoPrint would describe them.

use app::model::UserRow;
use policy::Level;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use super::{
    Answer,
    access::GroupKey,
    rights::{ADMIN, Rights},
};
use crate::{
    http::Visit,
    identity::{
        Caller, Preferences, Slot, Whose,
        action::{Inquire, Introspect},
    },
};

/// The name under which OctoPrint's user settings are kept.
pub(super) const SETTINGS: &str = "octoprint";
/// The name of a trusted address. No account's can start with an underscore.
pub(super) const TRUSTED: &str = "_trusted";

pub(super) struct User {
    /// `None` for a guest.
    pub(super) name: Option<String>,
    pub(super) groups: Vec<String>,
    pub(super) rights: Rights,
    pub(super) must_change_password: bool,
    is_active: bool,
    key: Option<SecretString>,
    settings: Preferences,
}

impl User {
    /// By what the policy allows them now, at this listener, with this credential.
    pub(super) fn calling(visit: &Visit, caller: &Caller) -> Self {
        let (held, known) = (visit.permissions(caller), visit.offer::<Introspect>(caller));
        let account = known.as_ref().and_then(|proof| visit.me(proof).ok()).map(|(row, _)| row);
        let rights = match (&account, visit.offer::<Inquire>(caller)) {
            (Some(_), Some(_)) => Rights::of_account(held),
            _ => Rights::given_by(held),
        };
        let groups = match (&known, &account) {
            (None, _) => vec![GroupKey::Role(Level::Guest.name()).to_string()],
            (_, account) => GroupKey::of_member(
                rights.level().name(),
                account.as_ref().map_or(&[], |account| &account.groups),
            ),
        };
        Self {
            must_change_password: account.as_ref().is_some_and(|row| row.must_change_password),
            name: known.map(|_| account.map_or(TRUSTED.into(), |account| account.username)),
            groups,
            rights,
            is_active: true,
            key: None,
            settings: Preferences::new(),
        }
    }

    /// With the groups that it is stored with. A client sends these back when it saves a change,
    /// so they must not show what a rule gives for a while.
    pub(super) fn stored(account: UserRow, rights: Rights, settings: Preferences) -> Self {
        Self {
            groups: GroupKey::of_member(&account.role, &account.groups),
            name: Some(account.username),
            rights,
            must_change_password: account.must_change_password,
            is_active: !account.disabled,
            key: None,
            settings,
        }
    }

    /// Adds the caller's settings, and their personal key if they may read it now.
    pub(super) async fn with_own_things(mut self, visit: &Visit, caller: &Caller) -> Answer<Self> {
        if let Some(proof) = visit.offer(caller).filter(|_| !caller.is_trusted_address()) {
            self.settings = visit.own_preferences(&proof, SETTINGS).await?;
        }
        // A limited key is refused it, and that is no reason to refuse the rest.
        self.key = (visit.offer(caller))
            .and_then(|proof| visit.slot_key(Whose::Own(&proof), Slot::OctoPrint).ok().flatten());
        Ok(self)
    }

    pub(super) fn record(&self) -> Value {
        let needs = self.rights.needs(&self.groups);
        let Some(name) = &self.name else { return json!({ "needs": needs }) };
        let is_admin = self.rights.keys().contains(&ADMIN);
        json!({
            "name": name,
            "active": self.is_active,
            // Those granted directly. Postern grants by roles and rules.
            "permissions": [],
            "groups": self.groups,
            "needs": needs,
            "apikey": self.key.as_ref().map(ExposeSecret::expose_secret),
            "settings": self.settings,
            "admin": is_admin,
            "user": true,
            "roles": if is_admin { json!(["user", "admin"]) } else { json!(["user"]) },
        })
    }
}

/// The language that the caller has chosen in OctoPrint's user settings.
pub(crate) async fn language(visit: &Visit) -> Option<String> {
    let settings = visit.own_preferences(&visit.offer(&visit.caller)?, SETTINGS).await.ok()?;
    Some(settings.get("interface")?.get("language")?.as_str()?.to_owned())
}
