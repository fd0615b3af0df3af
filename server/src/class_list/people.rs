//! Which rows are people, and what each is called.

use std::{collections::HashSet, sync::LazyLock};

use app::model::SkippedRow;

use super::{
    columns::{Column, key, keys},
    table::{Row, Table},
};
use crate::identity::{Error, Result, folded};

const MAX_PEOPLE: usize = 1000;
/// What gradebooks and spreadsheets write in place of a name, in rows of their own.
static LABELS: LazyLock<HashSet<String>> = LazyLock::new(|| {
    keys(
        "points possible, points, max points, date, due date, class average, overall average, \
        average, mean, median, total, totals, grand total, subtotal, sum, count, test student, \
        Datum, Punkte, mögliche Punkte, Durchschnitt, Klassendurchschnitt, Summe, gesamt, Anzahl, \
        moyenne, moyenne de la classe, points possibles, effectif, punten, gemiddelde, totaal, \
        aantal, fecha, puntos, puntos posibles, promedio, punti, totale, pontos, totalt, i alt",
    )
    .collect()
});
/// How a note under a table starts.
const NOTE_WORDS: [&str; 8] =
    ["exported", "generated", "printed", "created", "source", "note", "notes", "page"];
const SUFFIXES: [&str; 5] = ["jr", "sr", "ii", "iii", "iv"];

/// The rows that are people. Every other row is added to `skipped`.
pub(super) fn people_in<'t>(
    table: &'t Table,
    skipped: &mut Vec<SkippedRow>,
) -> Result<Vec<&'t Row>> {
    let mut skip = |row: &Row, reason: String| {
        skipped.push(SkippedRow { line: row.line, text: row.excerpt(), reason });
    };
    table.above.iter().for_each(|row| skip(row, "is above the headings".into()));
    // It may be the first person of a list that has no headings.
    if let Some(row) = table.headings.as_ref().filter(|_| !table.knows_headings) {
        skip(row, "was taken for the headings".into());
    }
    let mut rows = Vec::new();
    for (count, row) in table.rows.iter().enumerate() {
        if rows.len() > MAX_PEOPLE || count > 2 * MAX_PEOPLE {
            break;
        }
        if let Some(reason) = reason_to_skip(table, row) {
            skip(row, reason.into());
            continue;
        }
        if row.cells.iter().skip(table.columns.len()).any(|cell| !cell.is_empty()) {
            let line = row.line;
            return Err(Error::Invalid(format!(
                "Line {line} has more cells than there are headings."
            )));
        }
        rows.push(row);
    }
    if rows.len() > MAX_PEOPLE || table.rows.len() > 2 * MAX_PEOPLE {
        return Err(Error::Invalid(format!("A class list can have {MAX_PEOPLE} people at most.")));
    }
    if rows.is_empty() {
        return Err(Error::Invalid("The list has headings, but nobody under them.".into()));
    }
    Ok(rows)
}

/// Why a row gets no account, if it is not a person's.
pub(super) fn reason_to_skip(table: &Table, row: &Row) -> Option<&'static str> {
    let has = |column| table.get(row, column).is_some();
    let as_keys = |row: &Row| row.cells.iter().map(|cell| key(cell)).collect::<Vec<_>>();
    if table.headings.as_ref().is_some_and(|headings| {
        headings.cells.len() == row.cells.len() && as_keys(headings) == as_keys(row)
    }) {
        return Some("repeats the headings");
    }
    if table.get(row, Column::Email).is_some_and(|email| email.contains('@')) {
        return None;
    }
    let (name, username) = (full_name(table, row), table.get(row, Column::Username));
    let Some(label) = name.as_deref().or(username).or(table.get(row, Column::Email)) else {
        // With more to it, it is a person whose name is missing, and that is an error.
        let is_blank =
            ![Column::Id, Column::Role, Column::Groups, Column::LastDay].map(has).contains(&true);
        return is_blank.then_some("has no name");
    };
    let is_identified = has(Column::Username) || has(Column::Id);
    let lacks_id = table.columns.contains(&Column::Id) && !is_identified;
    // Canvas gives its test student a number and a login. Anyone else who has a login is a person.
    let may_be_label = name.is_none() || username.is_none() || key(label) == "teststudent";
    (may_be_label && is_label(label) || row.is_indented && lacks_id).then_some("is not a person")
}

/// Such as "Class average", "Total: 28" or "Exported on 4 January".
fn is_label(text: &str) -> bool {
    let words: Vec<_> = text.split([' ', ':']).map(key).filter(|word| !word.is_empty()).collect();
    let is_number = |word: &String| word.starts_with(|c: char| c.is_ascii_digit());
    let without_numbers: String = words.iter().filter(|word| !is_number(word)).cloned().collect();
    let starts_a_note = words
        .first()
        .is_some_and(|first| NOTE_WORDS.contains(&first.as_str()) || LABELS.contains(first));
    // A username such as `s.um` only looks like one once its punctuation is gone.
    LABELS.contains(&without_numbers) && !text.contains(['.', '_', '@'])
        || starts_a_note && (text.contains(':') || words.len() > 2 && words.iter().any(is_number))
}

/// First name first, from whichever columns hold it.
pub(super) fn full_name(table: &Table, row: &Row) -> Option<String> {
    let [name, mut first, prefix, mut last, second_last] =
        Column::NAME_PARTS.map(|part| table.get(row, part));
    let has = |column| table.columns.contains(&column);
    if let Some(name) = name.filter(|_| !(has(Column::FirstName) && has(Column::LastName))) {
        match first.or(last) {
            Some(half) if !is_part_of(half, name) => {
                (first, last) = (first.or(Some(name)), last.or(Some(name)));
            }
            _ => return Some(cleaned(&first_name_first(name))),
        }
    }
    let parts: Vec<_> = [first, prefix, last, second_last].into_iter().flatten().collect();
    (!parts.is_empty()).then(|| cleaned(&parts.join(" ")))
}

fn is_part_of(half: &str, whole: &str) -> bool {
    let spaced = |text: &str| format!(" {} ", folded(text).replace(',', " "));
    whole.len() > half.len() && spaced(whole).contains(&spaced(half))
}

/// "Okafor, Nia" is "Nia Okafor". "Sam Lee, Jr." is the right way round already.
fn first_name_first(name: &str) -> String {
    let is_suffix = |part: &&str| SUFFIXES.contains(&key(part).as_str());
    let (suffixes, mut parts): (Vec<_>, Vec<_>) = name.split(',').partition(is_suffix);
    if parts.len() != 2 {
        return name.into();
    }
    parts.reverse();
    [parts, suffixes].concat().join(" ")
}

/// Without a nickname or pronouns in brackets, and the commas that a name cannot hold.
fn cleaned(name: &str) -> String {
    let mut rest = name.replace(',', " ");
    if let Some((before, inside)) = rest.split_once(" (")
        && let Some((_, after)) = inside.split_once(')')
    {
        rest = format!("{before} {after}");
    }
    rest.split_whitespace().collect::<Vec<_>>().join(" ")
}
