//! One allow or deny rule.

use alloc::{string::String, vec::Vec};

use serde::Serialize;

use crate::{
    Condition, Context, Device, Network, Permissions,
    calendar::{Hours, Until},
};

/// Allows or denies a role or some permissions. Each condition that it has must hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) effect: Effect,
    #[serde(flatten)]
    pub(crate) grant: Grant,
    #[serde(flatten)]
    pub(crate) audience: Audience,
    /// `None` is every device, and Postern itself.
    #[serde(flatten)]
    pub(crate) place: Option<Place>,
    #[serde(flatten)]
    pub(crate) conditions: Conditions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Effect {
    Allow,
    Deny,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Grant {
    Role(String),
    Permissions(Permissions),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Audience {
    /// Always `true`, as it is written. Anonymous callers are included.
    Everyone(bool),
    Group(String),
    Account(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Place {
    Tag(String),
    Device(String),
}

/// All that are given must hold. Within a list, any one entry will do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Conditions {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub(crate) networks: Vec<Network>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub(crate) hours: Vec<Hours>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "Option<String>"))]
    pub(crate) until: Option<Until>,
}

impl Rule {
    /// The permissions that a rule of this shape can speak of. Rights on a device never reach
    /// Postern's own administration, and nor does an allow that includes strangers.
    pub(crate) fn reach(&self) -> Permissions {
        let includes_strangers =
            self.effect == Effect::Allow && matches!(self.audience, Audience::Everyone(_));
        if self.place.is_some() || includes_strangers {
            Permissions::DEVICE
        } else {
            Permissions::ALL
        }
    }
}

impl Place {
    pub(crate) fn takes_in(&self, name: &str, device: &Device) -> bool {
        match self {
            Self::Tag(tag) => device.tags.contains(tag),
            Self::Device(named) => named == name,
        }
    }
}

impl Conditions {
    pub(crate) fn is_empty(&self) -> bool {
        self.networks.is_empty() && self.hours.is_empty() && self.until.is_none()
    }

    /// The first condition that does not hold. An unknown address is taken in the way that gives
    /// the caller less: inside a deny rule's networks, and outside an allow rule's.
    pub(crate) fn unmet(&self, effect: Effect, context: &Context) -> Option<Condition> {
        let on_network = || match context.address {
            Some(address) => self.networks.iter().any(|network| network.contains(address)),
            None => effect == Effect::Deny,
        };
        let in_hours = || self.hours.iter().any(|hours| hours.contains(context.moment));
        if self.until.as_ref().is_some_and(|until| until.has_passed(context.moment)) {
            Some(Condition::Until)
        } else if !self.networks.is_empty() && !on_network() {
            Some(Condition::Networks)
        } else if !self.hours.is_empty() && !in_hours() {
            Some(Condition::Hours)
        } else {
            None
        }
    }
}
