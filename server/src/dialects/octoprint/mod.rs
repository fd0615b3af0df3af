//! OctoPrint's authentication protocol.

use crate::http::{Listener, Routes};

pub(crate) fn routes(_: &Listener) -> Routes<Listener> {
    Routes::new()
}
