//! The profiles that a question can be put to.

use std::sync::LazyLock;

use policy::{Problems, Profile};

static BUILT_IN: LazyLock<Vec<(&str, Profile)>> = LazyLock::new(|| {
    let read = |kind: &&'static str| Some((*kind, Profile::built_in(kind).ok()?));
    Profile::BUILT_IN.iter().filter_map(read).collect()
});

/// The built-in ones, and those of the workshop's own that the page was given.
pub(super) struct Profiles(Vec<(String, Result<Profile, Problems>)>);

impl Profiles {
    pub(super) fn read(sources: Vec<(String, String)>) -> Self {
        Self(
            sources
                .into_iter()
                .map(|(kind, text)| (kind, Profile::read(text.as_bytes())))
                .collect(),
        )
    }

    pub(super) fn kinds(&self) -> Vec<String> {
        let own = self.0.iter().map(|(kind, _)| kind.as_str());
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
