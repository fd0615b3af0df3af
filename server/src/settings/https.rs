//! The table `[https]`.

use std::path::PathBuf;

use policy::source::{Node, Reader};

#[derive(Clone, Debug, Default)]
pub(crate) struct Https {
    pub(crate) enabled: bool,
    /// The certificate with its chain, and its key. With none, Postern makes its own.
    pub(crate) files: Option<(PathBuf, PathBuf)>,
    /// The devices whose doors answer plain HTTP too.
    pub(crate) plain_doors: Vec<String>,
}

impl Https {
    pub(super) fn read(reader: &mut Reader, table: &Node) -> Self {
        let fields = reader.fields(table, &["enabled", "certificate", "key", "plain_doors"]);
        let (certificate, key) = (fields.get("certificate"), fields.get("key"));
        if certificate.is_some() != key.is_some() {
            reader.report(table.line, "give both certificate and key, or neither");
        }
        Self {
            enabled: reader.flag(fields.get("enabled")).unwrap_or(true),
            files: reader.parsed(certificate).zip(reader.parsed(key)),
            plain_doors: reader.parsed_list(fields.get("plain_doors")),
        }
    }

    pub(crate) fn scheme(&self) -> &'static str {
        if self.enabled { "https" } else { "http" }
    }
}
