//! A long list, searched and cut into pages.

/// The filters of a list that have a value, as in its URL.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filters(pub Vec<(String, String)>);

impl Filters {
    /// Empty if it is not set.
    pub fn get(&self, name: &str) -> &str {
        self.0.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// One page of what passes the filters.
#[derive(Clone, Debug, PartialEq)]
pub struct Listing<T> {
    pub rows: Vec<T>,
    pub paging: Paging,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Paging {
    pub filters: Filters,
    /// The rows on all pages.
    pub total: usize,
    /// Counted from 1.
    pub page: usize,
    pub pages: usize,
}
