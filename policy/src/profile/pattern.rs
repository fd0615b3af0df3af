//! The one pattern language, for paths, names and values.

use alloc::{
    format,
    string::{String, ToString},
    vec,
    vec::Vec,
};

const ANY_SEGMENTS: &str = "**";
const NUMBER: &str = "<number>";
const MOST_ALTERNATIVES: usize = 256;

/// A pattern with no braces left. One for a name or a value has a single segment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Pattern(Vec<String>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Exact,
    Ignored,
}

impl Pattern {
    /// The patterns that `source` stands for, over names or values.
    pub(super) fn texts(source: &str) -> Result<Vec<Self>, String> {
        expand(source)?.iter().map(|text| Ok(Self(vec![segment(text)?]))).collect()
    }

    /// The patterns that `source` stands for, over paths.
    pub(super) fn paths(source: &str) -> Result<Vec<Self>, String> {
        expand(source)?.iter().map(|path| Self::path(path)).collect()
    }

    fn path(path: &str) -> Result<Self, String> {
        let rest = path.strip_prefix('/').ok_or("a path must start with /")?;
        // Each of these would make an entry that no request can reach.
        if path.contains('?') {
            return Err("a path has no query; name its arguments under \"args\"".into());
        }
        if path.contains(['%', '\\', '#']) {
            return Err("write a path decoded, with no %, # or backslash".into());
        }
        if path.contains("//") || rest.split('/').any(|each| matches!(each, "." | "..")) {
            return Err("write a path with no repeated slash and no . or .. segment".into());
        }
        let read = |each: &str| if each == ANY_SEGMENTS { Ok(each.into()) } else { segment(each) };
        rest.split('/').map(read).collect::<Result<_, _>>().map(Self)
    }

    pub(super) fn is_just(&self, segment: &str) -> bool {
        self.0 == [segment]
    }

    pub(super) fn contains(&self, character: char) -> bool {
        self.0.iter().any(|segment| segment.contains(character))
    }

    /// The [`mark`] of each segment that has no wildcard. What matches has them all.
    pub(super) fn marks(&self) -> u64 {
        let literal = self.0.iter().filter(|each| !each.contains(['*', '<']));
        literal.fold(0, |marks, each| marks | mark(each))
    }

    pub(super) fn matches(&self, subject: &[&str], case: Case) -> bool {
        wildcard(&self.0, subject, |ours| ours == ANY_SEGMENTS, |ours, text| fits(ours, text, case))
    }

    /// Whether this matches all that `other` does. A wildcard in `other` is matched as if it were
    /// a character, which only a wildcard at least as wide can take.
    pub(super) fn covers(&self, other: &Self) -> bool {
        wildcard(
            &self.0,
            &other.0,
            |ours| ours == ANY_SEGMENTS,
            |ours, theirs| {
                theirs != ANY_SEGMENTS && (ours == theirs || fits(ours, theirs, Case::Exact))
            },
        )
    }
}

/// One bit, the same in either case.
pub(super) fn mark(segment: &str) -> u64 {
    let mix = |sum: u32, byte: u8| (sum ^ u32::from(byte | 0x20)).wrapping_mul(0x9e37_79b1);
    1 << (segment.bytes().fold(0, mix) >> 26)
}

fn segment(text: &str) -> Result<String, String> {
    if text.contains(ANY_SEGMENTS) {
        Err("** must be a whole segment of a path".into())
    } else if text != NUMBER && text.contains(['<', '>']) {
        Err(format!("< and > are only for {NUMBER}, on its own; * stands for any name"))
    } else {
        Ok(text.to_string())
    }
}

/// Multiplies out each `{a,b}`.
fn expand(source: &str) -> Result<Vec<String>, String> {
    const BRACES: &str = "braces come in pairs and do not nest, as in {a,b}";
    let mut all = vec![String::new()];
    let mut rest = source;
    while let Some((before, after)) = rest.split_once('{') {
        let (choices, after) = after.split_once('}').ok_or(BRACES)?;
        if !choices.contains(',') {
            return Err("braces list choices, as in {a,b}; * stands for any name".into());
        }
        if all.len() * choices.split(',').count() > MOST_ALTERNATIVES {
            return Err(format!("the braces make more than {MOST_ALTERNATIVES} patterns"));
        }
        all = (all.iter())
            .flat_map(|head| choices.split(',').map(move |one| [head, before, one.trim()].concat()))
            .collect();
        rest = after;
    }
    all.iter_mut().for_each(|head| head.push_str(rest));
    if all.iter().any(|text| text.contains(['{', '}'])) { Err(BRACES.into()) } else { Ok(all) }
}

fn fits(pattern: &str, text: &str, case: Case) -> bool {
    if pattern == NUMBER {
        return is_number(text);
    }
    wildcard(
        pattern.as_bytes(),
        text.as_bytes(),
        |ours| *ours == b'*',
        |ours, theirs| {
            ours == theirs || (case == Case::Ignored && ours.eq_ignore_ascii_case(theirs))
        },
    )
}

fn is_number(text: &str) -> bool {
    (text.strip_prefix('-').unwrap_or(text).splitn(2, '.'))
        .all(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Only the latest star is ever retried, so the work is at most the product of the two lengths.
fn wildcard<P, S>(
    mut pattern: &[P],
    mut subject: &[S],
    is_star: impl Fn(&P) -> bool,
    same: impl Fn(&P, &S) -> bool,
) -> bool {
    let mut retry: Option<(&[P], &[S])> = None;
    loop {
        match (pattern, subject) {
            ([], []) => return true,
            ([star, rest @ ..], _) if is_star(star) => {
                pattern = rest;
                retry = Some((pattern, subject));
            }
            ([ours, rest @ ..], [theirs, remaining @ ..]) if same(ours, theirs) => {
                (pattern, subject) = (rest, remaining);
            }
            _ => {
                let Some((after_star, [_, remaining @ ..])) = retry else { return false };
                (pattern, subject) = (after_star, remaining);
                retry = Some((pattern, subject));
            }
        }
    }
}
