//! Writing to the terminal, without the panic that `println!` has for a closed pipe.

use std::io::{self, Write};

use jiff::tz::TimeZone;
use qrcode::{QrCode, render::unicode::Dense1x2};

use super::Result;
use crate::dates;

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
    at.map_or("never".into(), |at| dates::local(at, zone, "%F %R"))
}

/// Words for the person, kept apart from the output that a script reads.
pub(super) fn tell(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(io::stderr(), "{text}");
}

pub(super) fn hand_over(link: &str, with_qr_code: bool) -> Result {
    if with_qr_code {
        tell(&qr_code(link)?);
    }
    say(link)
}

/// Black on white whatever the terminal's own colours, since many scanners cannot read the reverse.
pub(super) fn qr_code(text: &str) -> Result<String> {
    let picture = QrCode::new(text)?.render::<Dense1x2>().build();
    let lines: Vec<_> = picture.lines().map(|line| format!("\x1b[30;107m{line}\x1b[0m")).collect();
    Ok(lines.join("\n"))
}
