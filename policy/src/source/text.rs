//! From the bytes that an editor saved to text.

use alloc::{format, string::String, vec::Vec};

use super::Problems;

/// The largest file that is read.
pub const MAX_BYTES: usize = 8 << 20;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, Problems> {
    if bytes.len() > MAX_BYTES {
        return Err(Problems::one(1, format!("the file is larger than {} MiB", MAX_BYTES >> 20)));
    }
    let text = match bytes {
        // With no mark, the zero byte of an ASCII first character gives the byte order away.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }?;
    let text = text.trim_start_matches('\u{feff}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String, Problems> {
    String::from_utf8(bytes.to_vec()).map_err(|error| {
        let before = bytes.iter().take(error.utf8_error().valid_up_to());
        let line = 1 + before.filter(|byte| **byte == b'\n').count();
        Problems::one(line, "this is not UTF-8 text; save the file with the encoding UTF-8")
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Problems> {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<_> = pairs.iter().copied().map(unit).collect();
    (String::from_utf16(&units).ok())
        .filter(|text| odd.is_empty() && !text.contains('\0'))
        .ok_or_else(|| Problems::one(1, "this is not UTF-8 or UTF-16 text; save the file as UTF-8"))
}

/// TOML written out again, without its comments and without `section`.
pub fn without_comments(text: &str, section: &str) -> Option<String> {
    let mut table: toml::Table = text.parse().ok()?;
    table.remove(section);
    toml::to_string(&table).ok()
}
