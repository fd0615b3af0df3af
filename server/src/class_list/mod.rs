//! A class list: accounts from a table that a spreadsheet or a school system saved.

mod columns;
mod namesakes;
mod people;
mod table;

use std::collections::{BTreeMap, HashMap, HashSet};

use app::model::{ClassListSummary, ListColumn, ListLayout, Pupil, SkippedRow};
use jiff::tz::TimeZone;
use policy::Account;

use self::table::{Row, Table};
pub(crate) use self::{
    columns::{Column, ColumnChoice},
    table::{Hints, decode},
};
use crate::{
    dates::{self, DateOrder},
    identity::{
        self, Error, Identity, Invitee, Proof, Result, action::ListUsers, end_of_day, folded,
        last_day, tamed,
    },
    spreadsheet,
};

pub(crate) const MAX_BYTES: usize = 1 << 20;
/// The command line puts its own flags in the place of this.
pub(crate) const ASK_FOR_COLUMNS: &str = "Say which column is which.";
const MAX_PROBLEMS: usize = 10;
/// A gradebook has a column for each assignment, after those about the person.
const MAX_COLUMNS_SHOWN: usize = 16;
const MAX_LINES_SHOWN: usize = 8;

/// What a row gets where it says nothing itself. The groups are added to its own.
pub(crate) struct Defaults {
    pub(crate) access: Account,
    pub(crate) expires_at: Option<i64>,
}

#[derive(Default)]
pub(crate) struct ClassList {
    pub(crate) invitees: Vec<Invitee>,
    /// These have an account already, which stays as it is.
    pub(crate) known: Vec<String>,
    /// The headings of the columns that were not read.
    pub(crate) ignored: Vec<String>,
    pub(crate) skipped: Vec<SkippedRow>,
    /// A sentence for each name that several people have.
    pub(crate) namesakes: Vec<String>,
}

impl ClassList {
    pub(crate) fn summary(&self, zone: &TimeZone) -> ClassListSummary {
        let pupil = |Invitee { name, access, expires_at }| Pupil {
            username: name,
            role: access.role,
            groups: access.groups.into_iter().collect(),
            last_day: expires_at.map(|at| last_day(at, zone)),
        };
        ClassListSummary {
            people: self.invitees.iter().cloned().map(pupil).collect(),
            known: self.known.clone(),
            namesakes: self.namesakes.clone(),
            skipped_rows: self.skipped.clone(),
            ignored_columns: self.ignored.clone(),
        }
    }
}

struct Person<'t> {
    row: &'t Row,
    invitee: Invitee,
    /// A username or an address is unique. A person's name need not be.
    is_full_name: bool,
}

/// The roles and groups of the policy.
struct Declared {
    roles: Vec<String>,
    groups: Vec<String>,
}

impl Declared {
    fn of(identity: &Identity, proof: &Proof<ListUsers>) -> Self {
        let choices = identity.choices(proof);
        let roles = choices.roles.into_iter().map(|(name, _)| name).collect();
        Self { roles, groups: choices.groups }
    }
}

/// Any faulty row stops the whole list, and the error names its line.
pub(crate) fn read(
    identity: &Identity,
    proof: &Proof<ListUsers>,
    text: &str,
    defaults: &Defaults,
    hints: &Hints,
) -> Result<ClassList> {
    let declared = Declared::of(identity, proof);
    let table = read_table(text, hints, &declared)?;
    if !table::can_name(&table.columns) {
        return Err(Error::Invalid(format!(
            "No column is headed Username, Name, Email, or First name and Last name. {ASK_FOR_COLUMNS}"
        )));
    }
    let mut list = ClassList::default();
    let rows = people::people_in(&table, &mut list.skipped)?;
    let (mut people, mut problems) = (Vec::new(), BTreeMap::new());
    for row in rows {
        match person(&table, row, defaults, hints.date_order, &declared, identity) {
            Ok(person) => people.push(person),
            Err(problem) => drop(problems.insert(row.line, problem.to_string())),
        }
    }
    let mut people = merge_repeats(&table, people, &mut list.skipped, &mut problems);
    list.skipped.sort_by_key(|row| row.line);
    list.namesakes = rename_namesakes(&table, &mut people, |name| identity.is_taken(proof, name));
    list.ignored = unread_headings(&table, &people, !list.namesakes.is_empty());
    let mut lines = HashMap::new();
    for Person { row, invitee, .. } in people {
        if let Some(first) = lines.insert(folded(&invitee.name), row.line) {
            problems.insert(row.line, format!("\"{}\" is on line {first} too.", invitee.name));
        } else if identity.is_taken(proof, &invitee.name) {
            list.known.push(invitee.name);
        } else {
            list.invitees.push(invitee);
        }
    }
    if !problems.is_empty() {
        let listed = problems.iter().map(|(line, problem)| format!("Line {line}: {problem}"));
        let more = problems.len().saturating_sub(MAX_PROBLEMS);
        let rest = (more > 0).then(|| format!("Further lines with a problem: {more}."));
        return Err(Error::Invalid(
            Vec::from_iter(listed.take(MAX_PROBLEMS).chain(rest)).join("\n"),
        ));
    }
    identity.try_inviting(proof, &list.invitees)?;
    Ok(list)
}

