//! Extractors that take a request from its client's address to a proof.

use std::ops::Deref;

use axum::{
    extract::{FromRequestParts, MatchedPath},
    http::{StatusCode, header, request::Parts},
};

use super::{Core, Failure};
use crate::{
    http::{self, Arrival, Site, cookies, header_keys},
    identity::{Caller, Identity, Proof, action::Action},
};

/// A request whose caller is known, though perhaps as nobody.
pub(super) struct Visit {
    identity: Core,
    pub(super) caller: Caller,
    pub(super) site: Site,
    pub(super) user_agent: String,
    /// The path and query, as the browser would write them.
    pub(super) url: String,
    is_foreign: bool,
}

impl Visit {
    /// A visit that does not count as activity.
    pub(super) fn passive(request: &Parts, identity: Core) -> Self {
        let Arrival { client, site, is_foreign } = Arrival::of(request, &identity.settings);
        // The route's pattern, since the path and query are the caller's to fill with anything.
        let route = request.extensions.get().map_or("an unknown path", MatchedPath::as_str);
        let presented = header_keys(&request.headers).chain(cookies::sessions(&request.headers));
        Self {
            caller: identity.authenticate(
                client,
                presented,
                format!("{} {route}", request.method).into(),
            ),
            user_agent: http::header(&request.headers, header::USER_AGENT)
                .unwrap_or_default()
                .to_owned(),
            url: site.path(request.uri.path_and_query().map_or("/", |url| url.as_str())),
            identity,
            site,
            is_foreign,
        }
    }

    /// Refuses a change that another site asked for; anything else counts as activity. Logins are
    /// covered too, or a stranger's page could log a visitor in to the stranger's account.
    pub(super) fn admit(&self, request: &Parts) -> Result<(), Failure> {
        if !(self.is_foreign && self.caller.is_ambient()) {
            self.note_activity(&self.caller);
        } else if !request.method.is_safe() {
            let message = format!(
                "This request came from a page that is not at {}, so it was refused. If that is not the address you use, Postern is behind a proxy that is missing from trusted_proxies.",
                self.site.origin()
            );
            self.note_refusal(&self.caller, "It came from another origin.");
            return Err(Failure::new(StatusCode::FORBIDDEN, "cross_origin", message));
        }
        Ok(())
    }

    pub(super) fn allow<A: Action>(&self) -> Result<Proof<A>, Failure> {
        Ok(self.decide(&self.caller)?)
    }
}

impl Deref for Visit {
    type Target = Identity;

    fn deref(&self) -> &Identity {
        &self.identity
    }
}

impl FromRequestParts<Core> for Visit {
    type Rejection = Failure;

    async fn from_request_parts(request: &mut Parts, identity: &Core) -> Result<Self, Failure> {
        let visit = Self::passive(request, Core::clone(identity));
        visit.admit(request).map(|()| visit)
    }
}

/// A visit that has been allowed the action `A`. It is decided before the body is read.
pub(super) struct Allowed<A>(pub(super) Visit, pub(super) Proof<A>);

impl<A: Action> FromRequestParts<Core> for Allowed<A> {
    type Rejection = Failure;

    async fn from_request_parts(request: &mut Parts, identity: &Core) -> Result<Self, Failure> {
        let visit = Visit::from_request_parts(request, identity).await?;
        let proof = visit.allow()?;
        Ok(Self(visit, proof))
    }
}
