//! One tree for TOML and JSON, in which every value knows its line.

use alloc::{
    collections::BTreeSet,
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::{Problems, decode};

/// No file of ours nests this deep.
const MAX_DEPTH: usize = 16;

/// A notation for a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// TOML.
    Toml,
    /// JSON.
    Json,
}

impl Format {
    /// JSON if the text opens with a brace, which TOML cannot; otherwise TOML.
    pub fn detect(bytes: &[u8]) -> Self {
        let is_filler = |byte: &&u8| byte.is_ascii_whitespace() || !byte.is_ascii() || **byte == 0;
        if bytes.iter().find(|byte| !is_filler(byte)) == Some(&b'{') {
            Self::Json
        } else {
            Self::Toml
        }
    }
}

/// A value and where it starts.
#[derive(Debug)]
pub struct Node {
    /// Counted from 1.
    pub line: usize,
    pub(super) value: Value,
}

impl Node {
    /// Whether this is a table with no key, as a blank file is.
    pub fn is_empty_table(&self) -> bool {
        matches!(&self.value, Value::Table(entries) if entries.is_empty())
    }

    /// Whether this is `[]`.
    pub fn is_empty_list(&self) -> bool {
        matches!(&self.value, Value::List(items) if items.is_empty())
    }

    /// Whether this is a table.
    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }
}

/// A key of a table, with its value.
#[derive(Debug)]
pub struct Entry {
    /// The key.
    pub key: String,
    /// The value.
    pub node: Node,
}

#[derive(Debug)]
pub(super) enum Value {
    Flag(bool),
    Integer(i64),
    /// TOML's dates arrive as text too.
    Text(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
    Other(&'static str),
}

const FRACTION: Value = Value::Other("a fraction or too large a number");

/// Decodes and parses a file.
pub fn parse(bytes: &[u8], format: Format) -> Result<Node, Problems> {
    let text = decode(bytes)?;
    let source =
        Source { breaks: text.match_indices('\n').map(|(at, _)| at).collect(), text: &text };
    match format {
        Format::Toml => {
            source.check_toml_depth()?;
            let table = DeTable::parse(&text).map_err(|error| {
                source.syntax_error(
                    source.line(error.span().map_or(0, |span| span.start)),
                    error.message(),
                )
            })?;
            Ok(Node { line: 1, value: source.toml(DeValue::Table(table.into_inner())) })
        }
        Format::Json => {
            let raw = serde_json::from_str(&text).map_err(|error| source.json_error(&error))?;
            source.json(raw, 0)
        }
    }
}

fn too_deep(line: usize) -> Problems {
    Problems::one(line, format!("nested more than {MAX_DEPTH} deep"))
}

fn without_position(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.split_once(" at line ").map_or(message.as_str(), |(cause, _)| cause).to_string()
}

struct Source<'t> {
    text: &'t str,
    breaks: Vec<usize>,
}

impl Source<'_> {
    fn line(&self, offset: usize) -> usize {
        1 + self.breaks.partition_point(|at| *at < offset)
    }

