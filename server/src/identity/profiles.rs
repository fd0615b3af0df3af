//! The profile of each kind of device: built in, a file that the user wrote, or the one extended
//! by the other.

use std::{
    collections::HashMap,
    fs,
    io::ErrorKind::{NotADirectory, NotFound},
    path::PathBuf,
    sync::Arc,
    time::SystemTime,
};

use parking_lot::RwLock;
use policy::{Document, Profile, Unknown, source::without_comments};

use super::{Error, Result};
use crate::{data_dir::read_source, settings::in_file};

pub(crate) struct Profiles {
    folder: PathBuf,
    known: RwLock<HashMap<String, Loaded>>,
}

struct Loaded {
    /// A file with a fault stays faulty, rather than falling back to what it said before.
    profile: std::result::Result<Arc<Profile>, String>,
    stamp: Option<(SystemTime, u64)>,
}

impl Profiles {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self { folder, known: RwLock::default() }
    }

    pub(crate) fn get(&self, kind: &str) -> Result<Arc<Profile>> {
        if let Some(loaded) = self.known.read().get(kind) {
            return loaded.profile.clone().map_err(Error::Invalid);
        }
        let kinds = self.kinds();
        // Only a listed name is ever made into a path.
        if !kinds.iter().any(|known| known == kind) {
            return Err(Unknown::new("kind", kind, kinds.iter().map(String::as_str)).into());
        }
        let stamp = self.stamp(kind);
        let profile = self.read(kind).map(Arc::new);
        self.known.write().insert(kind.to_owned(), Loaded { profile: profile.clone(), stamp });
        profile.map_err(Error::Invalid)
    }

    /// As [`get`](Self::get), with an error for any caller. The cause names files on the server.
    pub(crate) fn for_callers(&self, kind: &str) -> Result<Arc<Profile>> {
        let message = "Postern cannot read this device's profile. An administrator must mend it.";
        self.get(kind).map_err(|_| Error::Conflict(message.into()))
    }

    /// The built-in kinds, then the user's own.
    pub(crate) fn kinds(&self) -> Vec<String> {
        let own = self.with_files().into_iter().filter(|it| !Profile::BUILT_IN.contains(&&**it));
        Profile::BUILT_IN.iter().copied().map(str::to_owned).chain(own).collect()
    }

    /// The kinds that have a file, whether it is their whole profile or extends a built-in one.
    pub(super) fn with_files(&self) -> Vec<String> {
        let kind = |name: &String| Some(name.strip_suffix(".toml")?.to_owned());
        self.file_names().iter().filter_map(kind).collect()
    }

    /// The kind and text of each file that is text.
    pub(crate) fn own_sources(&self) -> Vec<(String, String)> {
        let source = |kind: String| {
            let text = policy::source::decode(&read_source(&self.file(&kind)).ok()?).ok()?;
            Some((kind, text))
        };
        self.with_files().into_iter().filter_map(source).collect()
    }

    /// What extends the built-in profiles, without the comments and cards, which may be private.
    pub(crate) fn public_extensions(&self) -> Vec<(String, String)> {
        let rules = |(kind, text): (String, String)| {
            // With this in its place, the page says that the profile has a fault.
            let rules = without_comments(&text, "card").unwrap_or_else(|| "unreadable".into());
            Profile::BUILT_IN.contains(&kind.as_str()).then_some((kind, rules))
        };
        self.own_sources().into_iter().filter_map(rules).collect()
    }

    /// What is wrong with files that no device uses. Those in use are reported with their devices.
    pub(super) fn faults_of_unused(&self, document: &Document) -> Vec<String> {
        let is_unused = |kind: &String| document.devices().all(|(_, it)| it.kind != *kind);
        let unused = self.with_files().into_iter().filter(is_unused);
        let faults = unused.filter_map(|kind| Some(self.get(&kind).err()?.to_string()));
        faults.chain(self.misnamed_files()).collect()
    }

    /// Files that look meant to extend a built-in profile, and do not. Notepad adds `.txt`.
    fn misnamed_files(&self) -> Vec<String> {
        let warning = |name: String| {
            let lower = name.to_lowercase();
            let kind = lower.trim_end_matches(".txt").trim_end_matches(".toml");
            (Profile::BUILT_IN.contains(&kind) && name != format!("{kind}.toml")).then(|| {
                let file = self.folder.join(&name);
                format!("{} extends no profile. Rename it to {kind}.toml.", file.display())
            })
        };
        self.file_names().into_iter().filter_map(warning).collect()
    }

    fn file_names(&self) -> Vec<String> {
        let files = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut names =
            Vec::from_iter(files.filter_map(|file| file.file_name().into_string().ok()));
        names.retain(|name| !name.starts_with('.'));
        names.sort();
        names
    }

    pub(super) fn forget_changed(&self) {
        let is_current = |kind: &str, loaded: &Loaded| loaded.stamp == self.stamp(kind);
        if !self.known.read().iter().all(|(kind, loaded)| is_current(kind, loaded)) {
            self.known.write().retain(|kind, loaded| is_current(kind, loaded));
        }
    }

    fn file(&self, kind: &str) -> PathBuf {
        self.folder.join(format!("{kind}.toml"))
    }

    fn stamp(&self, kind: &str) -> Option<(SystemTime, u64)> {
        let file = fs::metadata(self.file(kind)).ok()?;
        Some((file.modified().ok()?, file.len()))
    }

    fn read(&self, kind: &str) -> std::result::Result<Profile, String> {
        let file = self.file(kind);
        // A file that is there and cannot be opened is a fault, or its rules would lapse unseen.
        let is_absent = fs::symlink_metadata(&file)
            .is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory));
        if is_absent && let Ok(built_in) = Profile::built_in(kind) {
            return Ok(built_in);
        }
        Profile::read_for(kind, &read_source(&file).map_err(|error| error.to_string())?)
            .map_err(|problems| in_file(&file, &problems))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(files: &[(&str, &str)]) -> (Profiles, tempfile::TempDir) {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        (Profiles::new(folder.path().into()), folder)
    }

    #[test]
    fn a_faulty_or_misnamed_file_is_reported_even_if_no_device_uses_it() {
        let (profiles, _folder) = with(&[
            ("esp3d.toml", "\ngcode.M3 = 'sytsem'"),
            ("Moonraker.toml.txt", ""),
            ("octoprint.toml", ""),
        ]);
        let faults = profiles.faults_of_unused(&Document::default());
        assert_eq!(faults.len(), 2, "{faults:?}");
        assert!(faults[0].contains("esp3d.toml, line 2"), "{faults:?}");
        assert!(faults[1].ends_with("Rename it to moonraker.toml."), "{faults:?}");
        assert_eq!(profiles.kinds(), Profile::BUILT_IN);
    }

    #[test]
    fn a_file_that_cannot_be_opened_does_not_fall_back_to_the_built_in_profile() {
        let (profiles, folder) = with(&[]);
        fs::create_dir(folder.path().join("moonraker.toml")).unwrap();
        assert!(profiles.get("moonraker").unwrap_err().to_string().contains("moonraker.toml"));
        assert!(profiles.get("octoprint").is_ok());
    }

    #[test]
    fn everyones_preview_gets_an_extensions_rules_and_nothing_else() {
        let text = "# Private\n[gcode]\nM3 = 'system'\n[card]\nstatus = 'GET /config?key=Private'";
        let (profiles, _folder) = with(&[("esp3d.toml", text), ("laser.toml", "")]);
        let rules = ("esp3d".to_owned(), "[gcode]\nM3 = \"system\"\n".to_owned());
        assert_eq!(profiles.public_extensions(), [rules]);
    }
}
