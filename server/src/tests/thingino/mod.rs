//! Thingino's dialect.

use super::access::Row;

pub(super) const ROWS: &[Row] = &[];
