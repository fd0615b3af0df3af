//! Routes that describe themselves, and the OpenAPI document that they add up to.
//!
//! A route is served and described by one call. What it takes, needs and answers is read from its
//! handler's signature, so the description cannot drift from the code.

mod document;
mod operation;
mod signature;

use axum::{extract::DefaultBodyLimit, handler::Handler};

pub(super) use self::{document::routes, operation::Op, signature::Created};
use self::{operation::Draft, signature::Signature};
use crate::http::{Listener, Routes};

pub(super) struct Api {
    routes: Routes<Listener>,
    /// The heading of the routes that are added next.
    tag: &'static str,
    described: Vec<Described>,
}

struct Described {
    method: &'static str,
    path: &'static str,
    tag: &'static str,
    op: Op,
    signature: fn(&mut Draft<'_>),
}

macro_rules! verbs {
    ($($verb:ident),*) => {$(
        pub(super) fn $verb<H, T, Inputs>(mut self, path: &'static str, handler: H, op: Op) -> Self
        where
            H: Handler<T, Listener> + Signature<Inputs>,
            T: 'static,
        {
            let routes = match op.body_limit {
                Some(bytes) => self.routes.$verb(path, handler.layer(DefaultBodyLimit::max(bytes))),
                None => self.routes.$verb(path, handler),
            };
            let (method, tag) = (stringify!($verb), self.tag);
            self.described.push(Described { method, path, tag, op, signature: H::describe });
            Self { routes, ..self }
        }
    )*};
}

impl Api {
    pub(super) fn about(tag: &'static str) -> Self {
        Self { routes: Routes::new(), tag, described: Vec::new() }
    }

    verbs!(get, post, put, patch, delete);

    pub(super) fn and(mut self, more: Self) -> Self {
        self.described.extend(more.described);
        Self { routes: self.routes.and(more.routes), ..self }
    }

    pub(super) fn into_routes(self) -> Routes<Listener> {
        self.routes
    }
}
