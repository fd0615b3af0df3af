//! Reads an HTTP request's body, within limits.

use std::convert::Infallible;

use axum::{
    body::Body,
    http::{HeaderMap, StatusCode},
};
use futures_util::stream;

use super::Failure;
use crate::http::{
    self,
    body::{content_type, media_type},
};

const LONGEST: usize = 64 << 10;

/// A body, by its content type.
pub(super) enum Content {
    /// No body, or one of a type that carries no arguments.
    Nothing,
    Form(Vec<u8>),
    Json(Vec<u8>),
    /// Its fields, with a file's name as `filename`. Of a long upload, those within the limit.
    Multipart(Vec<(String, String)>),
}

impl Content {
    pub(super) async fn read(headers: &HeaderMap, body: Body) -> Result<Self, Failure> {
        let bytes = start_of(body, LONGEST).await?;
        Ok(match media_type(content_type(headers)).as_str() {
            _ if bytes.is_empty() => Self::Nothing,
            "multipart/form-data" => Self::Multipart(multipart(headers, bytes).await?),
            _ if bytes.len() > LONGEST => return Err(too_large(LONGEST)),
            "application/x-www-form-urlencoded" => Self::Form(bytes),
            "application/json" => Self::Json(bytes),
            _ => Self::Nothing,
        })
    }
}

pub(super) fn too_large(limit: usize) -> Failure {
    let message = format!("The request is longer than {} KiB.", limit >> 10);
    Failure::new(StatusCode::PAYLOAD_TOO_LARGE, message)
}

pub(super) async fn start_of(body: Body, limit: usize) -> Result<Vec<u8>, Failure> {
    http::body::start_of(body, limit).await.map_err(|_| Failure::invalid("The body broke off."))
}

async fn multipart(headers: &HeaderMap, bytes: Vec<u8>) -> Result<Vec<(String, String)>, Failure> {
    let is_cut_short = bytes.len() > LONGEST;
    let (mut fields, mut is_in_a_file) = (Vec::new(), false);
    let reading = async {
        let boundary = multer::parse_boundary(content_type(headers))?;
        let mut parts =
            multer::Multipart::new(stream::iter([Ok::<_, Infallible>(bytes)]), boundary);
        while let Some(part) = parts.next_field().await? {
            is_in_a_file = part.file_name().is_some();
            fields.push(match part.file_name() {
                Some(file) => ("filename".to_owned(), file.to_owned()),
                None => (part.name().unwrap_or_default().to_owned(), part.text().await?),
            });
        }
        Ok::<(), multer::Error>(())
    };
    match reading.await {
        _ if is_cut_short && is_in_a_file => Ok(fields),
        _ if is_cut_short => Err(too_large(LONGEST)),
        Ok(()) => Ok(fields),
        // The parser's own message may quote the body.
        Err(_) => Err(Failure::invalid("The multipart body is malformed, or has no boundary.")),
    }
}
