//! Writing CSV that a spreadsheet opens as text.

use std::borrow::Cow;

use csv::{QuoteStyle, Terminator, WriterBuilder};

use crate::identity::{Error, Result};

/// Without it, Excel reads a file in the system's old code page.
pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(crate) fn lines<const N: usize>(
    separator: u8,
    rows: impl IntoIterator<Item = [String; N]>,
) -> Result<Vec<u8>> {
    let mut writer = WriterBuilder::new()
        .delimiter(separator)
        .terminator(Terminator::CRLF)
        .quote_style(QuoteStyle::Always)
        .from_writer(Vec::new());
    let failed = |cause: &dyn std::error::Error| Error::Internal(format!("writing CSV: {cause}"));
    for row in rows {
        let row = row.each_ref().map(|cell| as_text(cell));
        writer.write_record(row.iter().map(|it| it.as_bytes())).map_err(|cause| failed(&cause))?;
    }
    writer.into_inner().map_err(|cause| failed(&cause))
}

/// Puts an apostrophe before whatever a spreadsheet would take for a formula. A program that expects
/// another separator starts a cell at each of those, quoted or not, so they count as starts too.
fn as_text(cell: &str) -> Cow<'_, str> {
    let starts_formula = |c| matches!(c, '=' | '+' | '-' | '@' | '＝' | '＋' | '－' | '＠');
    if !cell.contains(starts_formula) {
        return cell.into();
    }
    let (mut text, mut is_start) = (String::new(), true);
    for c in cell.chars() {
        text.extend((is_start && starts_formula(c)).then_some('\''));
        text.push(c);
        is_start = matches!(c, ',' | ';' | '\t' | '\r' | '\n')
            || is_start && (c.is_whitespace() || c == '"');
    }
    text.into()
}
