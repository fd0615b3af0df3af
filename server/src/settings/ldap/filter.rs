//! The search filter that finds a person's entry by their name.

use std::str::FromStr;

use ldap3::{ldap_escape, parse_filter};

const PLACE: &str = "USERNAME";

/// The name of an attribute, which is safe to write in a filter.
#[derive(Clone, Debug)]
pub(crate) struct Attribute(String);

impl Attribute {
    pub(super) fn member_of() -> Self {
        Self("memberOf".into())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Attribute {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '.');
        if name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.chars().all(is_allowed) {
            Ok(Self(name.into()))
        } else {
            Err(format!("{name:?} is not the name of an attribute, such as \"isMemberOf\""))
        }
    }
}

/// The first comparison with `USERNAME` in it also says where an entry keeps its name, so an
/// account's name always finds its entry again.
#[derive(Clone, Debug)]
pub(crate) struct UserFilter {
    template: String,
    pub(crate) name_attribute: Attribute,
    /// What that comparison has before and after the name.
    around: (String, String),
}

impl UserFilter {
    pub(super) fn by_uid() -> Self {
        Self::of_people("uid", "")
    }

    /// Leaves out disabled accounts, which have bit 2 of `userAccountControl` set.
    pub(super) fn active_directory() -> Self {
        Self::of_people("sAMAccountName", "(!(userAccountControl:1.2.840.113556.1.4.803:=2))")
    }

    fn of_people(attribute: &str, condition: &str) -> Self {
        Self {
            template: format!("(&(objectClass=person)({attribute}={PLACE}){condition})"),
            name_attribute: Attribute(attribute.into()),
            around: Default::default(),
        }
    }

    pub(crate) fn for_name(&self, name: &str) -> String {
        self.template.replace(PLACE, &ldap_escape(name))
    }

    /// The name in a value of the name attribute.
    pub(crate) fn name_in<'v>(&self, value: &'v str) -> Option<&'v str> {
        let (before, after) = &self.around;
        let (start, rest) = value.split_at_checked(before.len())?;
        let (name, end) = rest.split_at_checked(rest.len().checked_sub(after.len())?)?;
        (start.eq_ignore_ascii_case(before) && end.eq_ignore_ascii_case(after)).then_some(name)
    }
}

impl FromStr for UserFilter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let template = text.trim();
        let fault = |fault: &str| {
            format!("user_filter {fault}, as in \"(&(objectClass=person)(uid={PLACE}))\"")
        };
        let (head, tail) =
            template.split_once(PLACE).ok_or_else(|| fault("must contain USERNAME"))?;
        parse_filter(template).map_err(|()| fault("must be an LDAP filter"))?;
        // Anywhere but in a value, escaping would not keep a name from changing the meaning.
        let mut comparisons = template.split(['(', ')']).filter_map(|each| each.split_once('='));
        if comparisons.any(|(attribute, _)| attribute.contains(PLACE)) {
            return Err(fault("can have USERNAME only after an ="));
        }
        let inexact = || fault("must first compare an attribute with USERNAME exactly");
        let comparison = head.rsplit('(').next().and_then(|start| start.split_once('='));
        let (attribute, before) = comparison.ok_or_else(inexact)?;
        let after = tail.split(')').next().unwrap_or_default();
        if [before, after].iter().any(|text| text.contains(['*', '\\']) || text.contains(PLACE)) {
            return Err(inexact());
        }
        // A colon starts the name of a matching rule.
        let attribute = attribute.split(':').next().unwrap_or_default();
        Ok(Self {
            template: template.into(),
            name_attribute: attribute.parse().map_err(|_| inexact())?,
            around: (before.into(), after.into()),
        })
    }
}