    /// Names what copying and word processors leave behind, which the parsers describe badly.
    fn syntax_error(&self, line: usize, message: &str) -> Problems {
        let text = self.text.lines().nth(line - 1).unwrap_or_default();
        let opening = text.trim_start();
        let hint = if opening.starts_with("```") {
            "; remove the ``` lines that were copied with the text"
        } else if opening.starts_with("//") || opening.starts_with("/*") {
            "; JSON has no comments, and TOML's start with #"
        } else if text.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
            "; the line has curly quotes, where straight ones (\") are needed"
        } else if text.contains(['\u{a0}', '\u{200b}']) {
            "; the line has a no-break or zero-width space, so type it again"
        } else {
            ""
        };
        Problems::one(line, format!("{}{hint}", message.trim().replace('\n', "; ")))
    }

    fn json_error(&self, error: &serde_json::Error) -> Problems {
        let line = error.line().max(1);
        let line_start =
            line.checked_sub(2).and_then(|n| self.breaks.get(n)).map_or(0, |at| at + 1);
        let before_comma = (self.text.get(..line_start + error.column()))
            .and_then(|read| read.strip_suffix(['}', ']'])?.trim_end().strip_suffix(','));
        match before_comma {
            Some(before) if error.is_syntax() => {
                Problems::one(self.line(before.len()), "JSON allows no comma after the last item")
            }
            _ => self.syntax_error(line, &without_position(error)),
        }
    }

    /// The parser limits brackets and dotted keys separately, but they multiply: a few kilobytes
    /// can make a tree deep enough to overflow the stack, even if it is only dropped.
    fn check_toml_depth(&self) -> Result<(), Problems> {
        // For each open bracket: what closes it, and the depth just inside it.
        let mut open: Vec<(TokenKind, usize)> = Vec::new();
        let mut depth = 0;
        for token in toml_parser::Source::new(self.text).lex() {
            match token.kind() {
                TokenKind::Dot => depth += 1,
                TokenKind::LeftSquareBracket => {
                    depth += 1;
                    open.push((TokenKind::RightSquareBracket, depth));
                }
                TokenKind::LeftCurlyBracket => {
                    depth += 1;
                    open.push((TokenKind::RightCurlyBracket, depth));
                }
                TokenKind::Comma => depth = open.last().map_or(0, |(_, inside)| *inside),
                TokenKind::Newline if open.is_empty() => depth = 0,
                kind => {
                    open.pop_if(|(closer, _)| *closer == kind);
                }
            }
            if depth > MAX_DEPTH {
                return Err(too_deep(self.line(token.span().start())));
            }
        }
        Ok(())
    }

    fn toml(&self, value: DeValue<'_>) -> Value {
        let node = |value: toml::Spanned<DeValue<'_>>| Node {
            line: self.line(value.span().start),
            value: self.toml(value.into_inner()),
        };
        match value {
            DeValue::Boolean(flag) => Value::Flag(flag),
            DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
                .map_or(FRACTION, Value::Integer),
            DeValue::Float(_) => FRACTION,
            DeValue::String(text) => Value::Text(text.into_owned()),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Array(items) => Value::List(items.into_iter().map(node).collect()),
            DeValue::Table(table) => Value::Table(
                (table.into_iter())
                    .map(|(key, value)| {
                        let line = self.line(key.span().start);
                        Entry {
                            key: key.into_inner().into_owned(),
                            node: Node { line, ..node(value) },
                        }
                    })
                    .collect(),
            ),
        }
    }

    /// A raw value borrows from the text, so its address gives its line.
    fn json_line(&self, raw: &RawValue) -> usize {
        self.line(raw.get().as_ptr().addr().saturating_sub(self.text.as_ptr().addr()))
    }

    fn json(&self, raw: &RawValue, depth: usize) -> Result<Node, Problems> {
        let (text, line) = (raw.get(), self.json_line(raw));
        let invalid = |error| Problems::one(line, without_position(&error));
        if depth > MAX_DEPTH {
            return Err(too_deep(line));
        }
        let value = match text.as_bytes().first() {
            Some(b'{') => {
                let Members(members) = serde_json::from_str(text).map_err(invalid)?;
                self.json_table(members, depth)?
            }
            Some(b'[') => {
                let items: Vec<&RawValue> = serde_json::from_str(text).map_err(invalid)?;
                let items = items.into_iter().map(|item| self.json(item, depth + 1));
                Value::List(items.collect::<Result<_, _>>()?)
            }
            Some(b'"') => Value::Text(serde_json::from_str(text).map_err(invalid)?),
            Some(b't' | b'f') => Value::Flag(text == "true"),
            Some(b'n') => Value::Other("null"),
            _ => text.parse().map_or(FRACTION, Value::Integer),
        };
        Ok(Node { line, value })
    }

    fn json_table(
        &self,
        members: Vec<(&RawValue, &RawValue)>,
        depth: usize,
    ) -> Result<Value, Problems> {
        let mut seen = BTreeSet::new();
        let mut entries = Vec::with_capacity(members.len());
        for (key, raw) in members {
            let line = self.json_line(key);
            let key: String = serde_json::from_str(key.get())
                .map_err(|error| Problems::one(line, without_position(&error)))?;
            let node = Node { line, ..self.json(raw, depth + 1)? };
            // JSON readers usually let the last one win, which could drop a deny unnoticed.
            if !seen.insert(key.clone()) {
                return Err(Problems::one(node.line, format!("duplicate key {key:?}")));
            }
            entries.push(Entry { key, node });
        }
        Ok(Value::Table(entries))
    }
}

/// A JSON object's members, repeated keys included.
#[derive(Default)]
struct Members<'t>(Vec<(&'t RawValue, &'t RawValue)>);

impl<'t> Deserialize<'t> for Members<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'t> Visitor<'t> for Members<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
