//! An endpoint's arguments, merged as Moonraker merges them.

use policy::source::read_json;
use serde_json::{Map, Value};
use url::form_urlencoded;

use super::{Failure, body::Content};
use crate::identity::Password;

/// It has no `Debug`, since it holds passwords.
#[derive(Default)]
pub(super) struct Arguments {
    values: Map<String, Value>,
    /// Moonraker ignores a JSON body that it cannot read. This is kept to explain what is missing.
    ignored: Option<String>,
}

impl Arguments {
    /// The body wins over the query, and a later value over an earlier one.
    pub(super) fn of_request(query: Option<&str>, content: Content) -> Result<Self, Failure> {
        let mut arguments = Self::default();
        arguments.add_form(query.unwrap_or_default().as_bytes())?;
        match content {
            Content::Nothing => {}
            Content::Form(form) => arguments.add_form(&form)?,
            Content::Multipart(fields) => {
                fields.iter().try_for_each(|(key, text)| arguments.add_field(key, text))?
            }
            Content::Json(json) => match read_json(&json) {
                Ok(Value::Object(members)) => arguments.values.extend(members),
                Ok(_) => arguments.ignored = Some("is not an object".into()),
                Err(error) => arguments.ignored = Some(format!("is malformed: {error}")),
            },
        }
        Ok(arguments)
    }

    pub(super) fn of_call(params: &Value) -> Self {
        Self { values: params.as_object().cloned().unwrap_or_default(), ignored: None }
    }

    fn add_form(&mut self, form: &[u8]) -> Result<(), Failure> {
        form_urlencoded::parse(form).try_for_each(|(key, text)| self.add_field(&key, &text))
    }

    /// A value that is not of its suffix's type stays text.
    fn add_field(&mut self, key: &str, text: &str) -> Result<(), Failure> {
        // Decoding puts this for what is not UTF-8, which would make different passwords the same.
        if text.contains(char::REPLACEMENT_CHARACTER) {
            return Err(Failure::invalid("Arguments must be in UTF-8."));
        }
        let (name, suffix) = key.rsplit_once(':').unwrap_or((key, ""));
        let typed = match suffix {
            "int" => text.trim().parse::<i64>().ok().map(Value::from),
            "float" => text.trim().parse::<f64>().ok().map(Value::from),
            "bool" => Some(text.trim().eq_ignore_ascii_case("true").into()),
            "json" => read_json(text.as_bytes()).ok(),
            _ => None,
        };
        self.values.insert(name.into(), typed.unwrap_or_else(|| text.into()));
        Ok(())
    }

    /// A number counts as its digits.
    pub(super) fn optional(&self, name: &str) -> Result<Option<String>, Failure> {
        match self.values.get(name) {
            None | Some(Value::Null) => Ok(None),
            Some(Value::String(text)) => Ok(Some(text.clone())),
            Some(Value::Number(number)) => Ok(Some(number.to_string())),
            Some(_) => Err(Failure::invalid(format!("The argument {name} must be text."))),
        }
    }

    pub(super) fn text(&self, name: &str) -> Result<String, Failure> {
        self.optional(name)?.ok_or_else(|| {
            let why = self.ignored.as_ref().map(|fault| format!(" (the JSON body {fault})"));
            Failure::invalid(format!("No data for argument: {name}{}", why.unwrap_or_default()))
        })
    }

    pub(super) fn password(&self, name: &str) -> Result<Password, Failure> {
        self.text(name).map(|typed| Password::new(&typed))
    }
}