/// How [`read`] takes the list's columns, for a person to correct. `None` if it has none.
pub(crate) fn layout(
    identity: &Identity,
    proof: &Proof<ListUsers>,
    text: &str,
    hints: &Hints,
) -> Option<ListLayout> {
    let table = read_table(text, hints, &Declared::of(identity, proof)).ok()?;
    let is_person = |row: &&Row| people::reason_to_skip(&table, row).is_none();
    let sample = table.rows.iter().find(is_person).or(table.rows.first())?;
    let shown = (table.columns.iter().enumerate())
        .filter(|(place, column)| *place < MAX_COLUMNS_SHOWN || **column != Column::Ignore);
    let columns = shown.map(|(place, column)| ListColumn {
        number: place + 1,
        heading: tamed(table.heading(place), 60),
        example: tamed(sample.cells.get(place).map_or("", String::as_str), 60),
        holds: Column::ALL.iter().find(|(it, ..)| it == column).map_or("", |(_, word, _)| word),
    });
    let top =
        table.above.iter().chain(&table.headings).chain(table.rows.iter().take(MAX_LINES_SHOWN));
    Some(ListLayout {
        columns: columns.collect(),
        meanings: Column::ALL.map(|(_, word, label)| (word, label)).into(),
        lines: top.map(|row| (row.line, row.excerpt())).collect(),
        headings_line: table.headings.as_ref().map_or(0, |row| row.line),
        date_order: hints.date_order.map_or("", DateOrder::word),
    })
}

/// A school system's own "Rolle" or "Gruppen" is read only if it names one of Postern's.
fn read_table(text: &str, hints: &Hints, declared: &Declared) -> Result<Table> {
    let mut table = Table::read(text, hints).map_err(Error::Invalid)?;
    for (place, (column, is_chosen)) in
        table.columns.clone().into_iter().zip(table.is_chosen.clone()).enumerate()
    {
        let names = match column {
            Column::Role => &declared.roles,
            Column::Groups => &declared.groups,
            _ => continue,
        };
        let cells = table.rows.iter().filter_map(|row| row.cells.get(place));
        let is_ours = |name: &str| names.iter().any(|it| folded(it) == folded(name));
        if !is_chosen
            && !columns::is_english(table.heading(place))
            && !cells.flat_map(|cell| listed(cell, names)).any(is_ours)
        {
            table.set(place, Column::Ignore);
        }
    }
    Ok(table)
}

fn person<'t>(
    table: &Table,
    row: &'t Row,
    defaults: &Defaults,
    date_order: Option<DateOrder>,
    declared: &Declared,
    identity: &Identity,
) -> Result<Person<'t>> {
    let get = |column| table.get(row, column);
    // A first name alone says less than an address does.
    let has_whole_names = get(Column::Name).is_some()
        || [Column::FirstName, Column::LastName].iter().all(|it| table.columns.contains(it));
    let full_name =
        people::full_name(table, row).filter(|_| has_whole_names || get(Column::Email).is_none());
    let typed = get(Column::Username).or(full_name.as_deref()).or(get(Column::Email));
    let name = identity::account_name(typed.unwrap_or_default())?;
    let mut access = defaults.access.clone();
    if let Some(role) = get(Column::Role) {
        access.role = as_declared("role", role, &declared.roles)?;
    }
    for group in get(Column::Groups).into_iter().flat_map(|it| listed(it, &declared.groups)) {
        access.groups.insert(as_declared("group", group, &declared.groups)?);
    }
    let expires_at = match get(Column::LastDay) {
        None => defaults.expires_at,
        Some(cell) if cell.eq_ignore_ascii_case("never") => None,
        Some(cell) => {
            let day = dates::read_day(cell, date_order)
                .map_err(|problem| Error::Invalid(format!("“{}” {problem}", tamed(cell, 40))))?;
            end_of_day(&day.to_string(), &identity.settings.time_zone)?
        }
    };
    let is_full_name = get(Column::Username).is_none() && full_name.is_some();
    Ok(Person { row, invitee: Invitee { name, access, expires_at }, is_full_name })
}

