//! How to reach each device.

use app::model::Connection;
use rusqlite::params;

use super::{Result, Tx, damaged};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct DeviceRecord {
    pub(crate) name: String,
    pub(crate) connection: Connection,
    pub(crate) sealed: Vec<u8>,
}

impl Tx<'_> {
    pub(crate) fn devices(&self) -> Result<Vec<DeviceRecord>> {
        self.rows("SELECT name, connection, sealed FROM devices ORDER BY name", [], |row| {
            let connection = serde_json::from_str(&row.get::<_, String>(1)?)
                .map_err(|cause| damaged("a device", cause))?;
            Ok(DeviceRecord { name: row.get(0)?, connection, sealed: row.get(2)? })
        })
    }

    pub(crate) fn set_device(&self, device: &DeviceRecord) -> Result<()> {
        let connection = serde_json::to_string(&device.connection)
            .map_err(|cause| damaged("a device", cause))?;
        self.run(
            "INSERT OR REPLACE INTO devices VALUES (?, ?, ?)",
            params![device.name, connection, device.sealed],
        )
    }

    /// The tokens that its door issued go with it.
    pub(crate) fn remove_device(&self, name: &str) -> Result<()> {
        self.run("DELETE FROM sessions WHERE kind = 'tokens' AND device = ?", [name])?;
        self.run("DELETE FROM devices WHERE name = ?", [name])
    }
}
