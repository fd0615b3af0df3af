//! The table `[ldap]`: the directory that checks the passwords of its own accounts.

use policy::source::{Node, Reader};

#[derive(Clone, Debug)]
pub(crate) struct Ldap {
    /// The source that a Moonraker client is told to offer first.
    pub(crate) is_default: bool,
}

impl Ldap {
    pub(super) fn read(reader: &mut Reader, table: &Node) -> Option<Self> {
        let fields = reader.fields(table, &["default"]);
        Some(Self { is_default: reader.flag(fields.get("default")).unwrap_or(false) })
    }
}
