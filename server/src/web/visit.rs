//! Extractors that take a request from its client's address to a proof.

use std::ops::Deref;

use axum::{extract::FromRequestParts, http::request::Parts};

use super::Failure;
use crate::{
    http::{self, Listener, SafeTargets},
    identity::{Proof, action::Action},
};

/// A visit whose refusals are in the shape of Postern's own pages and API.
pub(super) struct Visit(http::Visit, Option<SafeTargets>);

impl Visit {
    /// A visit that does not count as activity.
    pub(super) fn passive(request: &Parts, listener: &Listener) -> Self {
        Self(http::Visit::new(request, listener), request.extensions.get().cloned())
    }

    /// For a page that a link alone opens: any cookie or key is passed over.
    pub(super) fn anonymous(request: &Parts, listener: &Listener) -> Self {
        Self(http::Visit::presenting(request, listener, []), request.extensions.get().cloned())
    }

    /// `wanted`, if it is a page here whose GET does nothing.
    pub(super) fn safe_target(&self, wanted: &str) -> Option<String> {
        self.1.as_ref()?.check(&self.site, wanted)
    }

    pub(super) fn admit(&self, request: &Parts) -> Result<(), Failure> {
        Ok(self.0.admit(!request.method.is_safe())?)
    }

    pub(super) fn allow<A: Action>(&self) -> Result<Proof<A>, Failure> {
        Ok(self.0.allow()?)
    }
}

impl Deref for Visit {
    type Target = http::Visit;

    fn deref(&self) -> &http::Visit {
        &self.0
    }
}

impl FromRequestParts<Listener> for Visit {
    type Rejection = Failure;

    async fn from_request_parts(request: &mut Parts, listener: &Listener) -> Result<Self, Failure> {
        let visit = Self::passive(request, listener);
        visit.admit(request).map(|()| visit)
    }
}

/// A visit that has been allowed the action `A`. It is decided before the body is read.
pub(super) struct Allowed<A>(pub(super) Visit, pub(super) Proof<A>);

impl<A: Action> FromRequestParts<Listener> for Allowed<A> {
    type Rejection = Failure;

    async fn from_request_parts(request: &mut Parts, listener: &Listener) -> Result<Self, Failure> {
        let visit = Visit::from_request_parts(request, listener).await?;
        let proof = visit.allow()?;
        Ok(Self(visit, proof))
    }
}
