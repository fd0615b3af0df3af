//! Finds every command that some firmware could see in a line of G-code.

use alloc::{collections::BTreeSet, format, string::String};

use super::{
    decimal,
    unreadable::{Cause, Unreadable},
};

/// After these M codes, the rest of the line is a message or a file's name.
const TAKE_TEXT: &[&str] = &["117 ", "23 ", "32 "];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Firmware {
    /// It runs the first command of a line and no other.
    Klipper,
    /// Some run several commands from one line, or find one anywhere in it.
    Any,
}

/// `str::to_uppercase`, or its like from a host that has the tables already.
pub(super) type Capitals = fn(&str) -> String;

pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).filter(|line| !line.is_empty())
}

/// Adds the commands of one line to `found`, in capitals, and with numbers in their plain form.
pub(super) fn commands(
    line: &str,
    firmware: Firmware,
    capitals: Capitals,
    found: &mut BTreeSet<String>,
) -> Result<(), Unreadable> {
    // Grbl's real-time commands are single characters, and some are control characters.
    if line.chars().count() == 1 && line != "\0" {
        found.insert(capitals(line));
        return Ok(());
    }
    Cause::Has("the G-code", "a control character")
        .when(line.contains(|each: char| each.is_control() && each != '\t'))?;
    // Klipper uses Unicode's capitals too, under which `ſ` is `S`.
    let line = capitals(without_comment(line, firmware));
    if firmware == Firmware::Klipper {
        if let Some(first) = words(&line).find(|word| word.letters != "N") {
            first.add_to(found);
        }
        return Ok(());
    }
    if let Some((_, setting)) = line.split_once('$') {
        found.insert(format!("${}", setting.replace(char::is_whitespace, "")));
    }
    found.extend(line.split_whitespace().next().map(String::from));
    for reading in [without_parentheses(&line), line] {
        let mut words = words(&reading).skip_while(|word| word.letters == "N").peekable();
        let takes_text = words.peek().is_some_and(|word| {
            word.letters == "M" && TAKE_TEXT.iter().any(|number| word.after.starts_with(number))
        });
        // RepRapFirmware carries on after a quoted text, or one in braces.
        let count = if takes_text && !reading.contains(['"', '{', '(']) { 1 } else { usize::MAX };
        words.take(count).for_each(|word| word.add_to(found));
    }
    Ok(())
}

/// A semicolon may be quoted or escaped, and what follows it is then no comment.
fn without_comment(line: &str, firmware: Firmware) -> &str {
    match line.split_once(';') {
        Some((code, _)) if firmware == Firmware::Klipper => code,
        Some((code, _)) if !code.contains(['"', '\'', '\\', '(', '{']) => code,
        _ => line,
    }
}

fn without_parentheses(line: &str) -> String {
    let mut pieces = line.split('(');
    let head = pieces.next();
    head.into_iter().chain(pieces.filter_map(|piece| Some(piece.split_once(')')?.1))).collect()
}

/// A run of letters and underscores, and the rest of the line.
struct Word<'l> {
    letters: &'l str,
    after: &'l str,
    /// The letters start the word, and do not follow a digit in it.
    starts: bool,
}

fn is_letter(each: char) -> bool {
    each.is_ascii_uppercase() || each == '_'
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|each| !keep(each)).unwrap_or(text.len()))
}

fn words(mut rest: &str) -> impl Iterator<Item = Word<'_>> {
    core::iter::from_fn(move || {
        let (gap, word) = split_while(rest, |each| !is_letter(each));
        let (letters, after) = split_while(word, is_letter);
        rest = after;
        let starts = !gap.ends_with(|each: char| each.is_ascii_digit());
        (!letters.is_empty()).then_some(Word { letters, after, starts })
    })
}

impl Word<'_> {
    fn add_to(&self, found: &mut BTreeSet<String>) {
        if self.letters.len() > 1 {
            found.insert(self.letters.into());
            if self.starts {
                let (tail, _) = split_while(self.after, |c| is_letter(c) || c.is_ascii_digit());
                found.insert([self.letters, tail].concat());
            }
        }
        found.extend(self.code());
        found.extend(self.code_with_exponent());
    }

    /// The last letter and the number after it. Marlin counts in 16 bits, so `M66036` is `M500`.
    fn code(&self) -> Option<String> {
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
