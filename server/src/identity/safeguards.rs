//! Timeouts, the lockout and password rules: the file's value, else the database's, else the default.

use std::sync::Arc;

use app::model::{SettingRow, SettingSource};
use arc_swap::Guard;

use super::{
    Error, Identity, Proof, Result, Snapshot, Version,
    action::{ManagePolicy, ReadPolicy},
    probe_directory,
};
use crate::settings::{
    Settings,
    safeguards::{ALL, Safeguard, Safeguards},
};

fn option(safeguard: &Safeguard) -> String {
    format!("setting/{}", safeguard.name)
}

pub(super) fn in_force(settings: &Settings, snapshot: &Snapshot) -> Safeguards {
    let mut safeguards = settings.safeguards.clone();
    for each in ALL.iter().filter(|each| settings.place_of(each).is_none()) {
        if let Some(Err(fault)) =
            snapshot.options.get(&option(each)).map(|stored| each.set(&mut safeguards, stored))
        {
            tracing::warn!("the stored value of {} is ignored: {fault}", each.name);
        }
    }
    safeguards
}

fn version_of(safeguards: &Safeguards) -> Version {
    Version::of(ALL.iter().map(|each| (each.label, each.value(safeguards))))
}

impl Identity {
    pub(crate) fn safeguards(&self) -> Guard<Arc<Safeguards>> {
        self.safeguards.load()
    }

    pub(crate) fn shortest_password(&self) -> usize {
        self.safeguards().shortest_password as usize
    }

    pub(super) fn adopt_safeguards(&self, snapshot: &Snapshot) {
        let safeguards = in_force(&self.settings, snapshot);
        self.lockouts.passwords.set_terms(&safeguards);
        self.safeguards.store(Arc::new(safeguards));
    }

    pub(crate) fn setting_rows(&self, _: &Proof<ReadPolicy>) -> (Vec<SettingRow>, Version) {
        let snapshot = self.snapshot.load();
        let safeguards = in_force(&self.settings, &snapshot);
        let row = |each: &Safeguard| {
            let fixed_in = self.settings.place_of(each);
            SettingRow {
                name: each.name.into(),
                value: each.value(&safeguards),
                default: each.value(&Safeguards::default()),
                source: match fixed_in {
                    Some(_) => SettingSource::File,
                    None if snapshot.options.contains_key(&option(each)) => SettingSource::Database,
                    None => SettingSource::Default,
                },
                fixed_in,
            }
        };
        (ALL.iter().map(row).collect(), version_of(&safeguards))
    }

    /// Changes all of those that are named, or none. An empty value brings back the default.
    pub(crate) async fn change_settings(
        &self,
        proof: &Proof<ManagePolicy>,
        wanted: &[(&str, &str)],
        made_from: Option<&str>,
    ) -> Result<()> {
        self.change(proof, |change| {
            // These guard every account, the most powerful too.
            self.check_unlimited(change)?;
            let before = in_force(&self.settings, change.before);
            version_of(&before).check(made_from)?;
            let mut after = before.clone();
            for (name, typed) in wanted {
                let each = Safeguard::named(name)?;
                let (default, is_reset) =
                    (each.value(&Safeguards::default()), typed.trim().is_empty());
                match self.settings.place_of(each) {
                    // A value that the file hides can still be forgotten.
                    Some(_) if is_reset => {}
                    Some(place) => {
                        return Err(Error::Conflict(format!(
                            "“{}” ({name}) is fixed in {place}. Change it there.",
                            each.label
                        )));
                    }
                    None => (each.set(&mut after, if is_reset { &default } else { typed }))
                        .map_err(|fault| {
                            Error::Invalid(format!("“{}” ({name}): {fault}", each.label))
                        })?,
                }
                let (was, now) = (each.value(&before), each.value(&after));
                if is_reset || now == default {
                    change.tx.remove_option(&option(each))?;
                } else {
                    change.tx.set_option(&option(each), &now)?;
                }
                if now != was {
                    change.audit("settings.change", name, &format!("From {was} to {now}."))?;
                }
            }
            if let Some((table, fault)) = after.fault().filter(|_| before.fault().is_none()) {
                return Err(Error::Invalid(format!("In the settings for the {table}, {fault}")));
            }
            after.check_against(&change.before.document).map_err(Error::Invalid)?;
            let (old, new) = (before.timeouts, after.timeouts);
            if new.idle <= old.idle
                && new.absolute <= old.absolute
                && new.remembered <= old.remembered
            {
                return Ok(());
            }
            // A longer limit must not revive a session that the old one has ended. Otherwise that
            // is left to the server: the command line knows of its sessions' last use only late.
            let now = change.now.steady;
            let over = self.sessions.matching(|it| it.has_timed_out(&self.timeouts(it), now));
            Ok(over.iter().try_for_each(|session| change.tx.remove_session(session.id))?)
        })
        .await
    }

    /// What `postern check` warns of, short of asking the directory and the devices.
    pub(crate) fn standing_warnings(&self, _: &Proof<ReadPolicy>) -> Vec<String> {
        let clash = self.safeguards().fault().map(|(table, fault)| format!("{table}: {fault}"));
        (self.check_settings().err().map(|fault| fault.to_string()).into_iter())
            .chain(self.warnings())
            .chain(self.settings.warnings())
            .chain(
                self.settings
                    .https
                    .plain_doors
                    .iter()
                    .filter(|it| self.device_kind(it).is_none())
                    .map(|it| format!("plain_doors: there is no device named {it:?}")),
            )
            .chain(clash)
            .collect()
    }

    /// What trying the LDAP directory shows to be wrong, if there is one.
    pub(crate) async fn directory_warnings(&self, _: &Proof<ReadPolicy>) -> Vec<String> {
        let Some(ldap) = &self.settings.ldap else { return Vec::new() };
        probe_directory(ldap, &self.dir).await.unwrap_or_else(|outage| vec![outage.to_string()])
    }
}
