//! From the bytes that a spreadsheet saved to rows with known columns.

use std::cmp::Reverse;

use csv::ReaderBuilder;
use encoding_rs::WINDOWS_1252;

use super::{
    MAX_BYTES,
    columns::{Column, ColumnChoice, OTHER_CODE_PAGES, key, keys},
};
use crate::{dates::DateOrder, identity::tamed};

/// Room for a title and some notes above the headings.
const MAX_ROWS_ABOVE: usize = 20;
const SEPARATORS: [u8; 4] = *b",;\t|";

/// What a person can say about a list where Postern cannot tell.
#[derive(Default)]
pub(crate) struct Hints {
    pub(crate) columns: Vec<ColumnChoice>,
    /// 0 for a list with no headings.
    pub(crate) headings_line: Option<usize>,
    pub(crate) date_order: Option<DateOrder>,
}

/// A row that is not empty.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cells: Vec<String>,
    /// Canvas marks its own rows so.
    pub(super) is_indented: bool,
}

impl Row {
    /// Enough of it for a person to recognise.
    pub(super) fn excerpt(&self) -> String {
        let filled = self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty());
        tamed(&filled.take(3).collect::<Vec<_>>().join(", "), 60)
    }
}

pub(super) struct Table {
    pub(super) above: Vec<Row>,
    pub(super) headings: Option<Row>,
    /// The headings say what some column holds.
    pub(super) knows_headings: bool,
    pub(super) rows: Vec<Row>,
    pub(super) columns: Vec<Column>,
    /// Whether a person said what each column holds.
    pub(super) is_chosen: Vec<bool>,
}

/// UTF-8 or UTF-16; anything else is taken for a code page of Excel's plain "CSV".
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > MAX_BYTES {
        return Err(format!("A class list can have {} MiB at most.", MAX_BYTES >> 20));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("This is a workbook. In the spreadsheet, use Save As and choose CSV.".into());
    }
    policy::source::decode(bytes).or_else(|_| {
        let other = OTHER_CODE_PAGES.iter().find(|(code_page, last_names)| {
            let (text, _) = code_page.decode_without_bom_handling(bytes);
            let (top, wanted) =
                (text.lines().take(MAX_ROWS_ABOVE), Vec::from_iter(keys(last_names)));
            let mut cells = top.flat_map(|line| line.split(SEPARATORS.map(char::from)));
            cells.any(|cell| wanted.contains(&key(cell)))
        });
        let code_page = other.map_or(WINDOWS_1252, |(code_page, _)| *code_page);
        let (text, _) = code_page.decode_without_bom_handling(bytes);
        let text = policy::source::decode(text.as_bytes()).ok().filter(|it| !it.contains('\0'));
        text.ok_or_else(|| "This is not a text file. Save the list as CSV, in UTF-8.".into())
    })
}

impl Table {
    pub(super) fn read(text: &str, hints: &Hints) -> Result<Self, String> {
        // A browser sends the list back with other line ends.
        let text = &text.replace("\r\n", "\n");
        let (separator, guessed_line) =
            find_headings(text, hints).unwrap_or_else(|| find_widest_row(text));
        let line = hints.headings_line.unwrap_or(guessed_line);
        let (mut above, rows): (Vec<_>, Vec<_>) =
            rows(text, separator).partition(|row| row.line <= line);
        let headings = above.pop_if(|row| row.line == line);
        if headings.is_none() && line > 0 {
            return Err(format!("Line {line} has no headings."));
        }
        let widest = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let width = headings.as_ref().map_or(widest, |row| row.cells.len());
        let (columns, is_chosen) = (vec![Column::Ignore; width], vec![false; width]);
        let knows_headings = headings.as_ref().is_some_and(|row| {
            row.cells.iter().any(|cell| Column::headed(cell).is_some())
                && !is_one_of_many(row, above.iter().chain(&rows))
        });
        let mut table = Self { above, headings, knows_headings, rows, columns, is_chosen };
        for place in (0..width).filter(|_| knows_headings) {
            table.set(place, Column::headed(table.heading(place)).unwrap_or(Column::Ignore));
        }
        hints.columns.iter().try_for_each(|choice| table.choose(choice))?;
        table.prefer_chosen();
        Ok(table)
    }

    fn choose(&mut self, ColumnChoice { which, holds }: &ColumnChoice) -> Result<(), String> {
        let width = self.columns.len();
        let by_number = which.parse().ok().filter(|number| (1..=width).contains(number));
        let wanted = key(which);
        let by_heading = || (0..width).find(|place| key(self.heading(*place)) == wanted);
        let place = by_number.map(|number| number - 1).or_else(by_heading).ok_or_else(|| {
            let which = tamed(which, 60);
            format!("The list has no column “{which}”. Give a heading, or a number up to {width}.")
        })?;
        self.set(place, *holds);
        self.is_chosen.get_mut(place).into_iter().for_each(|is_chosen| *is_chosen = true);
        Ok(())
    }

