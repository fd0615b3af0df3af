//! Whose key a request is about.

use super::{Answer, Call};
use crate::identity::{
    Proof, Whose,
    action::{HandleKeys, ManageUsers},
};

pub(super) enum Owner<'a> {
    Caller(Proof<HandleKeys>),
    Other(Proof<ManageUsers>, &'a str),
}

impl<'a> Owner<'a> {
    /// Decides whether the caller may change the keys of this account, or with none their own.
    pub(super) fn named(call: &Call, name: Option<&'a str>) -> Answer<Self> {
        Ok(match name.filter(|name| !call.is_self(name)) {
            None => Self::Caller(call.allow()?),
            Some(name) => Self::Other(call.allow()?, name),
        })
    }

    pub(super) fn whose(&self) -> Whose<'_> {
        match self {
            Self::Caller(proof) => Whose::Own(proof),
            Self::Other(proof, name) => Whose::Managed(proof, name),
        }
    }
}
