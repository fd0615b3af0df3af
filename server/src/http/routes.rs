//! A router that can list its routes, so that a test can insist on a row for each.

use axum::{
    Router,
    handler::Handler,
    http::Method,
    routing::{self, MethodRouter},
};

pub(crate) struct Routes<S>(Vec<(Method, &'static str, MethodRouter<S>)>);

macro_rules! verbs {
    ($($verb:ident $method:ident),*) => {$(
        pub(crate) fn $verb<H: Handler<T, S>, T: 'static>(mut self, path: &'static str, handler: H) -> Self {
            self.0.push((Method::$method, path, routing::$verb(handler)));
            self
        }
    )*};
}

impl<S: Clone + Send + Sync + 'static> Routes<S> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    verbs!(get GET, post POST, put PUT, patch PATCH, delete DELETE);

    pub(crate) fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    #[cfg(test)]
    pub(crate) fn list(&self) -> Vec<String> {
        self.0.iter().map(|(method, path, _)| format!("{method} {path}")).collect()
    }

    pub(crate) fn into_router(self) -> Router<S> {
        self.0
            .into_iter()
            .fold(Router::new(), |router, (_, path, handler)| router.route(path, handler))
    }
}
