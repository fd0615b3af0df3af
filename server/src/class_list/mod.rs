//! A class list: accounts from a table that a spreadsheet saved.

mod table;

use std::collections::HashMap;

use policy::Account;

pub(crate) use self::table::decode;
use self::table::{Column, Row};
use crate::{
    dates,
    identity::{
        self, Error, Identity, Invitee, Proof, Result, action::ListUsers, end_of_day, tamed,
    },
    spreadsheet,
};

pub(crate) const MOST_BYTES: usize = 1 << 20;
const MOST_PROBLEMS: usize = 10;

/// What a row gets where it says nothing itself. The groups are added to its own.
pub(crate) struct Defaults {
    pub(crate) access: Account,
    pub(crate) expires_at: Option<i64>,
}

pub(crate) struct ClassList {
    pub(crate) invitees: Vec<Invitee>,
    /// These have an account already, which stays as it is.
    pub(crate) known: Vec<String>,
    /// The headings of the columns that were not read.
    pub(crate) ignored: Vec<String>,
}

/// Any faulty row stops the whole list, and the error names its line.
pub(crate) fn read(
    identity: &Identity,
    proof: &Proof<ListUsers>,
    text: &str,
    defaults: &Defaults,
) -> Result<ClassList> {
    let (rows, ignored) = table::read(text).map_err(Error::Invalid)?;
    let choices = identity.choices(proof);
    let roles: Vec<_> = choices.roles.into_iter().map(|(name, _)| name).collect();
    let mut list = ClassList { invitees: Vec::new(), known: Vec::new(), ignored };
    let (mut problems, mut lines) = (Vec::new(), HashMap::new());
    for row in &rows {
        let mut invitee = || {
            let name = identity::account_name(&row.name())?;
            if let Some(first) = lines.insert(identity::folded(&name), row.line) {
                return Err(Error::Invalid(format!("\"{name}\" is on line {first} too.")));
            }
            let mut access = defaults.access.clone();
            if let Some(role) = row.get(Column::Role) {
                access.role = as_declared("role", role, &roles)?;
            }
            for group in groups(row, &choices.groups) {
                access.groups.insert(as_declared("group", group, &choices.groups)?);
            }
            let last_day = row.get(Column::LastDay).map(iso_date);
            let own_end = last_day.map(|day| end_of_day(&day, &identity.settings.time_zone));
            Ok(Invitee { name, access, expires_at: own_end.unwrap_or(Ok(defaults.expires_at))? })
        };
        match invitee() {
            Ok(invitee) if identity.is_taken(proof, &invitee.name) => list.known.push(invitee.name),
            Ok(invitee) => list.invitees.push(invitee),
            Err(problem) => problems.push(format!("Line {}: {problem}", row.line)),
        }
    }
    if let Some(more) = problems.len().checked_sub(MOST_PROBLEMS).filter(|more| *more > 0) {
        problems.truncate(MOST_PROBLEMS);
        problems.push(format!("Further lines with a problem: {more}."));
    }
    if !problems.is_empty() {
        return Err(Error::Invalid(problems.join("\n")));
    }
    identity.try_inviting(proof, &list.invitees)?;
    Ok(list)
}

/// The part of [`read`] that needs no accounts.
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) fn try_cells(text: &str) -> Option<()> {
    for row in table::read(text).ok()?.0 {
        drop((row.name(), groups(&row, &[]), row.get(Column::LastDay).map(iso_date)));
    }
    Some(())
}

/// A cell can list several, unless all of it is one group's name.
fn groups<'r>(row: &'r Row, declared: &[String]) -> Vec<&'r str> {
    match row.get(Column::Groups) {
        None => Vec::new(),
        Some(cell) if declared.iter().any(|group| group == cell) => vec![cell],
        Some(cell) => cell.split([',', ';']).map(str::trim).filter(|it| !it.is_empty()).collect(),
    }
}

/// A spreadsheet capitalises the first letter of what is typed in a cell.
fn as_declared(kind: &'static str, typed: &str, declared: &[String]) -> Result<String> {
    let folded = identity::folded(typed);
    (declared.iter().find(|name| *name == typed))
        .or_else(|| declared.iter().find(|name| identity::folded(name) == folded))
        .cloned()
        .ok_or_else(|| {
            let names = declared.iter().map(String::as_str);
            policy::Unknown::new(kind, &tamed(typed, 100), names).into()
        })
}

/// Spreadsheets rewrite dates. These forms can be read one way only; `01/02/2027` cannot, and is
/// left to be refused.
fn iso_date(cell: &str) -> String {
    let day = cell.split([' ', 'T']).next().unwrap_or(cell);
    let numbers = day.split(['.', '/', '-']).map(|part| part.parse::<u16>().ok());
    let (year, month, day) = match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(&[year @ (1000..), month, day]) => (year, month, day),
        Some(&[first, second, year @ (1000..)])
            if day.contains('.') || first > 12 || first == second =>
        {
            (year, second, first)
        }
        Some(&[month, day @ (13..), year @ (1000..)]) => (year, month, day),
        _ => return cell.to_owned(),
    };
    format!("{year}-{month:02}-{day:02}")
}

/// A table of each name, its link and when that expires, for a mail merge.
pub(crate) fn links_as_csv(
    links: &[app::model::InvitationLink],
    zone: &jiff::tz::TimeZone,
) -> Result<Vec<u8>> {
    let rows = links.iter().map(|link| {
        [link.username.clone(), link.url.clone(), dates::local(link.expires_at, zone, "%F %R")]
    });
    let head = ["username", "link", "link_expires"].map(String::from);
    spreadsheet::lines(b',', [head].into_iter().chain(rows))
}
