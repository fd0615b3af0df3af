//! A form that carries files.

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, header},
};
use multer::{Constraints, Multipart, SizeLimit};

use super::Fields;
use crate::{http, web::Failure};

const MOST_PARTS: usize = 1000;

pub(super) struct Upload {
    pub(super) fields: Fields,
    files: Vec<(String, Bytes)>,
}

impl Upload {
    /// Call it only for a caller who may use the form, since it holds up to `most_bytes` in memory.
    pub(super) async fn read(
        headers: &HeaderMap,
        body: Body,
        most_bytes: usize,
    ) -> Result<Self, Failure> {
        let too_large = || {
            let message = format!("This page takes up to {} MiB.", most_bytes >> 20);
            Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", message)
        };
        let unreadable = |cause| match cause {
            multer::Error::StreamSizeExceeded { .. } => too_large(),
            cause => Failure::invalid(format!("The upload cannot be read: {cause}.")),
        };
        let declared = http::header(headers, header::CONTENT_LENGTH).and_then(|it| it.parse().ok());
        if declared.is_some_and(|length: usize| length > most_bytes) {
            return Err(too_large());
        }
        let kind = http::header(headers, header::CONTENT_TYPE).unwrap_or_default();
        let limit = Constraints::new().size_limit(SizeLimit::new().whole_stream(most_bytes as u64));
        let boundary = multer::parse_boundary(kind).map_err(unreadable)?;
        let mut parts = Multipart::with_constraints(body.into_data_stream(), boundary, limit);
        let (mut fields, mut files) = (Vec::new(), Vec::new());
        while let Some(part) = parts.next_field().await.map_err(unreadable)? {
            if part.index() >= MOST_PARTS {
                return Err(Failure::invalid("The upload has too many parts."));
            }
            let name = part.name().unwrap_or_default().to_owned();
            match part.file_name() {
                // A field in which no file was chosen.
                Some("") => {}
                Some(_) => files.push((name, part.bytes().await.map_err(unreadable)?)),
                None => fields.push((name, part.text().await.map_err(unreadable)?)),
            }
        }
        Ok(Self { fields: fields.into(), files })
    }

    pub(super) fn file(&self, field: &str) -> Option<&Bytes> {
        self.files.iter().find(|(name, _)| name == field).map(|(_, bytes)| bytes)
    }

    pub(super) fn required(&self, field: &str) -> Result<&Bytes, Failure> {
        self.file(field).ok_or_else(|| Failure::invalid("Choose a file."))
    }
}
