//! Looks a request up in a profile.

use alloc::{string::ToString, vec::Vec};

use serde_json::Value;

use super::{
    EspCommand, Profile, Request, UNLISTED,
    arguments::{Argument, Arguments, LONGEST_FORM, MOST_ARGUMENTS},
    entry::{Entry, Reading, Route, Terms, Traffic},
    esp,
    gcode::{self, Firmware},
    path::Path,
    request::{Http, Kind, Sight},
    table::{Found, Table},
    unreadable::{Cause, Unreadable, printable, within},
};
use crate::Need;

const LONGEST_VALUE: usize = 4096;

type Answer = Result<Need, Unreadable>;

pub(super) fn request(profile: &Profile, request: &Request) -> Answer {
    let lookup = Lookup { profile, sight: request.sight };
    match &request.kind {
        Kind::Http(http) => lookup.http(http, &request.arguments),
        Kind::Rpc(method) => lookup.named(&profile.rpc, method, &request.arguments),
        Kind::Channel(channel) => lookup.named(&profile.channels, channel, &request.arguments),
        Kind::Console(lines) => lookup.console(lines),
    }
}

pub(super) fn least(profile: &Profile, request: &Request) -> Answer {
    let Kind::Http(http) = &request.kind else { return self::request(profile, request) };
    route_need(profile, &http.method, &http.route, |terms| Ok(all(terms.need)))
}

fn route_need(
    profile: &Profile,
    method: &str,
    path: &Path,
    of_entry: impl Fn(&Terms) -> Answer,
) -> Answer {
    let in_table = |table| {
        let Found { rows, listed } = Table::<Route>::for_path(table, path);
        let entries = Vec::from_iter(rows.iter().filter_map(|route| route.entry(method)));
        Found { listed: listed && entries.len() == rows.len(), rows: entries }
    };
    combined(profile.http.iter().map(in_table)).need(|entry| of_entry(entry))
}

fn by_name<'t>(tables: &'t [Table<Entry>], name: &str) -> Found<'t, Entry> {
    combined(tables.iter().map(|table| table.for_text(name)))
}

/// The rows of every file count, so a file that extends a profile takes nothing from it.
fn combined<'t>(each: impl Iterator<Item = Found<'t, Entry>>) -> Found<'t, Entry> {
    each.fold(Found { rows: Vec::new(), listed: false }, |mut sum, found| {
        sum.rows.extend(found.rows);
        Found { listed: sum.listed || found.listed, ..sum }
    })
}

fn all(needs: impl IntoIterator<Item = Need>) -> Need {
    needs.into_iter().fold(Need::ANYONE, Need::and)
}

fn try_all(needs: impl IntoIterator<Item = Answer>) -> Answer {
    needs.into_iter().try_fold(Need::ANYONE, |sum, need| Ok(sum.and(need?)))
}

impl<T> Found<'_, T> {
    fn need(&self, of_row: impl Fn(&T) -> Answer) -> Answer {
        let unlisted = (!self.listed).then_some(Ok(UNLISTED));
        try_all(self.rows.iter().copied().map(of_row).chain(unlisted))
    }
}

#[derive(Clone, Copy)]
struct Lookup<'p> {
    profile: &'p Profile,
    sight: Sight,
}

