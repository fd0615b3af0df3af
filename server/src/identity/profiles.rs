//! The profile of each kind of device: built in, or a file that the user wrote.

use std::{collections::HashMap, fs, path::PathBuf, sync::Arc, time::SystemTime};

use parking_lot::RwLock;
use policy::{Profile, Unknown};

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
        let profile = Profile::built_in(kind).or_else(|_| self.read(kind)).map(Arc::new);
        self.known.write().insert(kind.to_owned(), Loaded { profile: profile.clone(), stamp });
        profile.map_err(Error::Invalid)
    }

    /// The built-in kinds, then the user's own.
    pub(crate) fn kinds(&self) -> Vec<String> {
        let files = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut own: Vec<_> = (files
            .filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".toml")?.to_owned())))
        .filter(|kind| !kind.starts_with('.') && !Profile::BUILT_IN.contains(&kind.as_str()))
        .collect();
        own.sort();
        Profile::BUILT_IN.iter().copied().map(str::to_owned).chain(own).collect()
    }

    /// The name and text of each of the user's own that is text.
    pub(crate) fn own_sources(&self) -> Vec<(String, String)> {
        let source = |kind: String| {
            let text = policy::source::decode(&read_source(&self.file(&kind)).ok()?).ok()?;
            Some((kind, text))
        };
        self.kinds().into_iter().skip(Profile::BUILT_IN.len()).filter_map(source).collect()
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
        let file =
            (!Profile::BUILT_IN.contains(&kind)).then(|| fs::metadata(self.file(kind)).ok())??;
        Some((file.modified().ok()?, file.len()))
    }

    fn read(&self, kind: &str) -> std::result::Result<Profile, String> {
        let file = self.file(kind);
        Profile::read(&read_source(&file).map_err(|error| error.to_string())?)
            .map_err(|problems| in_file(&file, &problems))
    }
}
