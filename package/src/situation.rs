//! Who is asking, where, when and for what.

use policy::{
    Context, Moment, Need, Permissions, Policy, Principal, Scope, SessionTimes, Steady, Target,
    Timeouts,
};

use crate::{Result, given::Given, timers};

pub(crate) const MEMBERS: &[&str] = &[
    "account",
    "role",
    "session",
    "timeouts",
    "key",
    "scope",
    "must_change_password",
    "must_add_second_factor",
    "device",
    "address",
    "at",
    "now",
];

pub(crate) struct Situation {
    account: Option<String>,
    role: Option<String>,
    session: Option<SessionTimes>,
    timeouts: Timeouts,
    /// A key, and when it expires.
    key: Option<Option<Steady>>,
    scope: Option<Scope>,
    must_change_password: bool,
    must_add_second_factor: bool,
    device: Option<String>,
    pub(crate) context: Context,
}

impl Situation {
    pub(crate) fn read(given: Given<'_>) -> Result<Self> {
        let given = given.object(MEMBERS)?;
        let session = given.optional("session", timers::session)?;
        let key = given
            .optional("key", |key| key.object(&["expires"])?.optional("expires", Given::steady))?;
        // Any default would make a credential that has ended look alive.
        let now = if session.is_some() || key.flatten().is_some() {
            given.required("now", Given::steady)?
        } else {
            given.optional("now", Given::steady)?.unwrap_or_default()
        };
        let context = Context::new(now, given.required("at", moment)?);
        let address = given.optional("address", Given::parsed)?;
        Ok(Self {
            account: given.optional("account", Given::text)?,
            role: given.optional("role", Given::text)?,
            session,
            timeouts: given.optional("timeouts", timers::timeouts)?.unwrap_or_default(),
            key,
            scope: given.optional("scope", scope)?,
            must_change_password: given.optional("must_change_password", Given::flag)?
                == Some(true),
            must_add_second_factor: given.optional("must_add_second_factor", Given::flag)?
                == Some(true),
            device: given.optional("device", Given::text)?,
            context: address.map_or(context, |address| context.with_address(address)),
        })
    }

    pub(crate) fn under<'a>(&'a self, policy: &'a Policy) -> Result<(Principal<'a>, Target<'a>)> {
        let subject = match (&self.account, &self.role) {
            (Some(_), Some(_)) => return Err("give an account or a role, not both".into()),
            (Some(account), None) => policy.account(account),
            (None, Some(role)) => policy.role(role),
            (None, None) => Ok(policy.anonymous()),
        };
        let principal = Principal::new(subject.map_err(|unknown| unknown.to_string())?)
            .with_password_change_pending(self.must_change_password)
            .with_second_factor_pending(self.must_add_second_factor);
        let principal = match (&self.session, self.key) {
            (Some(_), Some(_)) => return Err("give a session or a key, not both".into()),
            (Some(session), None) => principal.with_session(session, &self.timeouts),
            (None, Some(expires)) => principal.with_key(expires),
            (None, None) => principal,
        };
        let target = self.device.as_ref().map_or(Ok(Target::PORTAL), |name| policy.device(name));
        Ok((
            self.scope.as_ref().map_or(principal, |scope| principal.with_scope(scope)),
            target.map_err(|unknown| unknown.to_string())?,
        ))
    }
}

fn moment(given: Given<'_>) -> Result<Moment> {
    let given = given.object(&["unix", "utc_offset"])?;
    Ok(Moment::new(
        given.required("unix", Given::number)?,
        given.required("utc_offset", Given::number)?,
    ))
}

fn scope(given: Given<'_>) -> Result<Scope> {
    let given = given.object(&["permissions", "devices"])?;
    let permissions =
        given.optional("permissions", |all| all.list(Given::parsed::<Permissions>))?;
    let devices = given.optional("devices", |all| all.list(Given::text))?;
    Ok(Scope::new(permissions.map(Permissions::from_iter), devices))
}

pub(crate) fn need(given: Given<'_>) -> Result<Need> {
    let words = given.list(|word| match word.as_str() {
        Some("identity") => Ok(Need::IDENTITY),
        Some("login") => Ok(Need::LOGIN),
        Some("session") => Ok(Need::ANYONE.in_a_session()),
        Some("fresh") => Ok(Need::ANYONE.fresh()),
        _ => word.parsed::<Permissions>().map(Need::from),
    })?;
    Ok(words.into_iter().fold(Need::ANYONE, Need::and))
}
