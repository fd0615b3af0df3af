//! The policy model in its plainest form: names, lists and loops. It shares no arithmetic with the
//! engine, and meets it only through the text of a document.

use std::net::IpAddr;

use policy::{Condition, Permission, Reason, Timeout};
use serde_json::{Map, Value, json};

use super::clock::{End, WallClock, Window};

pub(super) const PERMISSIONS: [&str; 14] = [
    "status",
    "camera",
    "files.read",
    "files.write",
    "job.control",
    "device.control",
    "device.restart",
    "settings.read",
    "settings.write",
    "system",
    "admin.users",
    "admin.devices",
    "admin.policy",
    "admin.audit",
];
pub(super) const ROLES: [&str; 6] = ["guest", "viewer", "user", "admin", "keeper", "helper"];
pub(super) const GROUPS: [&str; 3] = ["members", "class", "staff"];
pub(super) const ACCOUNTS: [&str; 3] = ["@ada", "@bob", "@kit"];
/// A device shares its name with a tag, which must not confuse the two.
pub(super) const DEVICES: [&str; 3] = ["voron", "prusa 2.5", "fast"];
pub(super) const TAGS: [&str; 2] = ["printers", "fast"];

pub(super) const IDLE: i64 = 12;
pub(super) const ABSOLUTE: i64 = 16;
pub(super) const REMEMBERED: i64 = 18;
pub(super) const FRESH: i64 = 4;

pub(super) type Name = &'static str;

#[derive(Clone, Debug)]
pub(super) struct Workshop {
    /// What `keeper` and `helper` hold.
    pub(super) custom_roles: [Vec<Name>; 2],
    pub(super) description: String,
    /// The tags of each of [`DEVICES`].
    pub(super) tags: [Vec<Name>; 3],
    /// The role and groups of each of [`ACCOUNTS`].
    pub(super) accounts: [(Name, Vec<Name>); 3],
    pub(super) rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub(super) name: String,
    pub(super) denies: bool,
    pub(super) grant: Grant,
    pub(super) audience: Audience,
    pub(super) place: Place,
    pub(super) networks: Vec<Range>,
    pub(super) hours: Vec<Window>,
    pub(super) until: Option<End>,
}

