//! axum's extractors, failing in the API's own shape.

use std::borrow::Cow;

use axum::{
    Json,
    extract::{self, FromRequest, FromRequestParts, Request},
    http::request::Parts,
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, de::DeserializeOwned};

use super::Failure;
use crate::{identity::Window, settings::Period};

const MOST_PER_PAGE: usize = 1000;

pub(super) struct Body<T>(pub(super) T);
pub(super) struct Query<T>(pub(super) T);
pub(super) struct Path<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync + Send> FromRequest<S> for Body<T> {
    type Rejection = Failure;

    async fn from_request(request: Request, state: &S) -> Result<Self, Failure> {
        let read = Json::from_request(request, state).await;
        read.map(|Json(value)| Self(value))
            .map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))
    }
}

macro_rules! from_parts {
    ($($extractor:ident),*) => {$(
        impl<T: DeserializeOwned + Send, S: Sync + Send> FromRequestParts<S> for $extractor<T> {
            type Rejection = Failure;

            async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Failure> {
                match extract::$extractor::from_request_parts(request, state).await {
                    Ok(extract::$extractor(value)) => Ok(Self(value)),
                    Err(cause) => Err(Failure::unreadable(cause.status(), &cause.body_text())),
                }
            }
        }
    )*};
}

from_parts!(Query, Path);

pub(super) fn period(sent: Option<&str>) -> Result<Option<Period>, Failure> {
    sent.map(str::parse).transpose().map_err(Failure::invalid)
}

/// From a list's parameters of these names.
pub(super) fn window(offset: usize, limit: Option<usize>) -> Window {
    Window { skip: offset, take: limit.unwrap_or(MOST_PER_PAGE).min(MOST_PER_PAGE) }
}

/// A member that is left out keeps its value, and `null` takes it away.
#[derive(Default)]
pub(super) enum Edit<T> {
    #[default]
    Keep,
    Set(Option<T>),
}

impl<T> Edit<T> {
    pub(super) fn over(self, old: Option<T>) -> Option<T> {
        match self {
            Self::Keep => old,
            Self::Set(new) => new,
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Edit<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Option::deserialize(from).map(Self::Set)
    }
}

impl<T: JsonSchema> JsonSchema for Edit<T> {
    fn schema_name() -> Cow<'static, str> {
        Option::<T>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Option::<T>::json_schema(generator)
    }
}
