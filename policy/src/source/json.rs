//! JSON from a stranger.

use serde::de::{DeserializeOwned, Error as _};

/// To serde_json, an object with such a key holds more JSON in a string, which it reads with a new
/// allowance of depth. Nested, that overflows the stack.
const RESERVED: &[u8] = b"$serde_json::private::";

/// `serde_json::from_slice`, made safe for input that will be held as a `Value`.
pub fn read_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, serde_json::Error> {
    if has_reserved_key(bytes) {
        return Err(serde_json::Error::custom("it has a name that the JSON library reserves"));
    }
    // As text, or the npm package would hold two copies of the parser.
    let text = str::from_utf8(bytes).map_err(|_| serde_json::Error::custom("it is not UTF-8"))?;
    serde_json::from_str(text)
}

fn has_reserved_key(bytes: &[u8]) -> bool {
    let (mut rest, mut was_reserved) = (bytes.iter(), false);
    while let Some(byte) = rest.next() {
        match byte {
            b':' if was_reserved => return true,
            b'"' => {
                was_reserved = is_reserved(rest.as_slice());
                while rest.find(|byte| matches!(byte, b'"' | b'\\')) == Some(&b'\\') {
                    rest.next();
                }
            }
            _ => was_reserved &= byte.is_ascii_whitespace(),
        }
    }
    false
}

/// Any of its letters may be written as an escape.
fn is_reserved(mut text: &[u8]) -> bool {
    let digit = |byte: &u8| char::from(*byte).to_digit(16).unwrap_or(0) as u8;
    RESERVED.iter().all(|wanted| {
        let (found, rest) = match text {
            [b'\\', b'u', b'0', b'0', high, low, rest @ ..] => {
                (digit(high) << 4 | digit(low), rest)
            }
            [plain, rest @ ..] => (*plain, rest),
            [] => return false,
        };
        text = rest;
        found == *wanted
    })
}
