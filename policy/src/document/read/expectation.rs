//! Reading `[[expectations]]`.

use alloc::{format, string::String};

use super::{Draft, reference};
use crate::{
    Permissions,
    document::{Claim, Expectation, Grant, Subjects},
    source::{Fields, Node},
};

const NOUN: &str = "expectation";
const WHO: &[&str] = &["account", "group", "with_role", "everyone", "anonymous"];
const KEYS: &[&str] = &[
    "name",
    "account",
    "group",
    "with_role",
    "everyone",
    "anonymous",
    "can",
    "role",
    "permissions",
    "device",
    "tag",
    "networks",
    "except_networks",
    "hours",
    "except_hours",
    "until",
];

impl Draft {
    pub(super) fn expectation(&mut self, node: &Node) {
        let fields = self.reader.fields(node, KEYS);
        let (name, subjects) = (self.expectation_name(fields), self.subjects(fields));
        let (can, grant) = (self.claim(fields), self.grant(fields, NOUN));
        let place = self.place(fields, NOUN);
        let networks = self.filled_list(fields, "networks");
        let except_networks = self.filled_list(fields, "except_networks");
        let hours = self.filled_list(fields, "hours");
        let except_hours = self.filled_list(fields, "except_hours");
        let until = self.reader.parsed(fields.get("until"));
        if let (Some(Grant::Permissions(listed)), Some(_)) = (&grant, &place)
            && let Some(beyond) = (*listed & Permissions::ADMIN).first()
        {
            self.reader.report(
                fields.get("permissions").map_or(node.line, |listed| listed.line),
                format!(
                    "{beyond} is about Postern itself, so it cannot be limited to a device or tag"
                ),
            );
        }
        if let (Some(name), Some(subjects), Some(can), Some(grant)) = (name, subjects, can, grant) {
            self.document.expectations.push(Expectation {
                name,
                subjects,
                can,
                grant,
                place,
                networks,
                except_networks,
                hours,
                except_hours,
                until,
            });
        }
    }

    fn expectation_name(&mut self, fields: Fields<'_>) -> Option<String> {
        let node = self.reader.required(fields, "name")?;
        let name = self.name(Some(node))?;
        if !self.expectation_names.insert(name.clone()) {
            let message = format!("there is already an expectation named {name:?}");
            self.reader.report(node.line, message);
        }
        Some(name)
    }

    fn claim(&mut self, fields: Fields<'_>) -> Option<Claim> {
        let node = self.reader.required(fields, "can")?;
        match self.reader.text(Some(node))? {
            "always" => Some(Claim::Always),
            "never" => Some(Claim::Never),
            other => {
                self.reader.report_unknown(node.line, "value of can", other, ["always", "never"]);
                None
            }
        }
    }

    fn subjects(&mut self, fields: Fields<'_>) -> Option<Subjects> {
        let Some((key, node)) = self.one_of(fields, WHO, NOUN) else {
            self.reader.report_missing(
                fields,
                "whom the expectation is about: account, group, with_role, everyone = true or anonymous = true",
            );
            return None;
        };
        let (reader, document) = (&mut self.reader, &self.document);
        match key {
            "account" => reference(reader, node, key, &document.accounts).map(Subjects::Account),
            "group" => reference(reader, node, key, &document.groups).map(Subjects::Group),
            "with_role" => self.role_name(node).map(Subjects::WithRole),
            _ => {
                if !reader.flag(Some(node))? {
                    reader.report(node.line, format!("{key} can only be true"));
                }
                Some(if key == "everyone" { Subjects::Everyone } else { Subjects::Anonymous }(true))
            }
        }
    }
}
