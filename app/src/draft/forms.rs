//! What each of the workbench's forms does to a draft.

use std::sync::Arc;

use policy::{Document, Format, Problem, source};
use serde_json::Value;

use super::{
    ACCOUNTS, Draft, EXPECTATIONS, GROUPS, Pairs, ROLES, RULES, Sheet, Step, Version,
    sheet::{blank, put, references},
    singular, statement, text, texts,
};
use crate::{links, wording};

const LONGEST_QUOTATION: usize = 80;

impl Draft {
    /// Does what a form asks, or says in sentences why not. `connected` names the devices that have
    /// a door, which no file removes.
    pub fn submit(
        &self,
        fields: &[(String, String)],
        connected: &[String],
    ) -> Result<Step, String> {
        let fields = Pairs(fields.to_vec());
        let step = |edited, notice: String, next: &[(&str, &str)]| {
            let mut draft = Self::between(self.saved.clone(), edited);
            if !["discard", "import"].contains(&fields.get("form")) {
                draft.edits.earlier_clashes = self.clashes_so_far().collect();
            }
            Step { draft, notice, next: (!next.is_empty()).then(|| links::with_query("", next)) }
        };
        let (section, name) = (fields.get("section"), fields.get("name").trim());
        let is_editable = [RULES, EXPECTATIONS, GROUPS, ROLES].contains(&section);
        let subject = format!("The {} “{name}”", singular(section));
        let mut sheet = self.edited.sheet.clone();
        Ok(match fields.get("form") {
            "discard" => step(
                self.saved.clone(),
                "Your changes are discarded.".into(),
                &[("view", "matrix")],
            ),
            "import" => {
                let edited = self.import(fields.get("text"), connected)?;
                step(edited, "The file is now your draft.".into(), &[("view", "review")])
            }
            "edit" if is_editable => {
                sheet.edit(section, name, &fields)?;
                // A group is of no use until it has members, and they are on its own page.
                let next = [("view", section), ("edit", if section == GROUPS { name } else { "" })];
                step(valid(&sheet)?, format!("{subject} is in your draft."), &next)
            }
            "remove" if is_editable => {
                sheet.remove(section, name, fields.get("successor"));
                let notice = format!("{subject} is removed from your draft.");
                step(valid(&sheet)?, notice, &[("view", section)])
            }
            form @ ("join" | "leave") => {
                let group = fields.get("group");
                let (left, joined) = if form == "join" { ("", group) } else { (group, "") };
                sheet.regroup(name, left, joined);
                step(valid(&sheet)?, String::new(), &[])
            }
            _ => return Err("This page has no such form. Reload it and try again.".into()),
        })
    }

    fn import(&self, file: &str, connected: &[String]) -> Result<Arc<Version>, String> {
        if file.trim().is_empty() {
            return Err("Choose a file, or paste its text.".into());
        }
        let (saved, bytes) = (self.saved.document(), file.as_bytes());
        let accounts = saved.accounts().map(|(name, account)| (name.into(), account.clone()));
        let devices = (connected.iter())
            .filter_map(|name| Some((name.clone(), saved.device(name).ok()?.clone())));
        let read = Document::read_over(bytes, Format::detect(bytes), accounts, devices);
        read.map(Version::of).map_err(|problems| {
            let text = source::decode(bytes).unwrap_or_default();
            let quoted = |problem: &Problem| {
                let line = text.lines().nth(problem.line.saturating_sub(1)).unwrap_or_default();
                let line: String = line.trim().chars().take(LONGEST_QUOTATION).collect();
                format!("Line {}: {}\n    {line}", problem.line, problem.message)
            };
            problems.iter().map(quoted).collect::<Vec<_>>().join("\n").trim_end().into()
        })
    }
}

fn valid(sheet: &Sheet) -> Result<Arc<Version>, String> {
    Version::read(&sheet.to_json()).map_err(|problems| {
        let mut said: Vec<_> = problems.iter().map(|it| wording::sentence(&it.message)).collect();
        said.dedup();
        said.join("\n")
    })
}

fn owned(names: Vec<&str>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Sheet {
    fn edit(&mut self, section: &str, name: &str, fields: &Pairs) -> Result<(), String> {
        let was = fields.get("was");
        if name.is_empty() {
            return Err("Give it a name.".into());
        }
        if name != was && self.get(section, name).is_some() {
            return Err(format!("Another {} is already named “{name}”.", singular(section)));
        }
        let entry = if [RULES, EXPECTATIONS].contains(&section) {
            statement::entry_of(fields, section, self)?
        } else {
            let mut entry = blank();
            put(&mut entry, "description", fields.get("description").trim().into());
            if let (ROLES, Some(role)) = (section, entry.as_object_mut()) {
                role.insert("permissions".into(), fields.all("permissions").into());
            }
            entry
        };
        self.set(section, name, Some(entry));
        if name != was && self.get(section, was).is_some() {
            self.rename(section, was, name);
        }
        Ok(())
    }

    /// Gives the entry `new` the place of `old`, and all that names it.
    fn rename(&mut self, section: &str, old: &str, new: &str) {
        for list in [RULES, EXPECTATIONS] {
            for statement in owned(self.names(list)) {
                self.change(list, &statement, &|entry| {
                    for key in references(section) {
                        if text(entry, key) == old {
                            put(entry, key, new.into());
                        }
                    }
                });
            }
        }
        if [RULES, EXPECTATIONS].contains(&section) {
            let order = self.names(section).into_iter().map(|it| if it == old { new } else { it });
            self.arrange(section, &owned(order.collect()));
        }
        self.remove(section, old, new);
    }

    /// Removes an entry and the statements that name it. Its accounts get `successor` instead.
    fn remove(&mut self, section: &str, name: &str, successor: &str) {
        for account in owned(self.holders(section, name)) {
            match section {
                GROUPS => self.regroup(&account, name, successor),
                _ => self.change(ACCOUNTS, &account, &|it| put(it, "role", successor.into())),
            }
        }
        let dependants = self.dependants(section, name).into_iter();
        for (list, statement) in dependants.map(|it| (it.0, it.1.to_string())).collect::<Vec<_>>() {
            self.set(list, &statement, None);
        }
        self.set(section, name, None);
    }

    /// Either group may be empty, for none.
    fn regroup(&mut self, account: &str, left: &str, joined: &str) {
        self.change(ACCOUNTS, account, &|entry| {
            let mut groups = texts(entry, "groups");
            groups.push(joined);
            groups.retain(|group| !group.is_empty() && *group != left);
            let groups = groups.into();
            put(entry, "groups", groups);
        });
    }

    fn change(&mut self, section: &str, name: &str, how: &dyn Fn(&mut Value)) {
        if let Some(mut entry) = self.get(section, name).cloned() {
            how(&mut entry);
            self.set(section, name, Some(entry));
        }
    }
}
