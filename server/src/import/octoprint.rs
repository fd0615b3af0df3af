//! OctoPrint's configuration folder: `users.yaml`, and beside it `groups.yaml`, `config.yaml` and
//! `data/appkeys/keys.yaml`.

use std::{collections::BTreeMap, fmt, path::Path};

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, IgnoredAny, MapAccess, Visitor},
};

use super::{
    Result, locate,
    octoprint_rights::{self as rights, Keys},
    quoted, text,
};
use crate::identity::{Key, Legacy, OldHash, Person, Program, tamed};

const BUILT_IN_GROUPS: [&str; 4] = ["admins", "users", "readonly", "guests"];

#[derive(Deserialize)]
struct User {
    password: Option<String>,
    #[serde(default)]
    active: bool,
    groups: Option<Vec<String>>,
    permissions: Option<Vec<String>>,
    /// From before there were groups.
    roles: Option<Vec<String>>,
    apikey: Option<String>,
    settings: Option<BTreeMap<String, IgnoredAny>>,
}

/// In the file's order.
#[derive(Default)]
struct Users(Vec<(String, User)>);

#[derive(Default, Deserialize)]
#[serde(default)]
struct Group {
    permissions: Option<Vec<String>>,
    subgroups: Option<Vec<String>>,
}

type Groups = BTreeMap<String, Group>;

#[derive(Default, Deserialize)]
struct GroupFile {
    /// Without it, the whole file is the groups.
    groups: Option<Groups>,
}

