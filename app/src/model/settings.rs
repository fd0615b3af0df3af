//! The settings that can be changed while Postern runs.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq)]
pub struct SettingsPage {
    pub sections: Vec<SettingsSection>,
    pub version: String,
    /// As sentences.
    pub warnings: Vec<String>,
    /// The devices and the directory have just been tried, and `warnings` has what that found.
    pub is_tested: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SettingsSection {
    pub title: String,
    pub fields: Vec<SettingField>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SettingField {
    pub label: String,
    pub about: String,
    /// It is a whole number, not a length of time.
    pub is_count: bool,
    pub row: SettingRow,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct SettingRow {
    /// Its table and key in `postern.toml`, such as `sessions.idle`.
    pub name: String,
    /// The one in force, such as `30 minutes` or `5`.
    pub value: String,
    pub default: String,
    pub source: SettingSource,
    /// The file and line that set it.
    pub fixed_in: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum SettingSource {
    Default,
    Database,
    File,
}
