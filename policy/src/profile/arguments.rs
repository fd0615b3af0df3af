//! A request's arguments, from wherever they came.

use alloc::{
    borrow::Cow,
    string::{String, ToString},
    vec,
    vec::Vec,
};

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::unreadable::{Cause, Unreadable, within};

pub(super) const MOST_ARGUMENTS: usize = 1000;
pub(super) const LONGEST_FORM: usize = 64 << 10;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Arguments {
    /// From a query, a form or a command line, in order and with repeats.
    fields: Vec<(String, Value)>,
    /// How many of the fields came in the query.
    in_query: usize,
    /// A JSON body, or a call's parameters.
    pub(super) json: Option<Value>,
}

/// One name with one value. A name can occur again.
pub(super) struct Argument<'a> {
    pub(super) name: &'a str,
    pub(super) value: Cow<'a, Value>,
}

impl Arguments {
    pub(super) fn from_params(params: &Value) -> Result<Self, Unreadable> {
        Cause::MustBe("a call's params", "a JSON object")
            .when(!params.is_object() && !params.is_null())?;
        let mut arguments = Self::default();
        if params.is_object() {
            arguments.set_json(params)?;
        }
        Ok(arguments)
    }

    pub(super) fn from_query(query: &str) -> Result<Self, Unreadable> {
        let mut arguments = Self::default();
        arguments.add_form("the query", query)?;
        arguments.in_query = arguments.fields.len();
        Ok(arguments)
    }

    pub(super) fn query_alone(&self) -> Self {
        let fields = self.fields.iter().take(self.in_query).cloned().collect();
        Self { fields, in_query: self.in_query, json: None }
    }

    /// Notes that a script that does not decode its input would see more than these arguments.
    /// That counts as one with no name, which only `*` matches.
    pub(super) fn add_nameless(&mut self) -> Result<(), Unreadable> {
        let is_there = self.fields.iter().any(|(name, _)| name.is_empty());
        if is_there { Ok(()) } else { self.add("", "") }
    }

    pub(super) fn add(&mut self, name: &str, value: &str) -> Result<(), Unreadable> {
        within("an argument's name", name, 1024)?;
        within("an argument", value, LONGEST_FORM)?;
        self.fields.push((name.to_string(), value.into()));
        self.check_count()
    }

    pub(super) fn add_form(&mut self, what: &'static str, form: &str) -> Result<(), Unreadable> {
        within(what, form, LONGEST_FORM)?;
        for pair in form.split('&').filter(|pair| !pair.is_empty()) {
            // Older servers split at a semicolon too, and newer ones do not.
            Cause::Has(what, "a ; that could start another argument; write it as %3B")
                .when(pair.split_once(';').is_some_and(|(_, rest)| rest.contains('=')))?;
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let decode = |text: &str| percent_decoded(what, &text.replace('+', " "));
            let name = decode(name)?;
            // Firmware in C would end the name there.
            Cause::Has(what, "a NUL in a name").when(name.contains('\0'))?;
            self.add(&name, &decode(value)?)?;
            if is_needlessly_encoded(pair) {
                self.add_nameless()?;
            }
        }
        Ok(())
    }

    pub(super) fn set_json(&mut self, json: &Value) -> Result<(), Unreadable> {
        Cause::Has("the request", "two JSON bodies").when(self.json.is_some())?;
        self.json = Some(json.clone());
        self.check_count()
    }

    fn check_count(&self) -> Result<(), Unreadable> {
        let members = self.json.as_ref().and_then(Value::as_object).map_or(0, |all| all.len());
        Cause::TooMany("arguments", MOST_ARGUMENTS)
            .when(self.fields.len() + members > MOST_ARGUMENTS)
    }

    /// Python makes arguments of a list of pairs, and other devices may do other things.
    pub(super) fn has_shapeless_body(&self) -> bool {
        self.json.as_ref().is_some_and(|json| !json.is_object())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Argument<'_>> {
        let members = self.json.iter().filter_map(Value::as_object).flatten();
        (self.fields.iter().map(|(name, value)| (name, value)).chain(members))
            .map(|(name, value)| Argument { name, value: Cow::Borrowed(value) })
    }

    /// Each field such as `print:bool`, as Moonraker reads it: it drops any suffix, known or not.
    pub(super) fn without_type_suffixes(&self) -> Result<Vec<Argument<'_>>, Unreadable> {
        let mut typed = Vec::new();
        for (key, value) in &self.fields {
            let Some((name, suffix)) = key.rsplit_once(':') else { continue };
            let text = value.as_str().unwrap_or_default().trim();
            let value = match suffix {
                "json" => Cow::Owned(parse_json(text)?),
                "bool" => Cow::Owned(text.eq_ignore_ascii_case("true").into()),
                _ => Cow::Borrowed(value),
            };
            typed.push(Argument { name, value });
        }
        Ok(typed)
    }
}

impl Argument<'_> {
    /// The items of a list, or else the value itself. `is_list` splits a text at its commas.
    pub(super) fn texts(&self, is_list: bool) -> Result<Vec<Cow<'_, str>>, Unreadable> {
        let too_many = |count| Cause::TooMany("items", MOST_ARGUMENTS).when(count > MOST_ARGUMENTS);
        Ok(match self.value.as_ref() {
            Value::Array(items) if !items.is_empty() => {
                too_many(items.len())?;
                // A list of empty items is not itself empty.
                let itself = items.iter().any(|item| text(item).is_empty()).then(|| "[]".into());
                items.iter().map(text).chain(itself).collect()
            }
            Value::String(list) if is_list => {
                too_many(list.split(',').count())?;
                list.split(',').map(|item| item.trim().into()).collect()
            }
            other => vec![text(other)],
        })
    }

    /// The value as lines for a printer.
    pub(super) fn script(&self) -> Result<String, Unreadable> {
        let items = match self.value.as_ref() {
            Value::Array(items) => items.as_slice(),
            other => core::slice::from_ref(other),
        };
        let lines: Option<Vec<_>> = items.iter().map(Value::as_str).collect();
        Ok(lines.ok_or(Cause::MustBe("G-code", "text or a list of texts"))?.join("\n"))
    }
}

fn is_needlessly_encoded(text: &str) -> bool {
    (text.split('%').skip(1))
        .filter_map(|rest| u8::from_str_radix(rest.get(..2)?, 16).ok())
        .any(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
}

fn text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::String(text) => text.into(),
        Value::Null => "".into(),
        Value::Array(items) if items.is_empty() => "".into(),
        Value::Object(members) if members.is_empty() => "".into(),
        other => other.to_string().into(),
    }
}

pub(super) fn parse_json(text: &str) -> Result<Value, Unreadable> {
    crate::source::read_json(text.as_bytes()).map_err(|error| Cause::Json(error.to_string()).into())
}

/// Devices make different things of a stray `%` and of bytes that are not UTF-8.
pub(super) fn percent_decoded(what: &'static str, text: &str) -> Result<String, Unreadable> {
    if !text.contains('%') {
        return Ok(text.into());
    }
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    Cause::Has(what, "a % with no two hex digits after it")
        .when(!text.split('%').skip(1).all(is_escape))?;
    let decoded = percent_decode_str(text).decode_utf8();
    Ok(decoded.map_err(|_| Cause::MustBe(what, "UTF-8"))?.into_owned())
}
