//! Importing another program's accounts.

#[derive(Clone, Debug, PartialEq)]
pub enum ImportPage {
    Choose,
    Plan(Box<ImportPlan>),
    Done(ImportReport),
}

/// What would happen with these choices.
#[derive(Clone, Debug, PartialEq)]
pub struct ImportPlan {
    /// `None` if they are refused.
    pub report: Option<ImportReport>,
    /// What was read from the files, encrypted.
    pub packed: String,
    pub devices: Vec<String>,
    /// Empty for every device.
    pub device: String,
    pub prefix: String,
    pub merged: Vec<String>,
    pub skipped: Vec<String>,
    pub administrators: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ImportReport {
    pub rows: Vec<ImportRow>,
    /// What could not be mapped, a sentence each.
    pub notes: Vec<String>,
    pub accounts: usize,
    pub groups: usize,
    pub keys: usize,
}

impl ImportReport {
    pub fn has_changes(&self) -> bool {
        self.accounts + self.groups + self.keys > 0
    }

    /// Such as `2 accounts, 0 groups and 1 key`.
    pub fn totals(&self) -> String {
        let some = crate::wording::count;
        format!(
            "{}, {} and {}",
            some(self.accounts, "account"),
            some(self.groups, "group"),
            some(self.keys, "key")
        )
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ImportRow {
    /// Its name in the other program, and here.
    pub theirs: String,
    pub ours: String,
    pub outcome: Imported,
    pub detail: String,
    /// How many of its keys come with it this time.
    pub keys: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Imported {
    Added,
    Merged,
    Earlier,
    Skipped,
    Collision,
    BadName,
}

impl Imported {
    pub fn label(self) -> &'static str {
        match self {
            Self::Added => "New",
            Self::Merged => "Merged",
            Self::Earlier => "Imported earlier",
            Self::Skipped => "Skipped",
            Self::Collision => "Name collision",
            Self::BadName => "Unusable name",
        }
    }
}
