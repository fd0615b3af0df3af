//! A line as Marlin and its relatives, RepRapFirmware, Smoothieware or Grbl could read it.

use alloc::{
    format,
    string::{String, ToString},
    vec,
    vec::Vec,
};
use core::iter::successors;

use super::{
    Capitals, Script,
    word::{Word, words},
};
use crate::profile::unreadable::{Cause, Unreadable};

/// After these M codes, the rest of the line is a message or a file's name. Grbl's M30 takes none.
const TAKE_TEXT: &[&str] = &["117 ", "23 ", "30 /", "32 ", "33 /"];
/// Marlin obeys these M codes as they arrive, without waiting for the end of the number.
const OBEYED_ON_ARRIVAL: &[&str] = &["108", "112", "410", "524", "876"];
/// Marlin runs what fits in its buffer, so `M5000` at the end of one is `M500`. These are the
/// lengths for the usual sizes of buffer.
const CUT_LENGTHS: [usize; 3] = [95, 127, 255];
/// Each round of unescaping is one more reading of the line.
const MAX_BACKSLASHES: usize = 15;

pub(super) fn read(line: &str, capitals: Capitals, found: &mut Script) -> Result<(), Unreadable> {
    Cause::TooMany("backslashes in a line of G-code", MAX_BACKSLASHES)
        .when(line.matches('\\').count() > MAX_BACKSLASHES)?;
    let plain = capitals(without_comment(line));
    if let Some((_, setting)) = plain.split_once('$') {
        found.commands.insert(format!("${}", setting.replace(char::is_whitespace, "")));
    }
    found.commands.extend(plain.split_whitespace().next().map(String::from));
    readings(line).iter().try_for_each(|reading| add_words(&capitals(reading), found))
}

pub(super) fn could_echo(line: &str, text: &str) -> bool {
    readings(line).iter().any(|reading| without_quotes(reading).contains(text))
}

fn add_words(reading: &str, found: &mut Script) -> Result<(), Unreadable> {
    let numbered = |text| Vec::from_iter(words(text).skip_while(|word| word.letters == "N"));
    let all = numbered(reading);
    let takes_text = all.first().is_some_and(|word| {
        word.letters == "M" && TAKE_TEXT.iter().any(|number| word.after.starts_with(number))
    });
    // RepRapFirmware carries on after a quoted text, or one in braces.
    let (count, parameters) = match takes_text && !reading.contains(['"', '{', '(']) {
        // M32 has its parameters before the ! that starts the file's name.
        true => (1, numbered(reading.split('!').next().unwrap_or_default())),
        false => (all.len(), all.clone()),
    };
    let commands = all.get(..count).unwrap_or_default();
    for word in commands {
        found.commands.extend(word.names().chain(code_on_arrival(word)));
    }
    if commands.iter().any(|word| word.code().is_some_and(|code| code == "M118")) {
        found.add_actions(&without_quotes(reading));
    }
    found.add_code_parameters(commands, parameters.get(1..).unwrap_or_default())
}

fn code_on_arrival(word: &Word<'_>) -> Option<String> {
    let number = word.after.trim_start().get(..3)?;
    (word.letters == "M" && OBEYED_ON_ARRIVAL.contains(&number)).then(|| format!("M{number}"))
}

/// What may be left of a line by the time that it is parsed.
fn readings(line: &str) -> Vec<String> {
    let plain = without_comment(line);
    let mut all = vec![plain.to_string(), without_parentheses(plain)];
    let mut add = |reading: &str| {
        if !all.iter().any(|known| known == reading) {
            all.push(reading.to_string());
        }
    };
    for (has_parentheses, has_quotes) in
        [(false, false), (false, true), (true, false), (true, true)]
    {
        // A command's text is unescaped once more, and M810 stores that to be parsed again.
        let again = |text: &String| text.contains('\\').then(|| unescaped(text));
        for text in successors(Some(received(line, has_parentheses, has_quotes)), again) {
            add(&text);
            CUT_LENGTHS.iter().filter_map(|length| start_of(&text, *length)).for_each(&mut add);
        }
    }
    all.dedup();
    all
}

/// The whole characters among the first `length` bytes, if there are more.
fn start_of(text: &str, length: usize) -> Option<&str> {
    (0..=length).rev().find_map(|end| text.get(..end)).filter(|_| text.len() > length)
}

/// What Marlin keeps of a line as it arrives. Comments in parentheses and quoted texts are options
/// of its build.
fn received(line: &str, has_parentheses: bool, has_quotes: bool) -> String {
    let (mut kept, mut is_quoted, mut rest) = (String::new(), false, line.chars());
    while let Some(each) = rest.next() {
        match each {
            '\\' => kept.extend(is_quoted.then_some(each).into_iter().chain(rest.next())),
            ';' if !is_quoted => break,
            '(' if has_parentheses && !is_quoted => _ = rest.find(|each| *each == ')'),
            _ => {
                is_quoted ^= has_quotes && each == '"';
                kept.push(each);
            }
        }
    }
    kept
}

fn unescaped(text: &str) -> String {
    let mut rest = text.chars();
    core::iter::from_fn(|| {
        rest.next().and_then(|each| if each == '\\' { rest.next() } else { Some(each) })
    })
    .collect()
}

fn without_quotes(text: &str) -> String {
    text.replace(['"', '\'', '\\'], "")
}

/// A semicolon may be quoted or escaped, and what follows it is then no comment.
fn without_comment(line: &str) -> &str {
    match line.split_once(';') {
        Some((code, _)) if !code.contains(['"', '\'', '\\', '(', '{']) => code,
        _ => line,
    }
}

fn without_parentheses(line: &str) -> String {
    let mut pieces = line.split('(');
    let head = pieces.next();
    head.into_iter().chain(pieces.filter_map(|piece| Some(piece.split_once(')')?.1))).collect()
}