/// Someone in two sections or groups has a row for each. Only a number or an address shows that.
fn merge_repeats<'t>(
    table: &Table,
    people: Vec<Person<'t>>,
    skipped: &mut Vec<SkippedRow>,
    problems: &mut BTreeMap<usize, String>,
) -> Vec<Person<'t>> {
    let (mut merged, mut places) = (Vec::<Person<'t>>::new(), HashMap::new());
    for person in people {
        let Person { row, invitee, .. } = &person;
        let marks = [Column::Id, Column::Email].map(|column| table.get(row, column).map(folded));
        let earlier = marks
            .iter()
            .any(Option::is_some)
            .then(|| *places.entry((folded(&invitee.name), marks)).or_insert(merged.len()));
        let Some(first) = earlier.and_then(|place| merged.get_mut(place)) else {
            merged.push(person);
            continue;
        };
        let (line, kept) = (first.row.line, &mut first.invitee);
        if kept.access.role == invitee.access.role && kept.expires_at == invitee.expires_at {
            kept.access.groups.extend(invitee.access.groups.iter().cloned());
            let reason = format!("is the same person as line {line}, who gets the groups of both");
            skipped.push(SkippedRow { line: row.line, text: row.excerpt(), reason });
        } else {
            let name = &invitee.name;
            problems.insert(
                row.line,
                format!("\"{name}\" is on line {line} too, with another role or last day."),
            );
        }
    }
    merged
}

/// Gives a sentence about each name that several people have.
fn rename_namesakes(
    table: &Table,
    people: &mut [Person<'_>],
    is_taken: impl Fn(&str) -> bool,
) -> Vec<String> {
    let in_list: HashSet<_> = people.iter().map(|person| folded(&person.invitee.name)).collect();
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for person in people.iter_mut().filter(|person| person.is_full_name) {
        by_name.entry(folded(&person.invitee.name)).or_default().push(person);
    }
    let mut sentences = Vec::new();
    for group in by_name.values_mut() {
        let Some(name) = group.first().map(|first| first.invitee.name.clone()) else { continue };
        let rows: Vec<_> = group.iter().map(|person| person.row).collect();
        let mut lines = Vec::new();
        let names = namesakes::tell_apart(table, &rows, &name, &is_taken, &in_list);
        for (person, name) in group.iter_mut().zip(names) {
            lines.push(format!("line {} is “{name}”", person.row.line));
            person.invitee.name = name;
        }
        if rows.len() > 1 {
            sentences.push(format!(
                "{} people are called {name}: {}.",
                rows.len(),
                lines.join(", ")
            ));
        }
    }
    sentences
}

fn unread_headings(table: &Table, people: &[Person<'_>], has_namesakes: bool) -> Vec<String> {
    let is_by_email =
        |it: &Person<'_>| !it.is_full_name && table.get(it.row, Column::Username).is_none();
    let is_read = |column| match column {
        Column::Username | Column::Role | Column::Groups | Column::LastDay => true,
        Column::Ignore => false,
        Column::Id => has_namesakes,
        Column::Email => has_namesakes || people.iter().any(is_by_email),
        _ => people.iter().any(|person| person.is_full_name),
    };
    let unread = table.columns.iter().enumerate().filter(|(_, column)| !is_read(**column));
    unread.map(|(place, _)| tamed(table.heading(place), 60)).filter(|it| !it.is_empty()).collect()
}

/// The part of [`read`] that needs no accounts.
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) fn try_cells(text: &str) -> Option<()> {
    let table = Table::read(text, &Hints::default()).ok()?;
    for row in people::people_in(&table, &mut Vec::new()).ok()? {
        let day = table.get(row, Column::LastDay).map(|cell| dates::read_day(cell, None));
        drop((people::full_name(&table, row), day));
    }
    table::can_name(&table.columns).then_some(())
}

/// A cell can list several, unless all of it is one declared name.
fn listed<'c>(cell: &'c str, declared: &[String]) -> Vec<&'c str> {
    if declared.iter().any(|name| name == cell) {
        return vec![cell];
    }
    cell.split([',', ';']).map(str::trim).filter(|it| !it.is_empty()).collect()
}

/// A spreadsheet capitalises the first letter of what is typed in a cell.
fn as_declared(kind: &'static str, typed: &str, declared: &[String]) -> Result<String> {
    let wanted = folded(typed);
    (declared.iter().find(|name| *name == typed))
        .or_else(|| declared.iter().find(|name| folded(name) == wanted))
        .cloned()
        .ok_or_else(|| {
            let names = declared.iter().map(String::as_str);
            policy::Unknown::new(kind, &tamed(typed, 100), names).into()
        })
}

/// A table of each name, its link and when that expires, for a mail merge.
pub(crate) fn links_as_csv(
    links: &[app::model::InvitationLink],
    zone: &TimeZone,
) -> Result<Vec<u8>> {
    let rows = links.iter().map(|link| {
        [link.username.clone(), link.url.clone(), dates::local(link.expires_at, zone, "%F %R")]
    });
    let head = ["username", "link", "link_expires"].map(String::from);
    spreadsheet::lines(b',', [head].into_iter().chain(rows))
}
