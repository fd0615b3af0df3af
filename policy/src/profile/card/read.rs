//! From a profile's `[card]` to a [`Card`].

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};

use super::{
    Call, Card, Control, State,
    status::{Layout, Pointers, Whole},
};
use crate::{
    Permission, Permissions, Profile,
    gather::sorted_by,
    profile::typed,
    source::{Entry, Fields, Node, Reader},
};

const KEYS: &[&str] = &[
    "status",
    "picture",
    "state",
    "states",
    "message",
    "file",
    "progress",
    "temperatures",
    "controls",
];
/// A device is asked all of them every few seconds.
const MOST_REQUESTS: usize = 4;
/// Of controls, and of temperatures.
const MOST_ROWS: usize = 12;
const LONGEST_NAME: usize = 32;
const LONGEST_SENTENCE: usize = 200;

pub(in crate::profile) fn card(
    reader: &mut Reader,
    node: Option<&Node>,
    profile: &Profile,
) -> Card {
    let mut draft = Draft { reader, profile };
    let mut card = node.map(|node| draft.card(node)).unwrap_or_default();
    if card.status.is_empty() {
        // The front page shows whether the device is up, if opening it is known to be harmless.
        let front = call(profile, "GET /").ok();
        card.status.extend(front.filter(|call| needs_only(call, Permission::Status)));
    }
    card
}

pub(super) fn call(profile: &Profile, text: &str) -> Result<Call, String> {
    let (method, rest) = typed::first_word(text.trim());
    if !rest.starts_with('/') {
        return Err("a card's request looks like 'GET /state' or 'POST /job {\"do\":1}'".into());
    }
    let request: crate::Request = text.parse().map_err(|cause| format!("{cause}"))?;
    let need = profile.classify(&request).map_err(|cause| cause.to_string())?;
    let target = request.target().ok_or("a card's request must be an HTTP request")?;
    let (method, (_, body)) = (method.to_ascii_uppercase(), typed::target_and_body(rest));
    if need.is_about_accounts() {
        return Err(format!("this request needs {need}, so Postern never passes it on"));
    }
    if method == "GET" && !body.is_empty() {
        return Err("a GET cannot have a body".into());
    }
    Ok(Call { method, target, body: (!body.is_empty()).then(|| body.trim().into()), need })
}

fn needs_only(call: &Call, permission: Permission) -> bool {
    Permissions::of(&[permission]).covers(call.need.permissions())
}

struct Draft<'a> {
    reader: &'a mut Reader,
    profile: &'a Profile,
}

