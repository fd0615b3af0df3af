//! Links with which people choose their own password, one at a time or for a class.

use serde::Serialize;

use super::Choices;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct InvitationLink {
    pub username: String,
    /// It is shown this once, and works once.
    pub url: String,
    /// Seconds since 1970.
    pub expires_at: i64,
}

/// What the holder of a link sees.
#[derive(Clone, Debug, PartialEq)]
pub struct InvitationPage {
    pub token: String,
    pub username: String,
    /// The account has a password, which this replaces.
    pub is_recovery: bool,
    pub shortest: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ClassListPage {
    /// With `columns` after a list that could not be taken as it is.
    Choose { choices: Choices, columns: Option<ColumnsForm> },
    /// Nothing is stored yet. `fields` are what to send again to go ahead.
    Preview {
        summary: ClassListSummary,
        columns: Option<ColumnsForm>,
        fields: Vec<(&'static str, String)>,
    },
    /// `file` is the links as CSV, in a `data:` URL.
    Done { links: Vec<InvitationLink>, file: String },
}

/// What becomes of each row and column of a class list.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct ClassListSummary {
    /// Those who get an account.
    pub people: Vec<Pupil>,
    /// Those who have an account already, which stays as it is.
    pub known: Vec<String>,
    /// A sentence for each name that several people have.
    pub namesakes: Vec<String>,
    pub skipped_rows: Vec<SkippedRow>,
    /// Their headings.
    pub ignored_columns: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct SkippedRow {
    pub line: usize,
    /// Its first cells.
    pub text: String,
    /// Such as "is not a person".
    pub reason: String,
}

impl std::fmt::Display for SkippedRow {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Line {} was passed over: “{}” {}.", self.line, self.text, self.reason)
    }
}

/// Where a person says which column is which. `fields` are what to send again with that.
#[derive(Clone, Debug, PartialEq)]
pub struct ColumnsForm {
    pub layout: ListLayout,
    pub fields: Vec<(&'static str, String)>,
}

/// How a class list is being read.
#[derive(Clone, Debug, PartialEq)]
pub struct ListLayout {
    pub columns: Vec<ListColumn>,
    /// What a column can hold: each a word and its label.
    pub meanings: Vec<(&'static str, &'static str)>,
    /// The lines that could be the headings, each with its first cells.
    pub lines: Vec<(usize, String)>,
    /// 0 if there are no headings.
    pub headings_line: usize,
    pub date_order: &'static str,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ListColumn {
    pub number: usize,
    pub heading: String,
    pub example: String,
    pub holds: &'static str,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct Pupil {
    pub username: String,
    pub role: String,
    pub groups: Vec<String>,
    pub last_day: Option<String>,
}
