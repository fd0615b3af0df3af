//! Reads a route's description from its handler's arguments and return type.

use axum::{
    Extension, Json,
    body::Bytes,
    extract::{State, rejection::BytesRejection},
    http::{HeaderMap, StatusCode, request::Parts},
    response::{IntoResponse, IntoResponseParts, NoContent, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::operation::{Draft, JSON};
use crate::{
    http::Listener,
    identity::action::Action,
    web::{
        Failure,
        api::{
            input::{Body, Path, Query},
            versions::{IfMatch, Tagged},
        },
        visit::{Allowed, Visit},
    },
};

/// An extractor or a reply. A bare `StatusCode` is neither, since its type does not say which it is.
pub(in crate::web::api) trait Part {
    fn describe(_: &mut Draft<'_>) {}
}

impl Part for Visit {}
impl Part for HeaderMap {}
impl Part for Parts {}
impl Part for State<Listener> {}
impl<T> Part for Extension<T> {}
/// Its route says what it [takes](super::Op::takes).
impl Part for Result<Bytes, BytesRejection> {}
/// Its route says what it [gives](super::Op::gives).
impl Part for Response {}

impl<A: Action> Part for Allowed<A> {
    fn describe(draft: &mut Draft<'_>) {
        draft.needs(A::NEED);
    }
}

impl<T: JsonSchema> Part for Path<T> {
    fn describe(draft: &mut Draft<'_>) {
        draft.path::<T>();
    }
}

impl<T: JsonSchema> Part for Query<T> {
    fn describe(draft: &mut Draft<'_>) {
        draft.query::<T>();
    }
}

impl<T: JsonSchema> Part for Body<T> {
    fn describe(draft: &mut Draft<'_>) {
        draft.takes::<T>(JSON);
        draft.fails(&[415]);
    }
}

impl<T: JsonSchema> Part for Json<T> {
    fn describe(draft: &mut Draft<'_>) {
        draft.gives::<T>(200, JSON);
    }
}

impl Part for IfMatch {
    fn describe(draft: &mut Draft<'_>) {
        draft.if_match();
    }
}

impl<T: JsonSchema> Part for Tagged<T> {
    fn describe(draft: &mut Draft<'_>) {
        draft.gives::<T>(200, JSON);
        draft.gives_etag();
    }
}

/// JSON with the status 201.
pub(in crate::web::api) struct Created<T>(pub(in crate::web::api) T);

impl<T: Serialize> IntoResponse for Created<T> {
    fn into_response(self) -> Response {
        (StatusCode::CREATED, Json(self.0)).into_response()
    }
}

impl<T: JsonSchema> Part for Created<T> {
    fn describe(draft: &mut Draft<'_>) {
        draft.gives::<T>(201, JSON);
    }
}

impl Part for NoContent {
    fn describe(draft: &mut Draft<'_>) {
        draft.gives_nothing();
    }
}

impl<Headers: IntoResponseParts, Reply: Part> Part for (Headers, Reply) {
    fn describe(draft: &mut Draft<'_>) {
        Reply::describe(draft);
    }
}

impl<Reply: Part> Part for Result<Reply, Failure> {
    fn describe(draft: &mut Draft<'_>) {
        Reply::describe(draft);
    }
}

/// A handler whose arguments and reply are all [`Part`]s.
pub(in crate::web::api) trait Signature<Inputs> {
    fn describe(draft: &mut Draft<'_>);
}

macro_rules! signature {
    ($($input:ident),*) => {
        impl<F, Reply, $($input: Part),*> Signature<($($input,)*)> for F
        where
            F: FnOnce($($input),*) -> Reply,
            Reply: Future<Output: Part>,
        {
            fn describe(draft: &mut Draft<'_>) {
                $($input::describe(draft);)*
                <Reply::Output as Part>::describe(draft);
            }
        }
    };
}

signature!(A);
signature!(A, B);
signature!(A, B, C);
signature!(A, B, C, D);
signature!(A, B, C, D, E);
