//! A request's fields. A board takes them from the query, a form or a multipart body alike.

use std::convert::Infallible;

use axum::{
    body::Body,
    http::{StatusCode, header, request::Parts},
};
use futures_util::stream;
use url::form_urlencoded;

use super::Failure;
use crate::http;

const BODY_BYTES: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Fields(Vec<(String, String)>);

impl Fields {
    pub(super) async fn of(request: &Parts, body: Body) -> Result<Self, Failure> {
        let mut fields = Self::default();
        fields.add_form(request.uri.query().unwrap_or_default().as_bytes())?;
        let bytes = start_of(body).await?;
        if bytes.len() > BODY_BYTES {
            let message = format!("The body is longer than {BODY_BYTES} bytes.");
            return Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        match boundary(request) {
            Some(boundary) => fields.add_multipart(bytes, boundary).await?,
            None => fields.add_form(&bytes)?,
        }
        Ok(fields)
    }

    /// What an upload says before its first file's content, if the body is one.
    pub(super) async fn of_upload(request: &Parts, body: Body) -> Result<Option<Self>, Failure> {
        let Some(boundary) = boundary(request) else { return Ok(None) };
        let mut fields = Self::default();
        fields.add_multipart(start_of(body).await?, boundary).await?;
        Ok(Some(fields))
    }

    /// A field that comes twice is refused, since nothing says which one was meant.
    pub(super) fn get(&self, name: &str) -> Result<Option<&str>, Failure> {
        let mut values = self.iter().filter(|(each, _)| *each == name).map(|(_, value)| value);
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(Failure::invalid(format!("The field {name} is given more than once."))),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    fn add_form(&mut self, form: &[u8]) -> Result<(), Failure> {
        form_urlencoded::parse(form).try_for_each(|(name, value)| self.add(&name, &value))
    }

    /// It stops at the first file, whose name becomes the field `filename`.
    async fn add_multipart(&mut self, body: Vec<u8>, boundary: String) -> Result<(), Failure> {
        // The parser's own message may quote the body.
        let malformed = |_| Failure::invalid("The multipart body is malformed.");
        let mut parts = multer::Multipart::new(stream::iter([Ok::<_, Infallible>(body)]), boundary);
        while let Some(part) = parts.next_field().await.map_err(malformed)? {
            if let Some(file) = part.file_name() {
                return self.add("filename", file);
            }
            let name = part.name().unwrap_or_default().to_owned();
            self.add(&name, &String::from_utf8_lossy(&part.bytes().await.map_err(malformed)?))?;
        }
        Ok(())
    }

    fn add(&mut self, name: &str, value: &str) -> Result<(), Failure> {
        // Otherwise a new password would be stored as something that nobody typed.
        if value.contains(char::REPLACEMENT_CHARACTER) {
            return Err(Failure::invalid("A field is not UTF-8."));
        }
        self.0.push((name.to_owned(), value.to_owned()));
        Ok(())
    }
}

fn boundary(request: &Parts) -> Option<String> {
    multer::parse_boundary(http::header(&request.headers, header::CONTENT_TYPE)?).ok()
}

async fn start_of(body: Body) -> Result<Vec<u8>, Failure> {
    http::body::start_of(body, BODY_BYTES)
        .await
        .map_err(|_| Failure::invalid("The body is cut short."))
}