#[derive(Clone, Debug)]
pub(super) enum Grant {
    Role(Name),
    Listed(Vec<Name>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Audience {
    Everyone,
    Group(Name),
    Account(Name),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    Anywhere,
    Tag(Name),
    Device(Name),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub(super) first: IpAddr,
    pub(super) length: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Caller {
    Anonymous,
    Role(Name),
    Account(Name),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Credential {
    None,
    Key { expires: Option<i64> },
    Session { started: i64, last_active: i64, password_typed: i64, remembered: bool },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Limits {
    pub(super) permissions: Option<Vec<Name>>,
    pub(super) devices: Option<Vec<Name>>,
}

#[derive(Clone, Debug)]
pub(super) enum Asked {
    Nothing,
    Identity,
    Login,
    Permissions(Vec<Name>),
}

#[derive(Clone, Debug)]
pub(super) struct Request {
    pub(super) caller: Caller,
    pub(super) credential: Credential,
    pub(super) scope: Limits,
    pub(super) must_change_password: bool,
    pub(super) lacks_second_factor: bool,
    pub(super) device: Option<Name>,
    pub(super) address: Option<IpAddr>,
    pub(super) clock: WallClock,
    pub(super) now: i64,
    pub(super) asked: Asked,
    pub(super) in_a_session: bool,
    pub(super) fresh: bool,
}

fn position(names: &[Name], name: Name) -> usize {
    names.iter().position(|each| *each == name).unwrap()
}

fn typed(permission: Name) -> Permission {
    permission.parse().unwrap()
}

/// An address as ones and zeros: 32 of them for IPv4, in its mapped form too.
fn bits(address: IpAddr) -> String {
    let octets = match address {
        IpAddr::V4(v4) => v4.octets().to_vec(),
        IpAddr::V6(v6) => v6.octets().to_vec(),
    };
    let mapped = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255];
    let octets = octets.strip_prefix(&mapped).unwrap_or(&octets);
    octets.iter().map(|octet| format!("{octet:08b}")).collect()
}

impl Range {
    pub(super) fn holds(self, address: IpAddr) -> bool {
        let (ours, theirs) = (bits(self.first), bits(address));
        ours.len() == theirs.len() && ours.get(..self.length) == theirs.get(..self.length)
    }
}

impl Rule {
    pub(super) fn can_speak_of(&self, permission: Name) -> bool {
        !permission.starts_with("admin.")
            || (self.place == Place::Anywhere
                && (self.denies || self.audience != Audience::Everyone))
    }

    pub(super) fn unmet(&self, request: &Request) -> Option<Condition> {
        if self.until.is_some_and(|end| end.has_passed(request.clock)) {
            return Some(Condition::Until);
        }
        let on_network =
            |range: &Range| request.address.map_or(self.denies, |address| range.holds(address));
        if !self.networks.is_empty() && !self.networks.iter().any(on_network) {
            return Some(Condition::Networks);
        }
        if !self.hours.is_empty() && !self.hours.iter().any(|window| window.holds(request.clock)) {
            return Some(Condition::Hours);
        }
        None
    }

    pub(super) fn to_json(&self) -> Value {
        let effect = if self.denies { "deny" } else { "allow" };
        let mut rule = json!({"name": self.name, "effect": effect});
        match &self.grant {
            Grant::Role(role) => rule["role"] = json!(role),
            Grant::Listed(listed) => rule["permissions"] = json!(listed),
        }
        match self.audience {
            Audience::Everyone => rule["everyone"] = json!(true),
            Audience::Group(group) => rule["group"] = json!(group),
            Audience::Account(account) => rule["account"] = json!(account),
        }
        match self.place {
            Place::Anywhere => {}
            Place::Tag(tag) => rule["tag"] = json!(tag),
            Place::Device(device) => rule["device"] = json!(device),
        }
        if !self.networks.is_empty() {
            let text = |range: &Range| format!("{}/{}", range.first, range.length);
            rule["networks"] = self.networks.iter().map(text).collect();
        }
        if !self.hours.is_empty() {
            rule["hours"] = self.hours.iter().map(ToString::to_string).collect();
        }
        if let Some(end) = self.until {
            rule["until"] = json!(end.to_string());
        }
        rule
    }
}

impl Request {
    fn timeout(&self) -> Option<Timeout> {
        let limits = match self.credential {
            Credential::None | Credential::Key { expires: None } => vec![],
            Credential::Key { expires: Some(at) } => vec![(at, Timeout::Expiry)],
            Credential::Session { started, remembered: true, .. } => {
                vec![(started + REMEMBERED, Timeout::Absolute)]
            }
            Credential::Session { started, last_active, .. } => {
                vec![(started + ABSOLUTE, Timeout::Absolute), (last_active + IDLE, Timeout::Idle)]
            }
        };
        let passed = limits.into_iter().filter(|(at, _)| *at <= self.now);
        passed.min_by_key(|(at, _)| *at).map(|(_, cause)| cause)
    }

    fn is_on_a_device_in_scope(&self) -> bool {
        (self.scope.devices.as_ref())
            .is_none_or(|devices| self.device.is_some_and(|device| devices.contains(&device)))
    }

    fn scope_passes(&self, permission: Name) -> bool {
        self.scope.permissions.as_ref().is_none_or(|listed| listed.contains(&permission))
            && self.is_on_a_device_in_scope()
            && !(self.scope.devices.is_some() && permission.starts_with("admin."))
    }
}

impl Workshop {
    pub(super) fn decide(&self, request: &Request) -> Reason<'_> {
        let is_plain = !request.in_a_session && !request.fresh;
        let (needs_login, is_real_work, needed) = match &request.asked {
            Asked::Nothing if is_plain => return Reason::NoPermissionNeeded,
            Asked::Nothing | Asked::Identity => (true, false, [].as_slice()),
            Asked::Login => (true, true, [].as_slice()),
            Asked::Permissions(needed) => (!is_plain, true, needed.as_slice()),
        };
        if let Some(cause) = request.timeout() {
            return Reason::TimedOut(cause);
        }
        if needs_login && matches!(request.caller, Caller::Anonymous | Caller::Role("guest")) {
            return Reason::LoginNeeded;
        }
        if is_real_work && request.must_change_password {
            return Reason::PasswordChangePending;
        }
        if is_real_work && request.lacks_second_factor {
            return Reason::SecondFactorPending;
        }
        match request.credential {
            Credential::None if !is_plain => return Reason::SessionNeeded,
            Credential::Key { .. } if request.in_a_session => return Reason::SessionNeeded,
            _ => {}
        }
        let allowed = match self.by_rules(request, needed) {
            Ok(reason) => reason,
            Err(reason) => return reason,
        };
        if let Some(beyond) = needed.iter().find(|each| !request.scope_passes(each)) {
            return Reason::OutOfScope { permission: typed(beyond) };
        }
        if is_real_work && !request.is_on_a_device_in_scope() {
            return Reason::WrongDevice;
        }
        match request.credential {
            Credential::Session { password_typed, .. }
                if request.fresh && request.now - password_typed >= FRESH =>
            {
                Reason::PasswordNeeded
            }
            _ => allowed,
        }
    }

    fn by_rules(&self, request: &Request, needed: &[Name]) -> Result<Reason<'_>, Reason<'_>> {
        if needed.is_empty() {
            return Ok(Reason::NoPermissionNeeded);
        }
        let role = match request.caller {
            Caller::Anonymous => "guest",
            Caller::Role(role) => role,
            Caller::Account(name) => self.accounts[position(&ACCOUNTS, name)].0,
        };
        let theirs = || self.rules.iter().filter(|rule| self.reaches(rule, request));
        let in_force = || theirs().filter(|rule| rule.unmet(request).is_none());
        for rule in in_force().filter(|rule| rule.denies) {
            if let Some(denied) = needed.iter().find(|each| self.covers(rule, each)) {
                return Err(Reason::DenyRule { rule: &rule.name, permission: typed(denied) });
            }
        }
        let lacking: Vec<_> =
            needed.iter().filter(|each| !self.held(role).contains(each)).collect();
        let gives = |rule: &Rule, permission| !rule.denies && self.covers(rule, permission);
        for missing in &lacking {
            if in_force().any(|rule| gives(rule, missing)) {
                continue;
            }
            let permission = typed(missing);
            return Err(match theirs().find(|rule| gives(rule, missing)) {
                Some(rule) => Reason::ConditionUnmet {
                    rule: &rule.name,
                    permission,
                    condition: rule.unmet(request).unwrap(),
                },
                None => Reason::Missing { permission, role },
            });
        }
        Ok(match in_force().find(|rule| lacking.iter().any(|each| gives(rule, each))) {
            Some(rule) => Reason::AllowRule { rule: &rule.name },
            None => Reason::Role { role },
        })
    }

    fn held(&self, role: Name) -> &[Name] {
        match role {
            "guest" => &[],
            "viewer" => &PERMISSIONS[..3],
            "user" => &PERMISSIONS[..8],
            "admin" => &PERMISSIONS,
            "keeper" => &self.custom_roles[0],
            _ => &self.custom_roles[1],
        }
    }

    pub(super) fn covers(&self, rule: &Rule, permission: Name) -> bool {
        let listed = match &rule.grant {
            Grant::Role(role) => self.held(role),
            Grant::Listed(listed) => listed,
        };
        listed.contains(&permission) && rule.can_speak_of(permission)
    }

    pub(super) fn reaches(&self, rule: &Rule, request: &Request) -> bool {
        let names_caller = match (rule.audience, request.caller) {
            (Audience::Everyone, _) => true,
            (Audience::Account(named), Caller::Account(name)) => named == name,
            (Audience::Group(group), Caller::Account(name)) => {
                self.accounts[position(&ACCOUNTS, name)].1.contains(&group)
            }
            _ => false,
        };
        let names_device = match (rule.place, request.device) {
            (Place::Anywhere, _) => true,
            (Place::Device(named), Some(name)) => named == name,
            (Place::Tag(tag), Some(name)) => self.tags[position(&DEVICES, name)].contains(&tag),
            _ => false,
        };
        names_caller && names_device
    }

    pub(super) fn to_json(&self) -> Value {
        let mut devices: Map<_, _> = (DEVICES.iter().zip(&self.tags))
            .map(|(name, tags)| (name.to_string(), json!({"kind": "moonraker", "tags": tags})))
            .collect();
        // A rule may name only a tag that some device has.
        devices.insert("spare".into(), json!({"kind": "esp3d", "tags": TAGS}));
        let accounts: Map<_, _> = (ACCOUNTS.iter().zip(&self.accounts))
            .map(|(name, (role, groups))| {
                (name.to_string(), json!({"role": role, "groups": groups}))
            })
            .collect();
        let groups: Map<_, _> = GROUPS.iter().map(|name| (name.to_string(), json!({}))).collect();
        json!({
            "roles": {
                "keeper": {"permissions": self.custom_roles[0], "description": self.description},
                "helper": {"permissions": self.custom_roles[1]},
            },
            "groups": groups,
            "devices": devices,
            "accounts": accounts,
            "rules": self.rules.iter().map(Rule::to_json).collect::<Vec<_>>(),
        })
    }
}
