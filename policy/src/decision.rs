//! The engine's answer.

use core::fmt;

use crate::{Permission, Timeout};

/// Allow or deny, and why. It displays as a sentence for the person who asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Decision<'a>(pub(crate) Reason<'a>);

impl<'a> Decision<'a> {
    /// Whether the request may go ahead.
    pub const fn is_allowed(&self) -> bool {
        matches!(
            self.0,
            Reason::NoPermissionNeeded | Reason::Role { .. } | Reason::AllowRule { .. }
        )
    }

    /// Why.
    pub const fn reason(&self) -> Reason<'a> {
        self.0
    }
}

/// A condition that a rule can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// Its end date.
    Until,
    /// Its networks.
    Networks,
    /// Its weekly hours.
    Hours,
}

/// What settled a decision. The first three allow; the others deny.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason<'a> {
    /// The request needs no permission.
    NoPermissionNeeded,
    /// The caller's base role holds all that is needed.
    Role {
        /// The role's name.
        role: &'a str,
    },
    /// A rule adds what the base role lacks.
    AllowRule {
        /// The first such rule.
        rule: &'a str,
    },
    /// The credential has run out.
    TimedOut(Timeout),
    /// The caller is anonymous.
    LoginNeeded,
    /// The account must change its password first.
    PasswordChangePending,
    /// The account must set up a second factor first.
    SecondFactorPending,
    /// A key or a trusted address will not do.
    SessionNeeded,
    /// A rule denies something that is needed.
    DenyRule {
        /// The first such rule.
        rule: &'a str,
        /// What it denies.
        permission: Permission,
    },
    /// Nothing gives the caller a permission that is needed.
    Missing {
        /// The first one that is missing.
        permission: Permission,
        /// The caller's base role.
        role: &'a str,
    },
    /// A rule would give what is missing, but one of its conditions is not met.
    ConditionUnmet {
        /// The first such rule.
        rule: &'a str,
        /// What it would give.
        permission: Permission,
        /// What stands in the way.
        condition: Condition,
    },
    /// The owner may, but this credential may not.
    OutOfScope {
        /// The first permission that the scope leaves out.
        permission: Permission,
    },
    /// The request needs only a login, but this credential is limited to other devices.
    WrongDevice,
    /// Everything is in order once the person types their password again.
    PasswordNeeded,
}

impl Reason<'_> {
    /// A stable name for programs, such as `missing_permission`.
    pub const fn code(&self) -> &'static str {
        match self {
            Self::NoPermissionNeeded => "no_permission_needed",
            Self::Role { .. } => "role",
            Self::AllowRule { .. } => "allow_rule",
            Self::TimedOut(_) => "timed_out",
            Self::LoginNeeded => "login_needed",
            Self::PasswordChangePending => "password_change_pending",
            Self::SecondFactorPending => "second_factor_pending",
            Self::SessionNeeded => "session_needed",
            Self::DenyRule { .. } => "deny_rule",
            Self::Missing { .. } => "missing_permission",
            Self::ConditionUnmet { .. } => "condition_unmet",
            Self::OutOfScope { .. } => "out_of_scope",
            Self::WrongDevice => "wrong_device",
            Self::PasswordNeeded => "password_needed",
        }
    }
}

impl fmt::Display for Reason<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoPermissionNeeded => f.write_str("It needs no permission."),
            Self::Role { role } => write!(f, "The role \"{role}\" allows it."),
            Self::AllowRule { rule } => write!(f, "The rule \"{rule}\" allows it."),
            Self::TimedOut(Timeout::Idle) => f.write_str("The session timed out while unused."),
            Self::TimedOut(Timeout::Absolute) => f.write_str("The session reached its time limit."),
            Self::TimedOut(Timeout::Expiry) => f.write_str("The key or token has expired."),
            Self::LoginNeeded => f.write_str("It needs a login."),
            Self::PasswordChangePending => f.write_str("The password must be changed first."),
            Self::SecondFactorPending => f.write_str("A second factor must be set up first."),
            Self::SessionNeeded => f.write_str("It needs a login with a password."),
            Self::DenyRule { rule, permission } => {
                write!(f, "The rule \"{rule}\" denies {permission}.")
            }
            Self::Missing { permission, role } => {
                write!(f, "It needs {permission}, which the role \"{role}\" does not have.")
            }
            Self::ConditionUnmet { rule, permission, condition } => {
                let limit = match condition {
                    Condition::Until => "gave until its end date",
                    Condition::Networks => "gives only from other networks",
                    Condition::Hours => "gives only at other hours",
                };
                write!(f, "It needs {permission}, which the rule \"{rule}\" {limit}.")
            }
            Self::OutOfScope { permission } => {
                write!(f, "It needs {permission} here, which is outside this credential's scope.")
            }
            Self::WrongDevice => f.write_str("This credential works only on other devices."),
            Self::PasswordNeeded => f.write_str("It needs your password again."),
        }
    }
}

impl fmt::Display for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
