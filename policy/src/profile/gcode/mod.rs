//! Says what typed G-code needs.
//!
//! Postern does not know which firmware is behind a device, or how it was built. So `klipper` and
//! `marlin` each read a line in every way that their firmware might, and all that they find counts.

mod decimal;
mod klipper;
mod marlin;
mod word;

use alloc::{collections::BTreeSet, format, string::String, vec::Vec};

use self::word::Word;
use super::{
    table::Table,
    unreadable::{Cause, Unreadable},
};
use crate::{Need, Permission};

const ANY_GCODE: Need = Need::of(&[Permission::DeviceControl]);
/// Each is compared with every rule about parameters.
const MAX_PARAMETERS: usize = 4000;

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

/// The `[gcode]` tables of a device that takes G-code. They are kept apart, so each can only add.
#[derive(Clone, Debug)]
pub(super) struct Rules {
    commands: Vec<Table<Need>>,
    /// The keys with a space in them, such as `M26 S*`.
    parameters: Vec<Table<Need>>,
    capitals: Capitals,
}

impl Rules {
    pub(super) fn new(capitals: Capitals) -> Self {
        Self { commands: Vec::new(), parameters: Vec::new(), capitals }
    }

    pub(super) fn add(&mut self, table: Table<Need>) {
        let (parameters, commands) = table.partition(|pattern| pattern.contains(' '));
        self.commands.push(commands);
        self.parameters.push(parameters);
    }

    pub(super) fn read(&self, script: &str, firmware: Firmware) -> Result<Script, Unreadable> {
        let mut found = Script::default();
        for line in lines(script) {
            // Grbl's real-time commands are single characters, and some are control characters.
            if line.chars().count() == 1 && line != "\0" {
                found.commands.insert((self.capitals)(line));
                continue;
            }
            Cause::Has("the G-code", "a control character")
                .when(line.contains(|each: char| each.is_control() && each != '\t'))?;
            klipper::read(line, self.capitals, &mut found)?;
            if firmware == Firmware::Any {
                marlin::read(line, self.capitals, &mut found)?;
                // OctoPrint trims a line, and sends a ? for each character that is not ASCII.
                let sent = line.trim().replace(|each: char| !each.is_ascii(), "?");
                if sent != line {
                    klipper::read(&sent, self.capitals, &mut found)?;
                    marlin::read(&sent, self.capitals, &mut found)?;
                }
            }
        }
        // To Klipper, a carriage return is a space between parameters.
        for line in script.split('\n').filter(|line| line.trim_end().contains('\r')) {
            klipper::read(line, self.capitals, &mut found)?;
        }
        Ok(found)
    }

    pub(super) fn need(&self, script: &Script) -> Need {
        if script.has_unknown_command {
            return self.most();
        }
        let listed = |tables: &[Table<Need>], text: &str| {
            let rows = tables.iter().flat_map(|table| table.for_text(text).rows);
            rows.copied().fold(ANY_GCODE, Need::and)
        };
        let commands = script.commands.iter().map(|each| listed(&self.commands, each));
        let parameters = script.parameters.iter().map(|each| listed(&self.parameters, each));
        commands.chain(parameters).fold(ANY_GCODE, Need::and)
    }

    /// What G-code that cannot be seen needs.
    pub(super) fn most(&self) -> Need {
        let rows = self.commands.iter().chain(&self.parameters).flat_map(Table::values);
        rows.copied().fold(ANY_GCODE, Need::and)
    }
}

/// All that some firmware could see in a script, in capitals.
#[derive(Default)]
pub(super) struct Script {
    /// With numbers in their plain form. A message for the host counts as `//ACTION:CANCEL`.
    commands: BTreeSet<String>,
    /// A command with one of its parameters, such as `M26 S100` or `SET_PIN PIN=LASER`.
    parameters: BTreeSet<String>,
    /// It stores or carries a command that cannot be read here.
    has_unknown_command: bool,
    /// What Klipper would be made to say.
    responses: Vec<String>,
}

impl Script {
    fn add_parameter(&mut self, command: &str, parameter: &str) -> Result<(), Unreadable> {
        self.parameters.insert(format!("{command} {parameter}"));
        Cause::TooMany("different parameters in the G-code", MAX_PARAMETERS)
            .when(self.parameters.len() > MAX_PARAMETERS)
    }

    /// Notes `words` as parameters of each M code among `codes`.
    fn add_code_parameters(
        &mut self,
        codes: &[Word<'_>],
        words: &[Word<'_>],
    ) -> Result<(), Unreadable> {
        let mut distinct = BTreeSet::new();
        distinct.extend(codes.iter().filter_map(Word::code).filter(|code| code.starts_with('M')));
        if distinct.is_empty() {
            return Ok(());
        }
        let mut parameters = BTreeSet::new();
        parameters.extend(words.iter().flat_map(Word::parameters));
        for code in &distinct {
            parameters.iter().try_for_each(|each| self.add_parameter(code, each))?;
        }
        Ok(())
    }

    /// Hosts and web interfaces obey `//action:` in what a printer says. The slashes are not
    /// looked for, since the firmware can be told to add them.
    fn add_actions(&mut self, message: &str) {
        for rest in message.split("ACTION:").skip(1) {
            let name = rest.split_whitespace().next().unwrap_or_default();
            self.commands.insert(format!("//ACTION:{name}"));
        }
    }

    /// Whether the printer could say `text` in answer to `line`, from which this was read.
    pub(super) fn could_echo(&self, line: &str, text: &str) -> bool {
        marlin::could_echo(line, text) || self.responses.iter().any(|each| each.contains(text))
    }
}
