//! Distinguished names (RFC 4514), which have many spellings.

use std::{collections::BTreeSet, fmt, mem, str::FromStr};

use data_encoding::HEXLOWER_PERMISSIVE;
use unicode_normalization::UnicodeNormalization;

/// Two are equal if they differ only in case, spacing, escaping or the order around a `+`.
#[derive(Clone, Debug)]
pub(crate) struct Dn {
    written: String,
    /// Each part's attributes and values, folded.
    parts: Vec<BTreeSet<(String, String)>>,
}

impl Dn {
    pub(crate) fn as_str(&self) -> &str {
        &self.written
    }
}

impl PartialEq for Dn {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts
    }
}

impl fmt::Display for Dn {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.written)
    }
}

impl FromStr for Dn {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = parts_of(text).ok_or_else(|| {
            format!(
                "{text:?} is not a DN such as 'ou=people,dc=example,dc=org'; a comma inside a name is written \\,"
            )
        })?;
        Ok(Self { written: text.into(), parts })
    }
}

fn parts_of(text: &str) -> Option<Vec<BTreeSet<(String, String)>>> {
    let (mut parts, mut part, mut pair) = (Vec::new(), BTreeSet::new(), Vec::new());
    let mut attribute = None;
    let mut bytes = text.bytes();
    loop {
        match bytes.next() {
            Some(b'=') if attribute.is_none() => attribute = Some(mem::take(&mut pair)),
            Some(b'\\') if attribute.is_some() => match bytes.next()? {
                high if high.is_ascii_hexdigit() => {
                    pair.extend(HEXLOWER_PERMISSIVE.decode(&[high, bytes.next()?]).ok()?);
                }
                special if b" \"#+,;<=>\\".contains(&special) => pair.push(special),
                _ => return None,
            },
            // In older forms these quote a value and end a part.
            Some(b'"' | b';') => return None,
            end @ (Some(b'+' | b',') | None) => {
                let (name, value) = (folded(attribute.take()?)?, folded(mem::take(&mut pair))?);
                name.parse::<super::Attribute>().ok()?;
                part.insert((name, value));
                if end != Some(b'+') {
                    parts.push(mem::take(&mut part));
                }
                if end.is_none() {
                    return Some(parts);
                }
            }
            Some(byte) => pair.push(byte),
        }
    }
}

/// `None` if nothing is left.
fn folded(bytes: Vec<u8>) -> Option<String> {
    let text = String::from_utf8(bytes).ok()?.nfc().collect::<String>().to_lowercase();
    let words: Vec<_> = text.split(' ').filter(|word| !word.is_empty()).collect();
    (!words.is_empty()).then(|| words.join(" "))
}