impl Draft<'_> {
    fn card(&mut self, node: &Node) -> Card {
        let fields = self.reader.fields(node, KEYS);
        let mut card = Card { layout: self.layout(fields), ..Card::default() };
        for (index, item) in self.reader.list(fields.get("status")).iter().enumerate() {
            if index == MOST_REQUESTS {
                self.too_many(item, MOST_REQUESTS, "requests");
                break;
            }
            card.status.extend(self.reading(item, Permission::Status));
        }
        card.picture =
            fields.get("picture").and_then(|node| self.reading(node, Permission::Camera));
        for row in self.rows(fields.get("controls"), "controls") {
            card.controls.extend(self.control(row, !card.layout.state.is_empty()));
        }
        card
    }

    fn too_many(&mut self, node: &Node, most: usize, what: &str) {
        self.reader.report(node.line, format!("a card can have {most} {what}"));
    }

    /// In the file's order.
    fn rows<'n>(&mut self, node: Option<&'n Node>, what: &str) -> Vec<&'n Entry> {
        let mut rows: Vec<_> = self.reader.entries(node).iter().collect();
        if let Some(row) = rows.get(MOST_ROWS) {
            self.too_many(&row.node, MOST_ROWS, what);
            rows.clear();
        }
        sorted_by(&rows, |row| row.node.line).into_iter().copied().collect()
    }

    fn call(&mut self, node: &Node) -> Option<Call> {
        let text = self.reader.text(Some(node))?;
        call(self.profile, text).map_err(|fault| self.reader.report(node.line, fault)).ok()
    }

    /// Its answer is shown to whoever has `permission`, so it must need no more.
    fn reading(&mut self, node: &Node, permission: Permission) -> Option<Call> {
        let call = self.call(node)?;
        if !needs_only(&call, permission) {
            let need = call.need;
            let fault = format!("this request needs {need}; list it under [http] as {permission}");
            self.reader.report(node.line, fault);
        }
        Some(call)
    }

    fn control(&mut self, row: &Entry, has_state: bool) -> Option<Control> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if !(1..=LONGEST_NAME).contains(&row.key.len()) || !row.key.bytes().all(is_plain) {
            let fault = format!("a control's name has 1 to {LONGEST_NAME} of a-z, 0-9, - and _");
            self.reader.report(row.node.line, fault);
        }
        let fields =
            self.reader.fields(&row.node, &["label", "request", "when", "confirm", "done"]);
        let mut when = Vec::new();
        for item in self.reader.list(fields.get("when")) {
            let name = self.reader.text(Some(item));
            let Some(state) = name.and_then(|name| self.state(item.line, name)) else { continue };
            if !has_state && !matches!(state, State::Online | State::Offline) {
                self.reader.report(item.line, "[card] has no \"state\", so this is never so");
            }
            when.push(state);
        }
        let (label, request) =
            (self.reader.required(fields, "label"), self.reader.required(fields, "request"));
        let label = self.words(label, LONGEST_NAME);
        let confirm = self.words(fields.get("confirm"), LONGEST_SENTENCE);
        let done = self.words(fields.get("done"), LONGEST_SENTENCE);
        let call = self.call(request?)?;
        Some(Control { name: row.key.clone(), label: label?, call, confirm, done, when })
    }

    fn words(&mut self, node: Option<&Node>, longest: usize) -> Option<String> {
        let text = self.reader.text(node)?.trim();
        if text.is_empty() || text.chars().count() > longest {
            self.reader.report(node?.line, format!("this takes 1 to {longest} characters"));
        }
        Some(text.into())
    }

    fn state(&mut self, line: usize, name: &str) -> Option<State> {
        let found = State::NAMED.iter().find(|(known, _)| *known == name);
        if found.is_none() {
            let known = State::NAMED.iter().map(|(known, _)| *known);
            self.reader.report_unknown(line, "state", name, known);
        }
        found.map(|(_, state)| *state)
    }

    fn layout(&mut self, fields: Fields<'_>) -> Layout {
        let mut layout = Layout {
            state: self.pointers(fields.get("state")),
            message: self.pointers(fields.get("message")),
            file: self.pointers(fields.get("file")),
            progress: fields.get("progress").and_then(|node| self.progress(node)),
            ..Layout::default()
        };
        for row in self.rows(fields.get("states"), "states") {
            let Some(state) = self.state(row.node.line, &row.key) else { continue };
            for item in self.reader.list(Some(&row.node)) {
                let Some(word) = self.reader.text(Some(item)) else { continue };
                if layout.states.iter().any(|(known, _)| known == word) {
                    self.reader.report(item.line, format!("{word:?} is already listed"));
                }
                layout.states.push((word.into(), state));
            }
        }
        for row in self.rows(fields.get("temperatures"), "temperatures") {
            let fields = self.reader.fields(&row.node, &["actual", "target"]);
            let actual = self.reader.required(fields, "actual");
            let (actual, target) = (self.pointers(actual), self.pointers(fields.get("target")));
            layout.temperatures.push((row.key.clone(), actual, target));
        }
        // Without the key on the right, the one on the left would silently show nothing.
        for (key, needed) in [
            ("state", "status"),
            ("temperatures", "status"),
            ("state", "states"),
            ("states", "state"),
            ("message", "state"),
            ("file", "state"),
            ("progress", "state"),
        ] {
            if fields.get(key).is_some() && fields.get(needed).is_none() {
                self.reader.report_missing(fields, &format!("key {needed:?}, which {key:?} needs"));
            }
        }
        layout
    }

    fn progress(&mut self, node: &Node) -> Option<(Pointers, Whole)> {
        let fields = self.reader.fields(node, &["done", "of"]);
        let (done, of) = (self.reader.required(fields, "done"), self.reader.required(fields, "of"));
        let whole = match Reader::default().list(of) {
            [] => Whole::Fixed(self.reader.number(of, 1, u32::MAX)?),
            _ => Whole::At(self.pointers(of)),
        };
        Some((self.pointers(done), whole))
    }

    fn pointers(&mut self, node: Option<&Node>) -> Pointers {
        let mut pointers = Vec::new();
        for item in self.reader.list(node) {
            let Some(pointer) = self.reader.text(Some(item)) else { continue };
            if !pointer.starts_with('/') {
                let fault = format!("{pointer:?} is not a JSON pointer, such as \"/job/name\"");
                self.reader.report(item.line, fault);
            }
            pointers.push(pointer.into());
        }
        pointers
    }
}
