//! The extractor that every handler starts from.

use std::ops::Deref;

use axum::{
    extract::{FromRequest, FromRequestParts, RawPathParams, Request},
    http::request::Parts,
};
use policy::Permissions;
use url::form_urlencoded;

use super::{Answer, Failure, admit, input::Body, visit, visit::KEY_FIELD};
use crate::{
    http::{Listener, Visit},
    identity::{Proof, action::Action},
};

/// A request that has been read and admitted. A fault in its body is told only when the body is
/// asked for, so that a caller without the right is told that first.
pub(super) struct Call {
    visit: Visit,
    pub(super) head: Parts,
    pub(super) body: Answer<Body>,
    /// The variable part of the route's path, decoded.
    pub(super) subject: String,
}

impl Call {
    /// For a route with rules of admission of its own.
    pub(super) async fn unadmitted(request: Request, listener: &Listener) -> Answer<Self> {
        let (mut head, body) = request.into_parts();
        let variables = (RawPathParams::from_request_parts(&mut head, listener).await)
            .map_err(|_| Failure::invalid("The path is not UTF-8."))?;
        let subject = variables.iter().map(|(_, value)| value).collect();
        let body = Body::read(&head.headers, body).await;
        let form_key = body.as_ref().ok().and_then(|body| body.field(KEY_FIELD));
        Ok(Self { visit: visit(&head, listener, form_key), head, body, subject })
    }

    pub(super) fn body(&self) -> Answer<&Body> {
        self.body.as_ref().map_err(Failure::clone)
    }

    pub(super) fn query(&self) -> impl Iterator<Item = (String, String)> {
        form_urlencoded::parse(self.head.uri.query().unwrap_or_default().as_bytes()).into_owned()
    }

    /// An argument in the query, unless it is empty.
    pub(super) fn argument(&self, name: &str) -> Option<String> {
        self.query().find(|(key, value)| key == name && !value.is_empty()).map(|(_, value)| value)
    }

    /// A door has no administration. The device's own scripts run at its origin, and could
    /// otherwise use an administrator's session on every account.
    pub(super) fn allow<A: Action>(&self) -> Answer<Proof<A>> {
        let proof = self.visit.allow()?;
        if self.is_at_a_door() && !Permissions::DEVICE.covers(A::NEED.permissions()) {
            let reason =
                "Accounts and groups count on every device, so manage them at Postern's portal.";
            self.note_refusal(&self.caller, reason);
            return Err(Failure::forbidden(reason));
        }
        Ok(proof)
    }

    pub(super) fn is_at_a_door(&self) -> bool {
        self.caller.door().is_some()
    }

    pub(super) fn is_self(&self, name: &str) -> bool {
        self.is_named(&self.caller, name)
    }
}

impl FromRequest<Listener> for Call {
    type Rejection = Failure;

    async fn from_request(request: Request, listener: &Listener) -> Answer<Self> {
        let call = Self::unadmitted(request, listener).await?;
        admit(&call, &call.head).map(|()| call)
    }
}

impl Deref for Call {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        &self.visit
    }
}
