//! A question as typed, and its answer. The server and the browser both answer with this.

use policy::{Context, Moment, Need, Permissions, Principal, Request, SessionTimes, Steady};
use time::{Date, Month};

use super::profiles::Profiles;
use crate::{
    links,
    model::Viewer,
    session::{Rules, Verdict},
};

pub(super) const ROLE: &str = "role:";
pub(crate) const ACCOUNT: &str = "account:";
pub(crate) const DEVICE: &str = "device:";
pub(super) const KIND: &str = "kind:";
pub(crate) const PORTAL: &str = "portal";
pub(super) const ME: &str = "me";
pub(crate) const ANONYMOUS: &str = "anonymous";
/// The account whose name is typed in a field of its own.
pub(super) const NAMED: &str = "account";

/// With more accounts than this, one is typed rather than picked from a list.
const MOST_LISTED: usize = 50;

pub(super) fn lists_accounts(rules: &Rules) -> bool {
    rules.document.accounts().nth(MOST_LISTED).is_none()
}

/// The form's fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Question {
    pub(super) who: String,
    pub(super) account: String,
    pub(super) place: String,
    pub(super) request: String,
    pub(super) address: String,
    pub(super) time: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Answer {
    pub(super) need: Need,
    pub(super) verdict: Verdict,
}

impl Question {
    pub(super) fn from_query(query: &[(String, String)], rules: &Rules) -> Self {
        let field =
            |name: &str| query.iter().find(|(key, _)| key == name).map(|(_, value)| value.clone());
        let first_place = || {
            let device = rules.document.devices().next().map(|(name, _)| format!("{DEVICE}{name}"));
            device.unwrap_or_else(|| format!("{KIND}moonraker"))
        };
        let who = field("who").unwrap_or_else(|| ME.into());
        let (who, account) = match who.strip_prefix(ACCOUNT).filter(|_| !lists_accounts(rules)) {
            Some(account) => (NAMED.into(), account.into()),
            None => (who, field("account").unwrap_or_default()),
        };
        Self {
            who,
            account,
            place: field("where").unwrap_or_else(first_place),
            request: field("request").unwrap_or_default(),
            address: field("address").unwrap_or_default(),
            time: field("time").unwrap_or_default(),
        }
    }

    /// This page, in this `view` if it has several, asking this.
    pub(super) fn link(&self, view: &str) -> String {
        let Self { who, account, place, request, address, time } = self;
        let fields = [
            ("view", &view.to_string()),
            ("who", who),
            ("account", account),
            ("where", place),
            ("request", request),
            ("address", address),
            ("time", time),
        ];
        links::with_query("", &fields.map(|(name, value)| (name, value.as_str())))
    }

    pub(super) fn device(&self) -> Option<&str> {
        self.place.strip_prefix(DEVICE)
    }

    /// The kind of device that is meant, or `None` for Postern itself.
    pub(super) fn kind<'a>(&'a self, rules: &'a Rules) -> Option<&'a str> {
        let Some(wanted) = self.device() else { return self.place.strip_prefix(KIND) };
        Some(&rules.document.device(wanted).ok()?.kind)
    }

    /// The answer, or what is wrong with the question.
    pub(super) fn answer(
        &self,
        rules: &Rules,
        profiles: &Profiles,
        viewer: &Viewer,
        now: Steady,
        moment: Moment,
    ) -> Result<Answer, String> {
        let target = rules.target(self.device()).map_err(text)?;
        let need = self.need(rules, profiles)?;
        let address = match self.address.trim() {
            "" => viewer.address,
            typed => typed
                .parse()
                .map_err(|_| format!("“{typed}” is not an IP address, such as 192.168.1.20."))?,
        };
        let moment = match self.time.trim() {
            "" => moment,
            typed => local_time(typed, moment.utc_offset())
                .ok_or_else(|| format!("“{typed}” is not a time, such as 2027-01-31T18:00."))?,
        };
        let just_logged_in = |subject| {
            Principal::new(subject)
                .with_session(&SessionTimes::starting(now, false), &viewer.timeouts)
        };
        let principal = if let Some(role) = self.who.strip_prefix(ROLE) {
            rules.policy.role(role).map(just_logged_in)
        } else if let Some(account) = self.who.strip_prefix(ACCOUNT) {
            rules.policy.account(account).map(just_logged_in)
        } else if self.who == NAMED && !self.account.trim().is_empty() {
            rules.policy.account(self.account.trim()).map(just_logged_in)
        } else if self.who == ANONYMOUS {
            Ok(Principal::new(rules.policy.anonymous()))
        } else if self.who == ME {
            viewer.principal(&rules.policy)
        } else {
            return Err("Choose who is asking.".into());
        };
        let context = Context::new(now, moment).with_address(address);
        let decision = rules.policy.decide(&principal.map_err(text)?, target, need, &context);
        Ok(Answer { need, verdict: decision.into() })
    }

    fn need(&self, rules: &Rules, profiles: &Profiles) -> Result<Need, String> {
        let request = self.request.trim();
        let is_one_word = request.chars().all(|c| c.is_ascii_lowercase() || matches!(c, '.' | '*'));
        if is_one_word {
            return request.parse::<Permissions>().map(Need::from).map_err(text);
        }
        let kind = (self.kind(rules))
            .ok_or("For Postern itself, type a permission, such as admin.users.")?;
        let profile = profiles.of(kind)?;
        profile.classify(&request.parse::<Request>().map_err(text)?).map_err(text)
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

/// Reads what a `datetime-local` input sends, as the workshop's wall clock.
fn local_time(typed: &str, utc_offset: i32) -> Option<Moment> {
    let (year, rest) = typed.split_once('-')?;
    let numbers: Vec<u8> =
        rest.split(['-', 'T', ' ', ':']).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let ([month, day, hour, minute] | [month, day, hour, minute, _]) = *numbers.as_slice() else {
        return None;
    };
    let date =
        Date::from_calendar_date(year.parse().ok()?, Month::try_from(month).ok()?, day).ok()?;
    let wall_clock = date.with_hms(hour, minute, 0).ok()?.assume_utc().unix_timestamp();
    Some(Moment::new(wall_clock - i64::from(utc_offset), utc_offset))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typed_time_is_the_workshops_wall_clock() {
        assert_eq!(local_time("1970-01-02T01:00", 3600), Some(Moment::new(86_400, 3600)));
    }

    #[test]
    fn a_time_that_does_not_exist_is_refused() {
        for typed in
            ["2027-02-30T10:00", "2027-01-01T24:00", "2027-01-01", "99999999-01-01T00:00", "noon"]
        {
            assert_eq!(local_time(typed, 0), None, "{typed}");
        }
    }
}