impl Lookup<'_> {
    fn http(self, http: &Http, arguments: &Arguments) -> Answer {
        Cause::Has("the path", "a dot segment or a repeated slash, which the proxy would pass on")
            .when(self.sight.is_forward_auth && !http.came_resolved)?;
        if let Some(unsplit) = &http.unsplit_route {
            let (mut is_listed, mut is_same) = (false, true);
            for table in &self.profile.http {
                let ours = table.for_path(&http.route);
                is_listed |= ours.listed;
                is_same &= ours.is_same_as(&table.for_path(unsplit));
            }
            Cause::Has("the path", "an encoded slash that is not part of a file's path")
                .when(!is_listed || !is_same)?;
        }
        let need_of = |path: &Path| {
            route_need(self.profile, &http.method, path, |terms| self.entry(terms, arguments))
        };
        let need = need_of(&http.route)?;
        // Even where the device decodes once, a proxy in front of it may decode too.
        let again = match self.profile.decodes_once {
            true => http.route.route_if_decoded_again(),
            false => http.route.decoded_again(),
        };
        let again = again.and_then(|path| path.as_ref().map(need_of).transpose());
        Cause::Has("the path", "double encoding that changes its meaning")
            .when(!again.is_ok_and(|again| again.is_none_or(|again| again == need)))?;
        Ok(need)
    }

    fn named(self, tables: &[Table<Entry>], name: &str, arguments: &Arguments) -> Answer {
        by_name(tables, name).need(|entry| self.entry(entry, arguments))
    }

    fn entry(self, terms: &Terms, arguments: &Arguments) -> Answer {
        let body = arguments.json.as_ref();
        let arguments = if terms.query_only { &arguments.query_alone() } else { arguments };
        let typed = if self.profile.type_suffixes {
            arguments.without_type_suffixes()?
        } else {
            Vec::new()
        };
        let mut needs = Vec::from_iter(self.base(terms));
        for argument in arguments.iter().chain(typed) {
            let is_list = terms.lists.iter().any(|name| name == argument.name);
            for reading in terms.args.for_text(argument.name).rows {
                needs.push(self.argument(reading, &argument, is_list)?);
            }
        }
        let is_absent = |name: &str| !arguments.iter().any(|argument| argument.name == name);
        needs
            .extend(terms.absent.iter().filter(|(name, _)| is_absent(name)).map(|(_, need)| *need));
        if let (Some(Traffic::Rpc), Some(body)) = (terms.carries, body) {
            needs.push(self.calls(body)?);
        }
        let seen = needs.into_iter().reduce(Need::and).unwrap_or(UNLISTED);
        let Sight { misses_body, is_forward_auth } = self.sight;
        let traffic = (terms.carries.filter(|_| misses_body || is_forward_auth))
            .map(|kind| self.most_for_traffic(kind));
        let hides_arguments = (misses_body || arguments.has_shapeless_body()) && !terms.query_only;
        let hidden = hides_arguments.then(|| self.most_for_arguments(terms));
        Ok(seen.and(all(traffic)).and(all(hidden)))
    }

    fn base(self, terms: &Terms) -> Option<Need> {
        terms.forward_auth.filter(|_| self.sight.is_forward_auth).or(terms.need)
    }

    fn argument(self, reading: &Reading, argument: &Argument<'_>, is_list: bool) -> Answer {
        match reading {
            Reading::Present(need) => Ok(*need),
            Reading::Values(table) => try_all(argument.texts(is_list)?.iter().map(|text| {
                within("an argument", text, LONGEST_VALUE)?;
                printable("an argument", text)?;
                table.for_text(text).need(|need| Ok(*need))
            })),
            Reading::Paths(table) => try_all(
                (argument.texts(is_list)?.iter())
                    .map(|text| table.for_path(&Path::from_argument(text)?).need(|need| Ok(*need))),
            ),
            Reading::Gcode(firmware) => self.gcode(&argument.script()?, *firmware),
            // A line is sure to mean what was read only once it has been rebuilt.
            Reading::Console if self.sight.is_forward_auth => {
                Ok(self.console(&argument.script()?)?.and(self.most_for_console()))
            }
            Reading::Console => self.console(&argument.script()?),
        }
    }

    /// A JSON-RPC body: one call, or a batch.
    fn calls(self, body: &Value) -> Answer {
        let calls = body.as_array().map_or(core::slice::from_ref(body), Vec::as_slice);
        Cause::TooMany("calls", MOST_ARGUMENTS).when(calls.len() > MOST_ARGUMENTS)?;
        try_all(calls.iter().map(|call| {
            let method = (call.get("method").and_then(Value::as_str))
                .ok_or(Cause::MustBe("a call", "an object with a method"))?;
            request(
                self.profile,
                &Request::rpc(method, call.get("params").unwrap_or(&Value::Null))?,
            )
        }))
    }

    fn gcode(self, script: &str, firmware: Firmware) -> Answer {
        within("the G-code", script, LONGEST_FORM)?;
        let Some(rules) = &self.profile.gcode else { return Ok(UNLISTED) };
        Ok(rules.need(&rules.read(script, firmware)?))
    }

    fn console(self, text: &str) -> Answer {
        within("the console input", text, LONGEST_FORM)?;
        let count = gcode::lines(text).count();
        Cause::TooMany("lines", MOST_ARGUMENTS).when(count > MOST_ARGUMENTS)?;
        if count == 0 {
            return self.gcode(text, Firmware::Any);
        }
        let need = try_all(gcode::lines(text).map(|line| self.console_line(line)))?;
        // Given them in one piece, the board takes later lines for the first one's parameters.
        match gcode::lines(text).next() {
            Some(first) if count > 1 && EspCommand::is_command(text) => {
                let number = first.parse::<EspCommand>()?.number().to_string();
                let most =
                    by_name(&self.profile.esp, &number).need(|entry| Ok(self.most(entry)))?;
                Ok(need.and(most))
            }
            _ => Ok(need),
        }
    }

    fn console_line(self, line: &str) -> Answer {
        within("a console line", line, esp::LONGEST_LINE)?;
        if !EspCommand::is_command(line) {
            let echo = Cause::Has(
                "the G-code",
                "[ESP in it, which the board would obey if it were echoed",
            );
            echo.clone().when(line.contains(esp::PREFIX))?;
            let Some(rules) = &self.profile.gcode else { return Ok(UNLISTED) };
            let script = rules.read(line, Firmware::Any)?;
            echo.when(script.could_echo(line, esp::PREFIX))?;
            return Ok(rules.need(&script));
        }
        let command: EspCommand = line.parse()?;
        let mut arguments = Arguments::default();
        command.pairs().try_for_each(|(name, value)| arguments.add(name, value))?;
        self.named(&self.profile.esp, &command.number().to_string(), &arguments)
    }

    /// Everything that an entry could need.
    fn most(self, terms: &Terms) -> Need {
        all(self.base(terms)).and(self.most_for_arguments(terms))
    }

    fn most_for_arguments(self, terms: &Terms) -> Need {
        let by_value = terms.args.values().map(|reading| match reading {
            Reading::Present(need) => *need,
            Reading::Values(table) => most_in(table, table.lists_every_text()),
            Reading::Paths(table) => most_in(table, table.lists_every_path()),
            Reading::Gcode(_) => self.most_for_gcode(),
            Reading::Console => self.most_for_console(),
        });
        all(by_value.chain(terms.absent.iter().map(|(_, need)| *need)))
    }

    fn most_for_traffic(self, traffic: Traffic) -> Need {
        match traffic {
            Traffic::Rpc => self.most_for_any(&self.profile.rpc),
            Traffic::Console => self.most_for_console(),
        }
    }

    fn most_for_any(self, tables: &[Table<Entry>]) -> Need {
        all(tables.iter().flat_map(Table::values).map(|entry| self.most(entry))).and(UNLISTED)
    }

    fn most_for_gcode(self) -> Need {
        self.profile.gcode.as_ref().map_or(UNLISTED, gcode::Rules::most)
    }

    fn most_for_console(self) -> Need {
        self.most_for_any(&self.profile.esp).and(self.most_for_gcode())
    }
}

fn most_in(table: &Table<Need>, lists_everything: bool) -> Need {
    all(table.values().copied().chain((!lists_everything).then_some(UNLISTED)))
}
