//! Writing to the terminal, without the panic that `println!` has for a closed pipe.

use std::io::{self, Write};

use jiff::{Timestamp, tz::TimeZone};

use super::Result;

pub(super) fn say(text: &str) -> Result {
    match io::stdout().write_all(format!("{text}\n").as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub(super) fn complain(kind: &str, message: &str) {
    for line in message.lines() {
        // There is nowhere left to report a failure to.
        let _ = writeln!(io::stderr(), "{kind}: {line}");
    }
}

pub(super) fn table<const N: usize>(
    head: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Result {
    let rows: Vec<_> = [head.map(str::to_owned)].into_iter().chain(rows).collect();
    let mut widths = [0; N];
    for row in &rows {
        widths
            .iter_mut()
            .zip(row)
            .for_each(|(width, cell)| *width = cell.chars().count().max(*width));
    }
    rows.iter().try_for_each(|row| {
        let cells: Vec<_> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        say(cells.join("  ").trim_end())
    })
}

pub(super) fn date(at: Option<i64>, zone: &TimeZone) -> String {
    match at.and_then(|at| Timestamp::from_second(at).ok()) {
        Some(at) => zone.to_datetime(at).strftime("%F %R").to_string(),
        None => "never".into(),
    }
}
