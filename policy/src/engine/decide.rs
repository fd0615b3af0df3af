//! The decision itself.

use super::{Context, Holder, Policy, Row, Target};
use crate::{
    Condition, Decision, Need, Permission, Permissions, Principal, Reason, document::Effect,
    principal::Credential,
};

impl Policy {
    /// Decides whether `principal` has what a request to `target` needs.
    ///
    /// When several things stand in the way, the reason is the first of: a timeout, no login, a
    /// pending password change or second factor, no session, a deny rule, a missing permission,
    /// the credential's scope, a password that was not typed recently.
    pub fn decide<'a>(
        &'a self,
        principal: &Principal<'a>,
        target: Target<'_>,
        need: Need,
        context: &Context,
    ) -> Decision<'a> {
        if need == Need::ANYONE {
            return Decision(Reason::NoPermissionNeeded);
        }
        if let Some(reason) = unfit_credential(principal, need, context) {
            return Decision(reason);
        }
        let by_rules = Decision(self.weigh(principal.subject.0, target, need.permissions, context));
        if !by_rules.is_allowed() {
            return by_rules;
        }
        if let Some(permission) = (need.permissions - principal.scope_passes(target.name())).first()
        {
            return Decision(Reason::OutOfScope { permission });
        }
        if need.settled && principal.scope.is_some_and(|scope| !scope.works_on(target.name())) {
            return Decision(Reason::WrongDevice);
        }
        match principal.credential {
            Credential::Session { fresh_until } if need.fresh && context.now >= fresh_until => {
                Decision(Reason::PasswordNeeded)
            }
            _ => by_rules,
        }
    }

    /// Every permission that [`decide`](Self::decide) would allow.
    pub fn permissions(
        &self,
        principal: &Principal<'_>,
        target: Target<'_>,
        context: &Context,
    ) -> Permissions {
        (Permissions::ALL.iter())
            .filter(|each| self.decide(principal, target, (*each).into(), context).is_allowed())
            .collect()
    }

    /// What the base role and the rules say, whatever the credential.
    fn weigh<'a>(
        &'a self,
        holder: &'a Holder,
        target: Target<'_>,
        needed: Permissions,
        context: &Context,
    ) -> Reason<'a> {
        if needed.is_empty() {
            return Reason::NoPermissionNeeded;
        }
        let lacking = needed - holder.base;
        let (mut added, mut first_allow, mut first_deny) = (Permissions::NONE, None, None);
        self.each_row(holder, target, |row| {
            let at_stake = if row.effect == Effect::Deny { needed } else { lacking };
            let Some(permission) = (row.permissions & at_stake).first() else { return };
            if self.unmet(row, context).is_some() {
                return;
            }
            if row.effect == Effect::Deny {
                keep_earliest(&mut first_deny, row, permission);
            } else {
                added |= row.permissions;
                keep_earliest(&mut first_allow, row, ());
            }
        });
        if let Some((rule, permission)) = first_deny {
            Reason::DenyRule { rule: self.rule_name(rule), permission }
        } else if let Some(permission) = (lacking - added).first() {
            self.explain_missing(holder, target, permission, context)
        } else if let Some((rule, ())) = first_allow {
            Reason::AllowRule { rule: self.rule_name(rule) }
        } else {
            Reason::Role { role: &holder.role }
        }
    }

    fn explain_missing<'a>(
        &'a self,
        holder: &'a Holder,
        target: Target<'_>,
        permission: Permission,
        context: &Context,
    ) -> Reason<'a> {
        let mut nearest = None;
        self.each_row(holder, target, |row| {
            if row.effect == Effect::Allow
                && row.permissions.contains(permission)
                && let Some(condition) = self.unmet(row, context)
            {
                keep_earliest(&mut nearest, row, condition);
            }
        });
        match nearest {
            Some((rule, condition)) => {
                Reason::ConditionUnmet { rule: self.rule_name(rule), permission, condition }
            }
            None => Reason::Missing { permission, role: &holder.role },
        }
    }

    fn unmet(&self, row: &Row, context: &Context) -> Option<Condition> {
        if !row.conditional {
            return None;
        }
        self.rules.get(row.rule)?.conditions.unmet(row.effect, context)
    }

    fn rule_name(&self, rule: usize) -> &str {
        self.rules.get(rule).map_or("", |rule| &rule.name)
    }
}

fn unfit_credential(
    principal: &Principal<'_>,
    need: Need,
    context: &Context,
) -> Option<Reason<'static>> {
    let lacks_session = match principal.credential {
        Credential::Session { .. } => false,
        Credential::Key => need.session,
        Credential::None => need.session || need.fresh,
    };
    if let Some(deadline) = principal.deadline.filter(|end| end.has_passed(context.now)) {
        Some(Reason::TimedOut(deadline.cause))
    } else if need.login && !principal.subject.0.is_known {
        Some(Reason::LoginNeeded)
    } else if need.settled && principal.must_change_password {
        Some(Reason::PasswordChangePending)
    } else if need.settled && principal.lacks_second_factor {
        Some(Reason::SecondFactorPending)
    } else if lacks_session {
        Some(Reason::SessionNeeded)
    } else {
        None
    }
}

fn keep_earliest<T>(earliest: &mut Option<(usize, T)>, row: &Row, detail: T) {
    if earliest.as_ref().is_none_or(|(rule, _)| row.rule < *rule) {
        *earliest = Some((row.rule, detail));
    }
}
