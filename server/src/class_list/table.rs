//! From the bytes that a spreadsheet saved to rows with known columns.

use csv::{ReaderBuilder, StringRecord};
use encoding_rs::WINDOWS_1252;

use super::MOST_BYTES;
use crate::identity::tamed;

const MOST_ROWS: usize = 1000;
/// Room for a title and some notes above the headings.
const MOST_ROWS_ABOVE: usize = 20;
const SEPARATORS: [u8; 4] = *b",;\t|";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Username,
    FirstName,
    LastName,
    Name,
    Email,
    Role,
    Groups,
    LastDay,
}

impl Column {
    fn headed(heading: &str) -> Option<Self> {
        let letters: String = heading.chars().filter(|c| c.is_alphanumeric()).collect();
        Some(match letters.to_lowercase().as_str() {
            "username" | "user" | "login" | "loginname" | "account" | "userid" => Self::Username,
            "firstname" | "givenname" | "forename" => Self::FirstName,
            "lastname" | "surname" | "familyname" => Self::LastName,
            "name" | "fullname" | "student" | "studentname" => Self::Name,
            "email" | "emailaddress" | "mail" => Self::Email,
            "role" => Self::Role,
            "group" | "groups" => Self::Groups,
            "expires" | "expiry" | "until" | "lastday" => Self::LastDay,
            _ => return None,
        })
    }
}

pub(super) struct Row {
    pub(super) line: u64,
    cells: Vec<(Column, String)>,
}

impl Row {
    /// `None` for an empty cell.
    pub(super) fn get(&self, column: Column) -> Option<&str> {
        self.cells.iter().find(|(each, _)| *each == column).map(|(_, cell)| cell.as_str())
    }

    pub(super) fn name(&self) -> String {
        let parts = NAMING.iter().flat_map(|columns| columns.iter());
        parts.filter_map(|column| self.get(*column)).collect::<Vec<_>>().join(" ")
    }
}

/// The ways to name an account. The first whose columns are all there is used for every row.
const NAMING: [&[Column]; 4] = [
    &[Column::Username],
    &[Column::FirstName, Column::LastName],
    &[Column::Name],
    &[Column::Email],
];

/// UTF-8 or UTF-16; anything else is taken for the code page of Excel's plain "CSV".
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > MOST_BYTES {
        return Err(format!("A class list can have {} MiB at most.", MOST_BYTES >> 20));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("This is a workbook. In the spreadsheet, use Save As and choose CSV.".into());
    }
    policy::source::decode(bytes).or_else(|_| {
        let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        let text = policy::source::decode(text.as_bytes()).ok().filter(|it| !it.contains('\0'));
        text.ok_or_else(|| "This is not a text file. Save the list as CSV, in UTF-8.".into())
    })
}

/// The rows that are not empty, and the headings that mean nothing here.
pub(super) fn read(text: &str) -> Result<(Vec<Row>, Vec<String>), String> {
    // The separator under which most headings are known. A title such as "Name" has only one.
    let found = (SEPARATORS.into_iter().rev())
        .flat_map(|separator| {
            top(text, separator).into_iter().enumerate().rev().filter_map(move |(place, record)| {
                Some((columns(&record)?, separator, place, record))
            })
        })
        .max_by_key(|(_, _, _, record)| {
            (record.iter().filter_map(Column::headed).count(), record.len())
        });
    let Some((columns, separator, place, headings)) = found else {
        return Err("No column is headed Username, Name, Email, or First name and Last name. Put a row of headings above the people.".into());
    };
    let ignored = (headings.iter().zip(&columns))
        .filter(|(heading, column)| column.is_none() && !heading.trim().is_empty())
        .map(|(heading, _)| tamed(heading.trim(), 60));
    let mut rows = Vec::new();
    for record in records(text, separator).skip(place + 1) {
        let line = record.position().map_or(0, |at| line_at(text, at.byte()));
        if record.iter().skip(columns.len()).any(|cell| !cell.trim().is_empty()) {
            return Err(format!("Line {line} has more cells than there are headings."));
        }
        if rows.len() == MOST_ROWS {
            return Err(format!("A class list can have {MOST_ROWS} people at most."));
        }
        let cells = (columns.iter().zip(&record))
            .filter_map(|(column, cell)| Some(((*column)?, tidy(cell))))
            .filter(|(_, cell)| !cell.is_empty());
        rows.push(Row { line, cells: cells.collect() });
    }
    if rows.is_empty() {
        return Err("The list has headings, but nobody under them.".into());
    }
    Ok((rows, ignored.collect()))
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = StringRecord> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    // Text in memory, with rows of any length, has no way to fail.
    (reader.from_reader(text.as_bytes()).into_records().flatten())
        .filter(|record| record.iter().any(|cell| !cell.trim().is_empty()))
}

/// The rows that could be the headings. None is below "Role", where "user" is a role.
fn top(text: &str, separator: u8) -> Vec<StringRecord> {
    let mut top: Vec<_> = records(text, separator).take(MOST_ROWS_ABOVE).collect();
    let has_role =
        |row: &StringRecord| row.iter().any(|it| Column::headed(it) == Some(Column::Role));
    top.truncate(top.iter().rposition(has_role).map_or(top.len(), |place| place + 1));
    top
}

/// What each column holds, if this row is the headings.
fn columns(record: &StringRecord) -> Option<Vec<Option<Column>>> {
    let all: Vec<_> = record.iter().map(Column::headed).collect();
    let naming = NAMING.into_iter().find(|way| way.iter().all(|it| all.contains(&Some(*it))))?;
    let is_read = |column: &Column| naming.contains(column) || !NAMING.concat().contains(column);
    Some(all.iter().map(|column| column.filter(is_read)).collect())
}

/// The reader's own position is before any blank lines that it passed over.
fn line_at(text: &str, byte: u64) -> u64 {
    let (before, after) = text.as_bytes().split_at((byte as usize).min(text.len()));
    let blank = after.iter().take_while(|byte| **byte == b'\n');
    1 + before.iter().filter(|byte| **byte == b'\n').chain(blank).count() as u64
}

/// Without what copying and autocorrection add.
fn tidy(cell: &str) -> String {
    let cell = cell.replace(['\u{200b}', '\u{feff}'], "").replace('’', "'");
    cell.split_whitespace().collect::<Vec<_>>().join(" ").trim_start_matches('\'').to_owned()
}
