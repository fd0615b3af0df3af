//! From a profile file to its tables.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    format,
    string::{String, ToString},
    sync::Arc,
    vec,
    vec::Vec,
};

use super::{
    Profile, card,
    entry::{Entry, Reading, Route, Terms, Traffic},
    gcode::{Capitals, Firmware, Rules},
    pattern::Pattern,
    table::Table,
};
use crate::{
    Format, Need, Permission, Permissions, Problems,
    gather::sorted_by,
    source::{self, Fields, Node, Reader},
};

const SHARED_GCODE: &str = include_str!("../../profiles/shared/gcode.toml");

/// Every request is compared with every pattern.
const MOST_PATTERNS: usize = 5000;
const LONGEST_KEY: usize = 1024;

const SECTIONS: &[&str] =
    &["http", "rpc", "esp", "channels", "gcode", "values", "type_suffixes", "decodes_once", "card"];
const KEYS: &[&str] = &["need", "args", "absent", "lists", "forward_auth"];
const HTTP_KEYS: &[&str] = &["query_only", "carries"];
const METHODS: &[&str] = &[
    "GET",
    "HEAD",
    "POST",
    "PUT",
    "PATCH",
    "DELETE",
    "OPTIONS",
    "PROPFIND",
    "PROPPATCH",
    "MKCOL",
    "COPY",
    "MOVE",
    "LOCK",
    "UNLOCK",
];
const NEEDS: &[(&str, Need)] =
    &[("anyone", Need::ANYONE), ("identity", Need::IDENTITY), ("login", Need::LOGIN)];
const READINGS: &[(&str, Reading)] = &[
    ("gcode", Reading::Gcode(Firmware::Any)),
    ("klipper", Reading::Gcode(Firmware::Klipper)),
    ("console", Reading::Console),
];

pub(super) fn profile(base: Option<Profile>, bytes: &[u8]) -> Result<Profile, Problems> {
    tables(base, bytes, SHARED_GCODE.as_bytes(), Format::Toml, str::to_uppercase, card::read)
}

/// Adds the file's tables to those of `base`, if there is one.
pub(super) fn tables(
    base: Option<Profile>,
    bytes: &[u8],
    gcode: &[u8],
    format: Format,
    capitals: Capitals,
    read_card: fn(&mut Reader, Option<&Node>, &Profile) -> card::Card,
) -> Result<Profile, Problems> {
    let root = source::parse(bytes, format)?;
    let mut draft = Draft::default();
    let top = draft.reader.fields(&root, SECTIONS);
    for named in draft.reader.entries(top.get("values")) {
        draft.name_values(named);
    }
    let is_extension = base.is_some();
    let mut profile = base.unwrap_or_default();
    profile.http.push(draft.routes(top.get("http")));
    profile.rpc.push(draft.entries(top.get("rpc")));
    profile.channels.push(draft.entries(top.get("channels")));
    profile.esp.push(draft.commands(top.get("esp")));
    profile.type_suffixes |= draft.reader.flag(top.get("type_suffixes")).unwrap_or(false);
    profile.decodes_once |= draft.reader.flag(top.get("decodes_once")).unwrap_or(false);
    if draft.takes_gcode || top.get("gcode").is_some() {
        let shared = source::parse(gcode, format)?;
        let rules = profile.gcode.get_or_insert_with(|| {
            let mut rules = Rules::new(capitals);
            rules.add(Draft::default().gcode(Some(&shared), capitals));
            rules
        });
        rules.add(draft.gcode(top.get("gcode"), capitals));
    }
    if is_extension {
        draft.report_unused_values(top.get("values"));
    }
    if !is_extension || top.get("card").is_some() {
        profile.card = read_card(&mut draft.reader, top.get("card"), &profile);
    } else {
        profile.card = profile.card.clone().classified_by(&profile);
    }
    draft.reader.finish(profile)
}

type Expand<'f> = &'f dyn Fn(&str) -> Result<Vec<Pattern>, String>;

#[derive(Default)]
struct Draft {
    reader: Reader,
    values: BTreeMap<String, Reading>,
    used_values: BTreeSet<String>,
    patterns: usize,
    takes_gcode: bool,
    /// A command's argument cannot hold commands in turn, or classifying need never end.
    in_commands: bool,
}

