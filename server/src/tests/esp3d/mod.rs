//! ESP3D's dialect.

use super::access::Row;

pub(super) const ROWS: &[Row] = &[];
