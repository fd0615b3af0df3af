//! The words of a line of G-code that is in capitals.

use alloc::{format, string::String};

use super::decimal;

/// A run of letters and underscores, and the rest of the line.
#[derive(Clone, Copy)]
pub(super) struct Word<'l> {
    pub(super) letters: &'l str,
    pub(super) after: &'l str,
    /// The letters start the word, and do not follow a digit in it.
    starts: bool,
}

fn is_letter(each: char) -> bool {
    each.is_ascii_uppercase() || each == '_'
}

pub(super) fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|each| !keep(each)).unwrap_or(text.len()))
}

pub(super) fn words(mut rest: &str) -> impl Iterator<Item = Word<'_>> {
    core::iter::from_fn(move || {
        let (gap, word) = split_while(rest, |each| !is_letter(each));
        let (letters, after) = split_while(word, is_letter);
        rest = after;
        let starts = !gap.ends_with(|each: char| each.is_ascii_digit());
        (!letters.is_empty()).then_some(Word { letters, after, starts })
    })
}

impl Word<'_> {
    /// Each command that this could be.
    pub(super) fn names(&self) -> impl Iterator<Item = String> {
        let is_name = self.letters.len() > 1;
        let with_digits = (is_name && self.starts).then(|| {
            let (tail, _) = split_while(self.after, |c| is_letter(c) || c.is_ascii_digit());
            [self.letters, tail].concat()
        });
        let letters = is_name.then(|| self.letters.into());
        [letters, with_digits, self.code(), self.code_with_exponent()].into_iter().flatten()
    }

    /// Each letter as a parameter. The last has a value, which is all up to the next letter.
    pub(super) fn parameters(&self) -> impl Iterator<Item = String> {
        let (value, _) = split_while(self.after, |each| !is_letter(each) && each != '*');
        let (bare, last) = self.letters.split_at(self.letters.len().saturating_sub(1));
        bare.chars().map(String::from).chain([[last, value.trim()].concat()])
    }

    /// The last letter and the number after it. Marlin counts in 16 bits, so `M66036` is `M500`.
    pub(super) fn code(&self) -> Option<String> {
        let number = self.after.trim_start();
        let unsigned = number.strip_prefix(['+', '-']).unwrap_or(number);
        let (digits, _) = split_while(unsigned, |each| each.is_ascii_digit());
        let value = (digits.bytes().map(|digit| u16::from(digit - b'0')))
            .reduce(|sum, digit| sum.wrapping_mul(10).wrapping_add(digit))?;
        self.numbered(if number.starts_with('-') { value.wrapping_neg() } else { value })
    }

    /// Firmware that reads the number with `strtod` takes `M5E2` for `M500`.
    fn code_with_exponent(&self) -> Option<String> {
        let is_decimal = |each: char| each.is_ascii_digit() || matches!(each, '.' | '+' | '-');
        let (mantissa, rest) = split_while(self.after.trim_start(), is_decimal);
        let (exponent, _) = split_while(rest.strip_prefix('E')?, |c| is_decimal(c) && c != '.');
        self.numbered(decimal::truncated(mantissa, exponent)? as u16)
    }

    fn numbered(&self, number: u16) -> Option<String> {
        Some(format!("{}{number}", self.letters.chars().next_back()?))
    }
}
