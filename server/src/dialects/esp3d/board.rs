//! What a console needs of the board behind a door. The gateway provides it.

use std::sync::Arc;

use async_trait::async_trait;
use policy::Need;
use tokio_util::sync::CancellationToken;
use url::Url;

use super::{Channel, Failure};
use crate::identity::{Proof, action::Classified};

/// Gives each new console its own way to the board.
pub(crate) type Attach = Arc<dyn Fn(Channel) -> Box<dyn Board> + Send + Sync>;

/// A line that has been allowed.
pub(crate) struct Order {
    /// Rebuilt, with no `pwd=` and no line ending.
    pub(crate) line: String,
    pub(crate) need: Need,
    pub(crate) proof: Proof<Classified>,
    /// Where the caller reached the door, if that was over HTTP.
    pub(crate) origin: Option<Url>,
}

#[async_trait]
pub(crate) trait Board: Send + Sync {
    /// Gives the answer that is for this caller alone, which may be empty.
    async fn send(&mut self, order: Order) -> Result<String, Failure>;

    /// Starts the printer's output, or with `None` stops it.
    fn listen(&mut self, proof: Option<Proof<Classified>>);

    /// What the printer says next, or `None` if the line to it has broken. Cancel safe.
    async fn output(&mut self) -> Option<String>;

    /// Cancelled when the door closes.
    fn closed(&self) -> CancellationToken;
}
