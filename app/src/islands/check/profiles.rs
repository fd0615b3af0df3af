//! The profiles that a question can be put to.

use std::sync::LazyLock;

use policy::{Problems, Profile};

static BUILT_IN: LazyLock<Vec<(&str, Profile)>> = LazyLock::new(|| {
    let read = |kind: &&'static str| Some((*kind, Profile::built_in(kind).ok()?));
    Profile::BUILT_IN.iter().filter_map(read).collect()
});

/// The built-in ones, and the workshop's files that the page was given, which may extend them.
pub(super) struct Profiles(Vec<(String, Result<Profile, Problems>)>);

impl Profiles {
    pub(super) fn read(sources: Vec<(String, String)>) -> Self {
        Self(
            sources
                .into_iter()
                .map(|(kind, text)| {
                    let profile = Profile::read_for(&kind, text.as_bytes());
                    (kind, profile)
                })
                .collect(),
        )
    }

    pub(super) fn kinds(&self) -> Vec<String> {
        let own = self.0.iter().map(|(kind, _)| kind.as_str());
        let own = own.filter(|kind| !Profile::BUILT_IN.contains(kind));
        Profile::BUILT_IN.iter().copied().chain(own).map(str::to_string).collect()
    }

    pub(super) fn of(&self, kind: &str) -> Result<&Profile, String> {
        match self.0.iter().find(|(name, _)| name == kind) {
            Some((_, own)) => own
                .as_ref()
                .map_err(|problems| format!("The profile of “{kind}” has a fault, on {problems}")),
            None => (BUILT_IN.iter().find(|(name, _)| *name == kind))
                .map(|(_, profile)| profile)
                .ok_or_else(|| {
                    format!(
                        "This page does not have the profile of “{kind}”, so it cannot read a \
                        request to it. Type a permission, such as job.control."
                    )
                }),
        }
    }
}

#[cfg(test)]
mod tests {
    use policy::Permission;

    use super::*;

    #[test]
    fn a_file_named_after_a_built_in_kind_extends_it() {
        let file = ("moonraker".into(), "gcode.HEAT_SOAK = 'system'".into());
        let profiles = Profiles::read(vec![file]);
        assert_eq!(profiles.kinds(), Profile::BUILT_IN);
        let need = |typed: &str| {
            profiles.of("moonraker").unwrap().classify(&typed.parse().unwrap()).unwrap()
        };
        assert!(need("gcode HEAT_SOAK").permissions().contains(Permission::System));
        assert_eq!(need("GET /server/info"), Permission::Status.into());
    }
}