#[derive(Deserialize)]
struct AppKey {
    app_id: String,
    api_key: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Config {
    access_control: Option<AccessControl>,
    api: Option<Api>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct AccessControl {
    salt: Option<String>,
    autologin_local: bool,
}

#[derive(Deserialize)]
struct Api {
    key: Option<String>,
}

pub(super) fn read(path: &Path) -> Result<Legacy> {
    let users_file = locate(path, &["users.yaml", ".octoprint/users.yaml"])?;
    let beside = |name| users_file.with_file_name(name);
    let Users(users) = yaml(&users_file)?;
    let groups = match yaml::<GroupFile>(&beside("groups.yaml"))?.groups {
        Some(groups) => groups,
        None => yaml(&beside("groups.yaml"))?,
    };
    let Config { access_control, api } = yaml(&beside("config.yaml"))?;
    let AccessControl { salt, autologin_local } = access_control.unwrap_or_default();
    let mut app_keys: BTreeMap<String, Vec<AppKey>> =
        yaml(&beside("data").join("appkeys/keys.yaml"))?;

    let mut legacy = Legacy::empty(Program::Octoprint);
    legacy.shared_key = api.and_then(|api| api.key).filter(|key| !key.is_empty());
    for name in groups.keys().filter(|name| !BUILT_IN_GROUPS.contains(&name.as_str())) {
        legacy.groups.push((name.clone(), rights::permissions(&keys_of([name.as_str()], &groups))));
    }
    // Each set of keys that is lost, with who loses it.
    let mut losses: BTreeMap<Keys<'_>, Vec<String>> = BTreeMap::new();
    for (name, user) in &users {
        let mut keys = keys_of(user.group_names(), &groups);
        keys.extend(user.permissions.iter().flatten().map(String::as_str));
        losses.entry(rights::lost(&keys)).or_default().push(quoted(name));
        let hash = hash(user.password.as_deref().unwrap_or_default(), salt.as_deref())
            .unwrap_or_else(|cause| {
                legacy
                    .notes
                    .push(format!("{} gets no password: {cause}. Give them a link.", quoted(name)));
                String::new()
            });
        let personal =
            user.apikey.clone().filter(|it| !it.is_empty()).map(|secret| Key { app: None, secret });
        let apps = app_keys.remove(name).into_iter().flatten();
        let apps =
            apps.map(|AppKey { app_id, api_key }| Key { app: Some(app_id), secret: api_key });
        legacy.people.push(Person {
            name: name.clone(),
            hash,
            is_active: user.active,
            rights: rights::permissions(&keys),
            groups: user.group_names().map(str::to_owned).collect(),
            keys: personal.into_iter().chain(apps).collect(),
        });
    }

    for (keys, who) in losses.into_iter().filter(|(keys, _)| !keys.is_empty()) {
        let keys = Vec::from_iter(keys.iter().map(|key| tamed(key, 64))).join(", ");
        legacy.notes.push(format!(
            "Postern has nothing as narrow as {keys}, so that is left out for {}.",
            who.join(", ")
        ));
    }
    for (name, _) in app_keys.iter().filter(|(_, keys)| !keys.is_empty()) {
        legacy.notes.push(format!(
            "The application keys of {} are left out: there is no such account.",
            quoted(name)
        ));
    }
    let has_settings =
        |(_, user): &(String, User)| user.settings.as_ref().is_some_and(|it| !it.is_empty());
    let remarks = [
        (
            !keys_of(["guests"], &groups).is_empty(),
            "What guests may do with no login is left out. A rule for everyone can allow it.",
        ),
        (autologin_local, "Automatic login is left out. Postern has trusted_clients for that."),
        (
            users.iter().any(has_settings),
            "People's own settings, such as their language, are left out.",
        ),
    ];
    legacy
        .notes
        .extend(remarks.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.into()));
    Ok(legacy)
}

impl User {
    fn group_names(&self) -> impl Iterator<Item = &str> {
        let was_admin =
            self.permissions.is_none() && self.roles.iter().flatten().any(|role| role == "admin");
        let implied = [self.groups.is_none().then_some("users"), was_admin.then_some("admins")];
        self.groups.iter().flatten().map(String::as_str).chain(implied.into_iter().flatten())
    }
}

/// All that these groups and their subgroups hold.
fn keys_of<'g>(names: impl IntoIterator<Item = &'g str>, groups: &'g Groups) -> Keys<'g> {
    let (mut open, mut seen, mut keys) = (Vec::from_iter(names), Keys::new(), Keys::new());
    while let Some(name) = open.pop() {
        if !seen.insert(name) {
            continue;
        }
        match (name, groups.get(name)) {
            ("admins", _) => keys.extend([rights::ADMIN]),
            ("readonly", _) => keys.extend(rights::OF_READONLY),
            (_, Some(Group { permissions, subgroups })) => {
                keys.extend(permissions.iter().flatten().map(String::as_str));
                open.extend(subgroups.iter().flatten().map(String::as_str));
            }
            ("users", None) => keys.extend(rights::OF_READONLY.iter().chain(rights::OF_USERS)),
            (_, None) => {}
        }
    }
    keys
}

fn hash(stored: &str, salt: Option<&str>) -> std::result::Result<String, &'static str> {
    let hash = match salt {
        _ if stored.is_empty() || stored == "nologin" => return Err("it had none"),
        _ if stored.len() != 128 || stored.starts_with('$') => stored.to_owned(),
        Some(salt) => OldHash::write_sha512(salt, stored),
        None => return Err("its hash needs accessControl.salt from config.yaml"),
    };
    match OldHash::read(&hash) {
        Some(_) => Ok(hash),
        None => Err("its hash has an unknown form, or costs too much to check"),
    }
}

/// A file that is missing or blank has the default.
fn yaml<T: DeserializeOwned + Default>(file: &Path) -> Result<T> {
    let read = serde_saphyr::from_str::<Option<T>>(&text(file)?.unwrap_or_default());
    read.map(Option::unwrap_or_default).map_err(|error| {
        // The library's own message quotes the lines around the fault.
        let line = error.location().map(|at| format!(", line {}", at.line())).unwrap_or_default();
        format!(
            "{}{line}: this is not YAML of the shape that OctoPrint writes there",
            file.display()
        )
    })
}

impl<'de> Deserialize<'de> for Users {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Users {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("accounts by name")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> std::result::Result<Self, M::Error> {
        while let Some(name) = map.next_key::<String>()? {
            if name == "_version" {
                map.next_value::<IgnoredAny>()?;
            } else {
                self.0.push((name, map.next_value()?));
            }
        }
        Ok(self)
    }
}
