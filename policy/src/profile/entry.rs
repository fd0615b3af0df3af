//! What a profile says about one route, call or command.

use alloc::{string::String, sync::Arc, vec::Vec};

use super::{gcode::Firmware, table::Table};
use crate::Need;

/// One entry is shared by all the patterns that its key stands for.
pub(super) type Entry = Arc<Terms>;

#[derive(Debug, Default)]
pub(super) struct Terms {
    pub(super) need: Option<Need>,
    pub(super) args: Table<Reading>,
    pub(super) absent: Vec<(String, Need)>,
    pub(super) lists: Vec<String>,
    pub(super) query_only: bool,
    pub(super) carries: Option<Traffic>,
    pub(super) forward_auth: Option<Need>,
}

/// How an argument adds to a need.
#[derive(Clone, Debug)]
pub(super) enum Reading {
    /// By being there.
    Present(Need),
    Values(Arc<Table<Need>>),
    Paths(Arc<Table<Need>>),
    Gcode(Firmware),
    Console,
}

/// What goes through a route, to be classified piece by piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Traffic {
    Rpc,
    Console,
}

/// The entries for one path. `None` stands for any method.
#[derive(Clone, Debug)]
pub(super) struct Route(pub(super) Vec<(Option<&'static str>, Entry)>);

impl Route {
    pub(super) fn entry(&self, method: &str) -> Option<&Entry> {
        let find = |method| self.0.iter().find(|(ours, _)| *ours == method);
        (find(Some(method)))
            .or_else(|| find(Some("GET")).filter(|_| method == "HEAD"))
            .or_else(|| find(None))
            .map(|(_, entry)| entry)
    }
}
