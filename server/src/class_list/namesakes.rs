//! Names that tell apart people who are called the same.
//!
//! Nothing is stored of which row became which account. The names follow from the list and the
//! accounts that exist, so a list that is loaded again finds its own.

use std::collections::HashSet;

use super::{
    columns::Column,
    table::{Row, Table},
};
use crate::identity::{account_name, folded};

/// A shorter one is likely to be the row's number, which changes when the class does.
const MIN_ID_LENGTH: usize = 3;
/// What is kept of a name that would be too long with its addition.
const SHORTENED_LENGTH: usize = 40;

/// A name for each of `rows`, all of which are called `name`. `is_taken` says whether an account
/// exists, and `in_list` has the folded names of the whole list.
pub(super) fn tell_apart(
    table: &Table,
    rows: &[&Row],
    name: &str,
    is_taken: impl Fn(&str) -> bool,
    in_list: &HashSet<String>,
) -> Vec<String> {
    let by = |column| {
        let names = rows.iter().map(|row| with(name, addition(table, row, column)?));
        let names = names.collect::<Option<Vec<_>>>()?;
        let distinct: HashSet<_> = names.iter().map(|name| folded(name)).collect();
        (distinct.len() == names.len() && distinct.is_disjoint(in_list)).then_some(names)
    };
    let numbered = || {
        let later = (2..in_list.len() + rows.len() + 2).filter_map(|n| with(name, &n.to_string()));
        let later = later.filter(|name| !in_list.contains(&folded(name)));
        [name.to_owned()].into_iter().chain(later).take(rows.len()).collect::<Vec<_>>()
    };
    let mut ways = Vec::from_iter([Column::Id, Column::Email].into_iter().filter_map(by));
    if ways.is_empty() || numbered().iter().all(|name| is_taken(name)) {
        return numbered();
    }
    let in_use = ways.iter().position(|names| names.iter().any(|name| is_taken(name)));
    let mut names = ways.swap_remove(in_use.unwrap_or(0));
    // Someone who is alone in the list, or was when it was last loaded, has the plain name.
    if (rows.len() == 1 || is_taken(name))
        && let Some(first) = names.iter_mut().find(|name| !is_taken(name))
    {
        name.clone_into(first);
    }
    names
}

fn addition<'r>(table: &Table, row: &'r Row, column: Column) -> Option<&'r str> {
    let cell = table.get(row, column)?;
    match column {
        Column::Email => cell.split('@').next(),
        // Some programs write every number with a decimal point.
        _ => Some(cell.strip_suffix(".0").unwrap_or(cell)).filter(|id| id.len() >= MIN_ID_LENGTH),
    }
}

fn with(name: &str, addition: &str) -> Option<String> {
    let short: String = name.chars().take(SHORTENED_LENGTH).collect();
    [name, short.trim_end()].iter().find_map(|it| account_name(&format!("{it} {addition}")).ok())
}
