//! The accounts and groups of an import, and the rules that carry their rights.

use std::collections::{BTreeMap, HashMap};

use app::model::{ImportRow, Imported};
use policy::{Account, Document, Format, Level, Permissions};
use serde_json::json;

use super::{Job, Person};
use crate::{
    identity::{
        Error, OldHash, Result, groups::Draft, name, password::is_factory_name, review::summary,
        tamed,
    },
    store::{AccountId, StoredPassword},
};

/// An account that the keys of `person` go to.
pub(super) struct Owner<'p> {
    pub(super) id: AccountId,
    pub(super) person: &'p Person,
    /// Its place among the report's rows.
    pub(super) row: usize,
}

/// Postern's name for each of the other program's groups, and what it gives.
type Groups<'l> = BTreeMap<&'l str, (String, Permissions)>;

impl<'a> Job<'a> {
    pub(super) fn add_accounts<'p>(&mut self, people: &[&'p Person]) -> Result<Vec<Owner<'p>>> {
        let (tx, before) = (self.change.tx, self.change.before);
        let mut draft = Draft::of(&before.document)?;
        let groups = self.add_groups(&mut draft)?;
        let (mut owners, mut taken) = (Vec::new(), HashMap::new());
        for person in people {
            let (row, id) = self.add_person(person, &groups, &mut draft, &mut taken)?;
            owners.extend(id.map(|id| Owner { id, person, row: self.report.rows.len() }));
            self.report.accounts +=
                usize::from(matches!(row.outcome, Imported::Added | Imported::Merged));
            self.report.rows.push(row);
        }
        let accounts = tx.accounts()?.into_iter().map(|account| (account.name, account.access));
        let document =
            Document::read_for(json!(draft).to_string().as_bytes(), Format::Json, accounts)?;
        let edits = policy::analysis::edits(&before.document, &document);
        let rules: Vec<_> =
            edits.iter().filter(|it| it.part != policy::analysis::Part::Account).collect();
        if !rules.is_empty() {
            tx.set_document(&document)?;
            self.change.audit("policy.apply", "", &summary(rules))?;
        }
        Ok(owners)
    }

    /// A group of the same name that was here before may give far more, so nobody is put in that.
    fn add_groups(&mut self, draft: &mut Draft) -> Result<Groups<'a>> {
        let (mut groups, tx) = (Groups::new(), self.change.tx);
        for (theirs, gives) in &self.legacy.groups {
            let ours = format!("{} ({})", tamed(theirs, 30).trim(), tamed(self.source(), 30));
            let mark = self.mark(["group", theirs, ""]);
            match (tx.imported(&mark)?.is_some(), draft.has_group(&ours)) {
                (false, false) => {
                    draft.add_group(&ours);
                    draft.allow(("group", &ours), *gives, self.options.device.as_deref());
                    tx.add_imported(&mark, None)?;
                    self.report.groups += 1;
                }
                // It may have been given other rules since, so later members get their rights singly.
                (true, _) => continue,
                (false, true) => {
                    let note = format!(
                        "The group \"{ours}\" exists already, so its members get their rights singly."
                    );
                    self.report.notes.push(note);
                    continue;
                }
            }
            groups.insert(theirs, (ours, *gives));
        }
        Ok(groups)
    }

    /// `taken` has the folded names that this import has used, each with who had it.
    fn add_person(
        &self,
        person: &Person,
        groups: &Groups<'_>,
        draft: &mut Draft,
        taken: &mut HashMap<String, String>,
    ) -> Result<(ImportRow, Option<AccountId>)> {
        let (change, options) = (self.change, self.options);
        let renamed = options.renamed.iter().find(|(old, _)| *old == person.name);
        let wanted =
            renamed.map_or(format!("{}{}", options.prefix, person.name), |(_, new)| new.clone());
        let row = |name: &str, outcome, detail: String| ImportRow {
            theirs: tamed(&person.name, 200),
            ours: tamed(name, 200),
            outcome,
            detail,
            keys: 0,
        };
        if options.skipped.contains(&person.name) {
            return Ok((
                row(&wanted, Imported::Skipped, "It was left out on purpose.".into()),
                None,
            ));
        }
        // An account with no password is told from a namesake's by its first key.
        let proof = person
            .keys
            .first()
            .filter(|_| person.hash.is_empty())
            .map_or(&person.hash, |it| &it.secret);
        let mark = self.mark(["account", &person.name, proof]);
        // Its password may have changed since. With no device to tell two sources apart, the name
        // could also be a namesake's, and then only keeps a removed account out.
        let has_device = options.device.is_some();
        let by_name = self.mark(["name", &person.name, if has_device { "" } else { &wanted }]);
        let earlier = change.tx.imported(&by_name)?.filter(|id| has_device || id.is_none());
        if let Some(id) = change.tx.imported(&mark)?.or(earlier) {
            return Ok(match id.and_then(|id| change.before.account(id)) {
                Some(it) => {
                    (row(&it.name, Imported::Earlier, "It stays as it is now.".into()), Some(it.id))
                }
                None => {
                    (row(&wanted, Imported::Earlier, "It has been removed since.".into()), None)
                }
            });
        }
        let name = match name::for_account(&wanted) {
            Ok(name) => name,
            Err(fault) => return Ok((row(&wanted, Imported::BadName, fault.to_string()), None)),
        };
        if let Some(other) = taken.get(&name::fold(&name)) {
            return Ok((
                row(
                    &name,
                    Imported::Collision,
                    format!("\"{other}\" of this import has that name."),
                ),
                None,
            ));
        }
        let existing = change.before.find(&name);
        if let Some(other) = existing.filter(|_| !options.merged.contains(&person.name)) {
            let detail = format!("There is already an account named \"{}\".", other.name);
            return Ok((row(&name, Imported::Collision, detail), None));
        }
        taken.insert(name::fold(&name), tamed(&person.name, 200));

        let is_administrator = options.administrators.contains(&person.name);
        let memberships = person.groups.iter().filter_map(|group| groups.get(group.as_str()));
        let (id, name, held, outcome) = match existing {
            Some(_) if is_administrator => {
                return Err(Error::Invalid(format!(
                    "\"{name}\" is merged into an account that keeps its role. Change that role afterwards."
                )));
            }
            Some(account) => {
                let held = change.before.document.role(&account.access.role)?;
                (account.id, account.name.clone(), held, Imported::Merged)
            }
            None => {
                let level = match (is_administrator, &options.device) {
                    (true, _) => Level::Admin,
                    (false, Some(_)) => Level::Guest,
                    (false, None) => highest_level_within(person.rights),
                };
                let (names, gives): (Vec<_>, Vec<_>) = memberships.cloned().unzip();
                let password = StoredPassword {
                    hash: person.hash.clone(),
                    must_change: has_factory_pair(person),
                    ..StoredPassword::none(change.now.steady)
                };
                let id =
                    change.add_account(&name, &password, &Account::new(level.name(), names))?;
                change.tx.set_disabled(id, !person.is_active)?;
                (id, name, level.permissions() | gives.into_iter().collect(), Imported::Added)
            }
        };
        // A disabled account's rights must not come to life in the one that it joins.
        let is_void = outcome == Imported::Merged && !person.is_active;
        let rights = if is_void { Permissions::NONE } else { person.rights & Permissions::DEVICE };
        if !held.covers(rights) {
            draft.allow(("account", &name), rights, options.device.as_deref());
        }
        [mark, by_name].iter().try_for_each(|mark| change.tx.add_imported(mark, Some(id)))?;
        let row = row(&name, outcome, self.describe(person, is_administrator, outcome));
        Ok((row, Some(id)))
    }

    fn describe(&self, person: &Person, is_administrator: bool, outcome: Imported) -> String {
        let level = highest_level_within(person.rights);
        let place = self.options.device.as_deref().unwrap_or("every device");
        let rights = match person.rights {
            _ if is_administrator => "An administrator of Postern.".into(),
            Permissions::NONE => "No rights.".into(),
            Permissions::DEVICE => format!("Full control of {place}."),
            rights if rights == level.permissions() => format!("A {} on {place}.", level.name()),
            rights => format!("On {place}: {rights}."),
        };
        let login = match outcome {
            Imported::Merged if !person.is_active => {
                return "It was disabled, so it adds nothing.".into();
            }
            Imported::Merged => " It keeps the password that it has here.",
            _ if !person.is_active => " Disabled.",
            _ if person.hash.is_empty() => " No password.",
            _ => "",
        };
        format!("{rights}{login}")
    }
}

/// Found now, since its keys would otherwise work until its first login.
fn has_factory_pair(person: &Person) -> bool {
    let matches = |hash: OldHash<'_>| hash.matches(name::fold(&person.name).as_bytes());
    is_factory_name(&person.name) && OldHash::read(&person.hash).is_some_and(matches)
}

fn highest_level_within(rights: Permissions) -> Level {
    let fits = |level: &Level| (rights & Permissions::DEVICE).covers(level.permissions());
    Level::ALL.iter().copied().rfind(fits).unwrap_or(Level::Guest)
}
