//! Paths, in a URL or in an argument, reduced to one spelling.

use alloc::{
    string::{String, ToString},
    vec,
    vec::Vec,
};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::{
    arguments::percent_decoded,
    unreadable::{Cause, Unreadable, printable, within},
};

const LONGEST_PATH: usize = 2048;
const MOST_SEGMENTS: usize = 64;
const PATH: &str = "the path";

/// Leaves bare only what no server or shell gives a meaning: `+` and `;` are encoded.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':')
    .remove(b'@')
    .remove(b',')
    .remove(b'=');

/// Decoded segments. Only the last can be empty, which stands for a trailing slash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Path(Vec<String>);

impl Path {
    /// Decodes a URL's path, resolves its dot segments and merges its repeated slashes. An encoded
    /// slash is taken for a slash.
    pub(super) fn from_url(raw: &str) -> Result<Self, Unreadable> {
        within(PATH, raw, LONGEST_PATH)?;
        let rest = raw.strip_prefix('/').ok_or(Cause::Has(PATH, "no / at its start"))?;
        Cause::Has(PATH, "a space, ? or # that is not encoded")
            .when(raw.contains([' ', '?', '#']))?;
        let decoded = percent_decoded(PATH, rest)?;
        // Devices differ in whether they resolve these before or after decoding.
        Cause::Has(PATH, "an encoded slash as well as a . or .. segment").when(
            has_encoded_slash(raw) && decoded.split('/').any(|each| matches!(each, "." | "..")),
        )?;
        let path = Self::resolve(decoded.split('/'))?.checked()?;
        // Encoding at most triples a path's length.
        if raw.len() > LONGEST_PATH / "%00".len() {
            within(PATH, &path.encoded(), LONGEST_PATH)?;
        }
        Ok(path)
    }

    /// What a device sees that leaves an encoded slash inside its segment, if `raw` has one.
    pub(super) fn with_slashes_unsplit(raw: &str) -> Result<Option<Self>, Unreadable> {
        let unsplit = || Self::resolve(raw.split('/').map(decoded_lossily));
        has_encoded_slash(raw).then(unsplit).transpose()
    }

    /// A path in an argument. It is forwarded as it came, so `..` is refused and not resolved.
    pub(super) fn from_argument(text: &str) -> Result<Self, Unreadable> {
        within(PATH, text, LONGEST_PATH)?;
        Cause::Has("a file's path", "a .. segment")
            .when(text.split('/').any(|each| each == ".."))?;
        Self::resolve(text.split('/'))?.checked()
    }

    fn resolve(segments: impl Iterator<Item = impl Into<String>>) -> Result<Self, Unreadable> {
        let (mut kept, mut is_folder) = (Vec::new(), false);
        for segment in segments.map(Into::into) {
            is_folder = is_step(&segment);
            if segment == ".." {
                kept.pop().ok_or(Cause::Has(PATH, "a .. segment that leaves the root"))?;
            } else if !is_folder {
                kept.push(segment);
            }
        }
        Cause::TooMany("segments in the path", MOST_SEGMENTS).when(kept.len() > MOST_SEGMENTS)?;
        if is_folder {
            kept.push(String::new());
        }
        Ok(Self(kept))
    }

    fn checked(self) -> Result<Self, Unreadable> {
        self.0.iter().filter(|segment| !segment.is_empty()).try_for_each(|each| check(each))?;
        Ok(self)
    }

    /// Whether a device that is sent `raw` itself, and resolves nothing, sees these segments.
    pub(super) fn is_spelt_by(&self, raw: &str) -> bool {
        decoded_lossily(raw) == self.decoded()
    }

    pub(super) fn encoded(&self) -> String {
        let pieces = |segment| core::iter::once("/").chain(utf8_percent_encode(segment, ENCODED));
        self.0.iter().map(String::as_str).flat_map(pieces).collect()
    }

    pub(super) fn decoded(&self) -> String {
        self.0.iter().flat_map(|segment| ["/", segment]).collect()
    }

    /// What a device that decodes twice would see, if that may be something else.
    pub(super) fn decoded_again(&self) -> Result<Option<Self>, Unreadable> {
        let again = || Self::resolve(self.0.iter().map(|each| decoded_lossily(each)))?.checked();
        self.has_percent().then(again).transpose()
    }

    /// Where decoding twice would lead, whatever it would make of the characters of a name.
    pub(super) fn route_if_decoded_again(&self) -> Result<Option<Self>, Unreadable> {
        let again = || Self::resolve(decoded_lossily(&self.decoded()).split('/'));
        self.has_percent().then(again).transpose()
    }

    fn has_percent(&self) -> bool {
        self.0.iter().any(|segment| segment.contains('%'))
    }

    pub(super) fn under(&self, folder: &str) -> Self {
        Self([folder.to_string()].into_iter().chain(self.0.iter().cloned()).collect())
    }

    pub(super) fn segments(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }

    /// What lenient servers and file systems take this path for. CGI runs `/run.cgi` for
    /// `/run.cgi/more`, so each part that ends in something like a file's name is a reading.
    pub(super) fn lenient_readings(&self) -> Vec<Vec<&str>> {
        if self.0.iter().all(|segment| is_word(segment)) {
            return vec![self.segments()];
        }
        let named = || self.0.iter().map(String::as_str).filter(|segment| !segment.is_empty());
        let plain: Vec<_> = named().map(without_parameters).map(without_padding).collect();
        let mut readings = vec![self.segments(), named().map(without_padding).collect()];
        for (at, segment) in plain.iter().enumerate() {
            if segment.contains('.') || at + 1 == plain.len() {
                readings.push(plain.iter().copied().take(at + 1).collect());
            }
        }
        readings.dedup();
        readings
    }
}

fn decoded_lossily(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn has_encoded_slash(raw: &str) -> bool {
    raw.contains("%2F") || raw.contains("%2f")
}

/// Such a segment has only one reading.
fn is_word(segment: &str) -> bool {
    !segment.is_empty() && segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn is_step(segment: &str) -> bool {
    matches!(segment, "" | "." | "..")
}

fn without_parameters(segment: &str) -> &str {
    segment.split_once(';').map_or(segment, |(name, _)| name)
}

/// FAT ignores dots and spaces at the end of a name, and some servers trim what they are given.
fn without_padding(segment: &str) -> &str {
    segment.trim_start().trim_end_matches(|each: char| each == '.' || each.is_whitespace())
}

fn check(segment: &str) -> Result<(), Unreadable> {
    if is_word(segment) {
        return Ok(());
    }
    printable(PATH, segment)?;
    Cause::Has(PATH, "an encoded slash").when(segment.contains('/'))?;
    Cause::Has(PATH, "a backslash").when(segment.contains('\\'))?;
    Cause::Has(PATH, "a segment that some devices take for . or ..")
        .when(without_padding(without_parameters(segment)).is_empty())
}