impl Draft {
    fn patterns(&mut self, line: usize, key: &str, expand: Expand<'_>) -> Vec<Pattern> {
        if self.patterns > MOST_PATTERNS {
            return Vec::new();
        }
        let patterns = if key.len() > LONGEST_KEY {
            Err(format!("a pattern cannot be longer than {LONGEST_KEY} bytes"))
        } else {
            expand(key)
        };
        let patterns =
            patterns.map_err(|fault| self.reader.report(line, fault)).unwrap_or_default();
        self.patterns += patterns.len();
        if self.patterns > MOST_PATTERNS {
            self.reader.report(line, format!("the profile has more than {MOST_PATTERNS} patterns"));
        }
        patterns
    }

    /// In the file's order, so that a repeat is reported where it is made.
    fn rows<'n>(&mut self, node: Option<&'n Node>) -> Vec<&'n source::Entry> {
        sorted_by(self.reader.entries(node), |row| row.node.line)
    }

    fn report_repeat(&mut self, row: &source::Entry) {
        let message = format!("{:?} repeats something that is already listed", row.key);
        self.reader.report(row.node.line, message);
    }

    fn table<T: Clone>(
        &mut self,
        node: Option<&Node>,
        expand: Expand<'_>,
        read: fn(&mut Self, &Node) -> T,
    ) -> Table<T> {
        let mut table = Table::default();
        for row in self.rows(node) {
            let value = read(self, &row.node);
            let mut repeats = false;
            for pattern in self.patterns(row.node.line, &row.key, expand) {
                repeats |= table.get_mut(&pattern).is_some();
                table.push(pattern, value.clone());
            }
            if repeats {
                self.report_repeat(row);
            }
        }
        table
    }

    fn entries(&mut self, node: Option<&Node>) -> Table<Entry> {
        self.table(node, &Pattern::texts, |draft, node| draft.entry(node, &[]))
    }

    fn commands(&mut self, node: Option<&Node>) -> Table<Entry> {
        self.in_commands = true;
        let table = self.entries(node);
        self.in_commands = false;
        table
    }

    fn gcode(&mut self, node: Option<&Node>, capitals: Capitals) -> Table<Need> {
        self.table(node, &|key| Pattern::texts(&capitals(key)), Self::need)
    }

    fn routes(&mut self, node: Option<&Node>) -> Table<Route> {
        let mut table = Table::<Route>::default();
        for row in self.rows(node) {
            let (methods, path) = row.key.split_at(row.key.find('/').unwrap_or(0));
            let methods = self.methods(row.node.line, methods);
            let entry = self.entry(&row.node, HTTP_KEYS);
            let mut repeats = false;
            for pattern in self.patterns(row.node.line, path, &Pattern::paths) {
                let added = methods.iter().map(|method| (*method, entry.clone()));
                match table.get_mut(&pattern) {
                    Some(Route(known)) => {
                        repeats |= known.iter().any(|(method, _)| methods.contains(method));
                        known.extend(added);
                    }
                    None => table.push(pattern, Route(added.collect())),
                }
            }
            if repeats {
                self.report_repeat(row);
            }
        }
        table
    }

    fn methods(&mut self, line: usize, words: &str) -> Vec<Option<&'static str>> {
        if words.trim().is_empty() {
            return vec![None];
        }
        let known = |word| {
            let method = METHODS.iter().copied().find(|method| *method == word);
            if method.is_none() {
                self.reader.report_unknown(line, "method", word, METHODS.iter().copied());
            }
            method.map(Some)
        };
        words.split_whitespace().filter_map(known).collect()
    }

    fn entry(&mut self, node: &Node, more_keys: &[&str]) -> Entry {
        if !node.is_table() {
            return Arc::new(Terms { need: Some(self.need(node)), ..Terms::default() });
        }
        let fields = self.reader.fields(node, &[KEYS, more_keys].concat());
        if fields.get("need").is_none() && fields.get("args").is_none() {
            self.reader.report_missing(fields, "key \"need\"");
        }
        let mut terms = Terms {
            need: fields.get("need").map(|node| self.need(node)),
            args: self.table(fields.get("args"), &Pattern::texts, Self::reading),
            query_only: self.reader.flag(fields.get("query_only")).unwrap_or(false),
            carries: fields.get("carries").and_then(|node| self.traffic(node)),
            forward_auth: fields.get("forward_auth").map(|node| self.need(node)),
            ..Terms::default()
        };
        for row in self.reader.entries(fields.get("absent")) {
            self.check_argument(fields, row.node.line, &row.key);
            terms.absent.push((row.key.clone(), self.need(&row.node)));
        }
        for item in self.reader.list(fields.get("lists")) {
            let Some(name) = self.reader.text(Some(item)) else { continue };
            self.check_argument(fields, item.line, name);
            terms.lists.push(name.to_string());
        }
        Arc::new(terms)
    }

    /// A misspelt name would go unnoticed, so each must be a key of `args` too.
    fn check_argument(&mut self, fields: Fields<'_>, line: usize, name: &str) {
        let args = self.reader.entries(fields.get("args").filter(|node| node.is_table()));
        let known = args.iter().map(|row| row.key.as_str());
        if name.contains(['*', '{', '<']) {
            self.reader.report(line, "\"absent\" and \"lists\" take plain names, not patterns");
        } else if !known.clone().any(|known| known == name) {
            self.reader.report_unknown(line, "key of \"args\"", name, known);
        }
    }

    fn traffic(&mut self, node: &Node) -> Option<Traffic> {
        match self.reader.text(Some(node))? {
            "rpc" => Some(Traffic::Rpc),
            "console" => {
                self.takes_gcode = true;
                Some(Traffic::Console)
            }
            other => {
                self.reader.report_unknown(node.line, "traffic", other, ["rpc", "console"]);
                None
            }
        }
    }

    fn need(&mut self, node: &Node) -> Need {
        need(&mut self.reader, node, [].into_iter())
    }

    fn reading(&mut self, node: &Node) -> Reading {
        if node.is_table() {
            return self.value_table(node);
        }
        // A problem is reported once, when the node is read as a need.
        let name = Reader::default().text(Some(node)).unwrap_or_default();
        let built_in = READINGS.iter().find(|(ours, _)| *ours == name).map(|(_, reading)| reading);
        let Some(reading) = built_in.or(self.values.get(name)).cloned() else {
            let others = READINGS.iter().map(|(name, _)| *name);
            let others = others.chain(self.values.keys().map(String::as_str));
            return Reading::Present(need(&mut self.reader, node, others));
        };
        self.used_values.insert(name.to_string());
        self.takes_gcode |= matches!(reading, Reading::Gcode(_) | Reading::Console);
        if self.in_commands && matches!(reading, Reading::Console) {
            self.reader.report(node.line, "\"console\" cannot be used under [esp]");
        }
        reading
    }

    fn value_table(&mut self, node: &Node) -> Reading {
        let rows = self.reader.entries(Some(node).filter(|node| node.is_table()));
        if rows.iter().any(|row| row.key.starts_with('/')) {
            Reading::Paths(Arc::new(self.table(Some(node), &Pattern::paths, Self::need)))
        } else {
            Reading::Values(Arc::new(self.table(Some(node), &Pattern::texts, Self::need)))
        }
    }

    /// Whoever writes `[values.reading]` may expect it to change the built-in table of that name.
    fn report_unused_values(&mut self, node: Option<&Node>) {
        for row in Reader::default().entries(node) {
            if !self.used_values.contains(&row.key) {
                let message = format!(
                    "no entry in this file uses the values {:?}, and the built-in entries keep \
                     their own; use them in an entry here, or remove them",
                    row.key
                );
                self.reader.report(row.node.line, message);
            }
        }
    }

    fn name_values(&mut self, row: &source::Entry) {
        // Names with a dot are left for permissions to come.
        if need_named(&row.key).is_some()
            || row.key.contains('.')
            || READINGS.iter().any(|(name, _)| *name == row.key)
        {
            let message = format!("the name {:?} is reserved; choose another", row.key);
            self.reader.report(row.node.line, message);
        }
        let reading = self.value_table(&row.node);
        self.values.insert(row.key.clone(), reading);
    }
}

/// `others` are further names that could have stood here, for the near miss.
fn need<'n>(
    reader: &mut Reader,
    node: &Node,
    others: impl Iterator<Item = &'n str> + Clone,
) -> Need {
    if node.is_empty_list() {
        reader.report(node.line, "the list is empty; write \"anyone\" to need nothing");
    }
    let mut sum = Need::ANYONE;
    for item in reader.list(Some(node)) {
        let Some(name) = reader.text(Some(item)) else { continue };
        match need_named(name) {
            Some(need) => sum = sum.and(need),
            None => {
                let known = (Permission::ALL.iter().map(|each| each.name()))
                    .chain(NEEDS.iter().map(|(name, _)| *name))
                    .chain(others.clone());
                reader.report_unknown(item.line, "permission", name, known);
            }
        }
    }
    sum
}

fn need_named(name: &str) -> Option<Need> {
    let special = NEEDS.iter().find(|(ours, _)| *ours == name).map(|(_, need)| *need);
    special.or_else(|| name.parse::<Permissions>().ok().map(Need::from))
}