    /// What a person has chosen comes before what a heading suggests for the same purpose.
    fn prefer_chosen(&mut self) {
        let pairs = self.columns.iter().zip(&self.is_chosen);
        let chosen: Vec<_> = pairs.filter(|(_, it)| **it).map(|(column, _)| *column).collect();
        let has_names = Column::NAME_PARTS.iter().any(|part| chosen.contains(part));
        for (column, _) in self.columns.iter_mut().zip(&self.is_chosen).filter(|(_, it)| !**it) {
            if chosen.contains(column) {
                *column = Column::Ignore;
            } else if *column == Column::Username && has_names {
                *column = Column::Id;
            }
        }
    }

    pub(super) fn set(&mut self, place: usize, holds: Column) {
        self.columns.get_mut(place).into_iter().for_each(|column| *column = holds);
    }

    /// Empty if it has none.
    pub(super) fn heading(&self, place: usize) -> &str {
        self.headings.as_ref().and_then(|row| row.cells.get(place)).map_or("", String::as_str)
    }

    /// `None` for an empty cell.
    pub(super) fn get<'r>(&self, row: &'r Row, column: Column) -> Option<&'r str> {
        let mut cells = self.columns.iter().zip(&row.cells);
        cells.find(|(each, cell)| **each == column && !cell.is_empty()).map(|(_, cell)| &**cell)
    }
}

/// Whether accounts can be named from these.
pub(super) fn can_name(columns: &[Column]) -> bool {
    let has = |column| columns.contains(&column);
    has(Column::Username)
        || has(Column::Name)
        || has(Column::Email)
        || has(Column::FirstName) && has(Column::LastName)
}

/// The separator and line at which most headings are known. A title such as "Name" has only one.
fn find_headings(text: &str, hints: &Hints) -> Option<(u8, usize)> {
    let by_heading = hints.columns.iter().filter(|it| it.which.parse::<usize>().is_err());
    let chosen: Vec<_> = by_heading.map(|choice| (key(&choice.which), choice.holds)).collect();
    let meaning = |cell: &String| {
        let cell_key = key(cell);
        let choice = chosen.iter().find(|(heading, _)| *heading == cell_key);
        choice.map(|(_, holds)| *holds).or_else(|| Column::headed(cell))
    };
    let candidates = SEPARATORS.into_iter().flat_map(|separator| {
        let top = top(text, separator);
        let possible = top.iter().filter(|row| !is_one_of_many(row, top.iter()));
        possible.map(|row| (separator, row.clone())).collect::<Vec<_>>()
    });
    let scored = candidates.filter_map(|(separator, row)| {
        let known: Vec<_> = row.cells.iter().filter_map(meaning).collect();
        can_name(&known).then_some((Reverse((known.len(), row.cells.len())), separator, row.line))
    });
    scored.min_by_key(|(score, ..)| *score).map(|(_, separator, line)| (separator, line))
}

/// "Nia Okafor, student" has a word that could be a heading, but so has "Sam Lee, student".
fn is_one_of_many<'r>(row: &Row, mut others: impl Iterator<Item = &'r Row>) -> bool {
    let mut known = row.cells.iter().enumerate().filter(|(_, it)| Column::headed(it).is_some());
    let (Some((place, word)), None) = (known.next(), known.next()) else { return false };
    let has_more = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1;
    has_more(row)
        && others
            .any(|it| it.cells.get(place) == Some(word) && has_more(it) && it.cells != row.cells)
}

/// Where no heading is known: the separator that gives most cells, and its first full row.
fn find_widest_row(text: &str) -> (u8, usize) {
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let top = |separator| rows(text, separator).take(MAX_ROWS_ABOVE);
    // Of equals the last wins, since commas are also found inside names.
    let best =
        SEPARATORS.into_iter().max_by_key(|it| top(*it).map(|row| filled(&row)).sum::<usize>());
    let separator = best.unwrap_or(b',');
    (separator, top(separator).min_by_key(|row| Reverse(filled(row))).map_or(0, |row| row.line))
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    let (mut line, mut counted) = (1, 0);
    // Text in memory, with rows of any length, has no way to fail.
    let records = reader.from_reader(text.as_bytes()).into_records().flatten();
    let rows = records.map(move |record| {
        // The reader's own position is before any blank lines that it passed over.
        let start = record.position().map_or(0, |at| at.byte() as usize);
        let rest = text.as_bytes().get(counted..).unwrap_or_default().iter();
        let before = rest.zip(counted..).take_while(|(byte, at)| *at < start || **byte == b'\n');
        for (byte, _) in before {
            (line, counted) = (line + usize::from(*byte == b'\n'), counted + 1);
        }
        let is_indented = record.get(0).is_some_and(|cell| cell.starts_with("    "));
        Row { line, cells: record.iter().map(tidy).collect(), is_indented }
    });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// The rows that could be the headings. None is below "Role", where "user" is a role.
fn top(text: &str, separator: u8) -> Vec<Row> {
    let mut top: Vec<_> = rows(text, separator).take(MAX_ROWS_ABOVE).collect();
    let has_role = |row: &Row| row.cells.iter().any(|cell| key(cell) == "role");
    top.truncate(top.iter().rposition(has_role).map_or(top.len(), |place| place + 1));
    top
}

/// Without what copying and autocorrection add.
fn tidy(cell: &str) -> String {
    let cell = cell.replace(['\u{200b}', '\u{feff}'], "").replace('’', "'");
    cell.split_whitespace().collect::<Vec<_>>().join(" ").trim_start_matches('\'').to_owned()
}
