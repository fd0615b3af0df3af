//! "Would this be allowed?", answered without doing it.

use std::net::IpAddr;

use policy::{
    Context, Document, Moment, Need, Permissions, Policy, Principal, Request, Steady, Target,
};
use serde::Serialize;

use super::{
    Error, Identity, Profiles, Proof, Result,
    action::{Inquire, ReadPolicy},
};

pub(crate) struct Inquiry<'a> {
    pub(crate) device: Option<&'a str>,
    pub(crate) profiles: &'a Profiles,
    /// With no device, the profile to use on the portal.
    pub(crate) kind: Option<&'a str>,
    /// A request to that kind of device, or a permission's name.
    pub(crate) request: &'a str,
}

/// Someone else, somewhere and at some time.
pub(crate) struct Supposing<'a> {
    pub(crate) who: Who<'a>,
    pub(crate) address: Option<IpAddr>,
    pub(crate) moment: Moment,
}

#[derive(Clone, Copy)]
pub(crate) enum Who<'a> {
    Role(&'a str),
    Account(&'a str),
}

#[derive(Serialize, schemars::JsonSchema)]
pub(crate) struct Verdict {
    pub(crate) allowed: bool,
    pub(crate) needs: Permissions,
    pub(crate) code: &'static str,
    pub(crate) reason: String,
}

impl Identity {
    pub(crate) fn inquire(&self, proof: &Proof<Inquire>, inquiry: &Inquiry<'_>) -> Result<Verdict> {
        let (snapshot, caller) = (self.snapshot.load(), proof.caller());
        // Looked up in their own part of the policy, so that an error names no hidden device.
        let theirs = snapshot.document.concerning(&proof.account(&snapshot)?.name);
        inquiry.answer(
            &theirs,
            &snapshot.policy,
            &self.principal(&snapshot, caller),
            &self.context(caller),
        )
    }

    pub(crate) fn inquire_about(
        &self,
        _: &Proof<ReadPolicy>,
        inquiry: &Inquiry<'_>,
        supposing: &Supposing<'_>,
    ) -> Result<Verdict> {
        let snapshot = self.snapshot.load();
        let Who::Account(typed) = supposing.who else {
            return inquiry.under(&snapshot.document, supposing);
        };
        let account = snapshot.named(typed)?;
        let principal = Principal::new(snapshot.policy.account(&account.name)?)
            .with_password_change_pending(self.must_change_password(account));
        let verdict = inquiry.answer(
            &snapshot.document,
            &snapshot.policy,
            &principal,
            &supposing.context(),
        )?;
        Ok(if !account.is_active() {
            Verdict {
                allowed: false,
                code: "account_disabled",
                reason: if account.disabled {
                    "The account is disabled."
                } else {
                    "The account has expired."
                }
                .into(),
                ..verdict
            }
        } else {
            verdict
        })
    }
}

impl Supposing<'_> {
    fn context(&self) -> Context {
        let context = Context::new(Steady::default(), self.moment);
        self.address.map_or(context, |address| context.with_address(address))
    }
}

impl Inquiry<'_> {
    /// The answer from a document alone.
    pub(crate) fn under(&self, document: &Document, supposing: &Supposing<'_>) -> Result<Verdict> {
        let policy = Policy::compile(document);
        let subject = match supposing.who {
            Who::Role(role) => policy.role(role)?,
            Who::Account(name) => policy.account(name)?,
        };
        self.answer(document, &policy, &Principal::new(subject), &supposing.context())
    }

    fn answer(
        &self,
        document: &Document,
        policy: &Policy,
        principal: &Principal<'_>,
        context: &Context,
    ) -> Result<Verdict> {
        let (target, kind) = match self.device {
            None => (Target::PORTAL, self.kind),
            Some(name) => {
                let kind = document.device(name)?.kind.as_str();
                (policy.device(name)?, Some(kind))
            }
        };
        let need = self.need(kind)?;
        let decision = policy.decide(principal, target, need, context);
        Ok(Verdict {
            allowed: decision.is_allowed(),
            needs: need.permissions(),
            code: decision.reason().code(),
            reason: decision.to_string(),
        })
    }

    fn need(&self, kind: Option<&str>) -> Result<Need> {
        let profile = kind.map(|kind| self.profiles.get(kind)).transpose()?;
        let text = self.request.trim();
        let is_a_name =
            !text.is_empty() && text.chars().all(|c| c.is_ascii_lowercase() || ".*".contains(c));
        if is_a_name {
            return Ok(text.parse::<Permissions>()?.into());
        }
        let profile = profile.ok_or_else(|| {
            Error::Invalid("name a device or a kind to check this request against".into())
        })?;
        (self.request.parse::<Request>().and_then(|request| profile.classify(&request)))
            .map_err(|unreadable| Error::Invalid(unreadable.to_string()))
    }
}
