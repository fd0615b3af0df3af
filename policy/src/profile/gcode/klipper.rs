//! A line as Klipper 0.12, 0.13 or Kalico could read it, with the commands that it carries.

use alloc::{format, string::String, vec, vec::Vec};
use core::mem;

use super::{
    Capitals, Script,
    word::{split_while, words},
};
use crate::Unreadable;

/// A macro that replaces a command leaves the original callable under a name such as `PAUSE_BASE`.
const RENAMING_WORDS: &[&str] = &["", "BASE", "OLD", "ORIG", "ORIGINAL", "KLIPPER", "KM"];
const TOWER_NUMBERS: &[&str] = &["START", "FACTOR", "BAND", "STEP_DELTA", "STEP_HEIGHT", "SKIP"];
/// Of commands within commands.
const MAX_DEPTH: usize = 2;

pub(super) fn read(line: &str, capitals: Capitals, found: &mut Script) -> Result<(), Unreadable> {
    Reader { capitals, found, depth: 0 }.line(line)
}

struct Reader<'s> {
    capitals: Capitals,
    found: &'s mut Script,
    depth: usize,
}

impl Reader<'_> {
    fn line(&mut self, typed: &str) -> Result<(), Unreadable> {
        // Klipper uses Unicode's capitals, under which `ſ` is `S`.
        let line = (self.capitals)(typed);
        let code = line.split(';').next().unwrap_or_default();
        let mut rest = words(code).skip_while(|word| word.letters == "N");
        let Some(first) = rest.next() else { return Ok(()) };
        self.found.commands.extend(first.names());
        if first.letters.len() == 1 {
            match first.code().as_deref() {
                Some("M118") => self.respond(line.clone()),
                // Klipper has no M32, and the letters of a file's name are no parameters.
                Some("M32") => return Ok(()),
                _ => {}
            }
            return self.found.add_code_parameters(&[first], &Vec::from_iter(rest));
        }

        // A name ends after its first digits.
        let (digits, after) = split_while(first.after, |each| each.is_ascii_digit());
        let name = [first.letters, digits].concat();
        let (head, parameters) = line.split_at(code.len() - after.len());
        // Klipper finds the parameters by counting characters, and `ß` has two in capitals.
        let is_aligned = typed.get(..head.len()).is_some_and(str::is_ascii);
        self.found.has_unknown_command |= !is_aligned && parameters.contains('=');

        let original = without_renaming(&name);
        for parameters in readings(parameters.trim_start()) {
            for (key, value) in &parameters {
                let parameter = format!("{key}={}", value.trim());
                self.found.add_parameter(&name, &parameter)?;
                self.found.add_parameter(&original, &parameter)?;
            }
            self.carried_by(&original, &parameters)?;
        }
        self.found.commands.extend([name, original]);
        Ok(())
    }

    fn carried_by(&mut self, name: &str, all: &[(String, String)]) -> Result<(), Unreadable> {
        let value =
            |key: &str| all.iter().rfind(|(ours, _)| ours == key).map_or("", |(_, value)| value);
        match name {
            "TUNING_TOWER" => {
                // The value comes after the parameter, with an = unless the command is a code.
                let line = format!("{} {}", value("COMMAND"), value("PARAMETER"));
                self.carried(&format!("{line}1"))?;
                // Sums of infinities and the like give NaN.
                let is_finite = TOWER_NUMBERS.iter().all(|key| is_short_decimal(value(key)));
                self.carried(&format!("{line}={}", if is_finite { "1" } else { "NAN" }))
            }
            // Mainsail's and Fluidd's own macros.
            "SET_PAUSE_NEXT_LAYER" | "SET_PAUSE_AT_LAYER" => self.carried(value("MACRO")),
            // Klipper writes the name into a file as it is, and does not start if that breaks it.
            "SAVE_VARIABLE" if !value("VARIABLE").chars().all(is_in_name) => {
                self.found.has_unknown_command = true;
                Ok(())
            }
            // A macro may run a variable's text, as those same macros do. The value is in Python.
            "SET_GCODE_VARIABLE" | "SAVE_VARIABLE" if value("VALUE").contains(['"', '\'']) => {
                let literal = value("VALUE").trim();
                let inside = |quote| literal.strip_prefix(quote)?.strip_suffix(quote);
                self.carried(inside('\'').or_else(|| inside('"')).unwrap_or(literal))
            }
            "RESPOND" => {
                self.respond([value("PREFIX"), value("MSG")].concat());
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A command passes through Python and through macros on its way. They can make anything of
    /// quotes, escapes and `%`, even another line.
    fn carried(&mut self, line: &str) -> Result<(), Unreadable> {
        if line.contains(['"', '\'', '\\', '%', '\r']) || self.depth == MAX_DEPTH {
            self.found.has_unknown_command = true;
            return Ok(());
        }
        Reader { found: self.found, depth: self.depth + 1, ..*self }.line(line)
    }

    fn respond(&mut self, message: String) {
        self.found.add_actions(&message);
        self.found.responses.push(message);
    }
}

fn is_short_decimal(text: &str) -> bool {
    text.len() <= 20 && text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte))
}

fn is_in_name(each: char) -> bool {
    each.is_ascii_alphanumeric() || each == '_'
}

fn without_renaming(name: &str) -> String {
    let mut parts = Vec::from_iter(name.split('_').skip_while(|it| RENAMING_WORDS.contains(it)));
    while parts.pop_if(|last| RENAMING_WORDS.contains(&*last)).is_some() {}
    parts.join("_")
}

/// 0.12 ends the parameters at `#`, `*` or `;` even in quotes. Later releases drop a checksum.
fn readings(text: &str) -> Vec<Vec<(String, String)>> {
    let ends = [text.find(['#', '*', ';']), text.rfind('*')];
    let mut all = vec![parameters(text)];
    all.extend(ends.into_iter().filter_map(|end| text.get(..end?)).map(parameters));
    all.dedup();
    all
}

/// Each `KEY=VALUE` among words that are split as a shell splits them.
fn parameters(text: &str) -> Vec<(String, String)> {
    let (mut all, mut word, mut quote) = (Vec::new(), String::new(), None);
    let mut rest = text.chars().peekable();
    while let Some(each) = rest.next() {
        match (quote, each) {
            (None, '#' | ';') => break,
            (None, ' ' | '\t' | '\r') => all.push(mem::take(&mut word)),
            (None, '\\') => word.extend(rest.next()),
            (None, '"' | '\'') => quote = Some(each),
            (Some('"'), '\\') => {
                word.push(rest.next_if(|next| matches!(next, '"' | '\\')).unwrap_or(each));
            }
            (Some(open), _) if each == open => quote = None,
            _ => word.push(each),
        }
    }
    all.push(word);
    let pairs = all.iter().filter_map(|word| word.split_once('='));
    pairs.map(|(key, value)| (key.into(), value.into())).collect()
}
