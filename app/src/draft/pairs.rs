//! The fields of a form, or of a query string.

use crate::links;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pairs(pub(crate) Vec<(String, String)>);

impl Pairs {
    pub(crate) fn of(pairs: &[(&str, &str)]) -> Self {
        Self(pairs.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect())
    }

    #[cfg(any(test, feature = "hydrate"))]
    pub(crate) fn from_query(query: &str) -> Self {
        let decode = |text: &str| {
            percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
        };
        let pairs = query.trim_start_matches('?').split('&').filter_map(|it| it.split_once('='));
        Self(pairs.map(|(name, value)| (decode(name), decode(value))).collect())
    }

    /// Empty if it is not there.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.0.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub(crate) fn all(&self, name: &str) -> Vec<&str> {
        let named = self.0.iter().filter(|(key, value)| key == name && !value.is_empty());
        named.map(|(_, value)| value.as_str()).collect()
    }

    pub(crate) fn push(&mut self, name: &str, value: &str) {
        self.0.push((name.into(), value.into()));
    }

    /// A relative link to these, with `changes` made. An empty value leaves its name out.
    pub(crate) fn link(&self, changes: &[(&str, &str)]) -> String {
        let is_kept = |name: &str| name != "notice" && changes.iter().all(|it| it.0 != name);
        let own = self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let pairs: Vec<_> =
            own.filter(|(name, _)| is_kept(name)).chain(changes.iter().copied()).collect();
        links::with_query("", &pairs)
    }
}
