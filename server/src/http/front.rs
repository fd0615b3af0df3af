//! What answers the requests at a port.

use std::{convert::Infallible, sync::Arc};

use axum::{Router, extract::Request, routing::future::RouteFuture};
use tower::Service;

/// A router, or a step that leads to one. As a router of its own, a step would cost far more.
#[derive(Clone)]
pub(crate) struct Front(Arc<dyn Fn(Request) -> RouteFuture<Infallible> + Send + Sync>);

impl Front {
    pub(crate) fn new(
        step: impl Fn(Request) -> RouteFuture<Infallible> + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(step))
    }

    pub(crate) fn answer(&self, request: Request) -> RouteFuture<Infallible> {
        self.0(request)
    }

    #[cfg(test)]
    pub(crate) fn into_router(self) -> Router {
        Router::new().fallback(move |request| self.answer(request))
    }
}

impl From<Router> for Front {
    fn from(router: Router) -> Self {
        // A router is always ready.
        Self::new(move |request| router.clone().call(request))
    }
}
