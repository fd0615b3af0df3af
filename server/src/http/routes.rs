//! A router that can list its routes, so that a test can insist on a row for each.

use axum::{Router, handler::Handler, routing};

pub(crate) struct Routes<S> {
    router: Router<S>,
    list: Vec<(&'static str, &'static str)>,
}

macro_rules! verbs {
    ($($verb:ident $method:literal),*) => {$(
        pub(crate) fn $verb<H: Handler<T, S>, T: 'static>(mut self, path: &'static str, handler: H) -> Self {
            self.list.push(($method, path));
            Self { router: self.router.route(path, routing::$verb(handler)), ..self }
        }
    )*};
}

impl<S: Clone + Send + Sync + 'static> Routes<S> {
    pub(crate) fn new() -> Self {
        Self { router: Router::new(), list: Vec::new() }
    }

    verbs!(get "GET", post "POST", put "PUT", patch "PATCH", delete "DELETE", any "ANY");

    pub(crate) fn and(mut self, more: Self) -> Self {
        self.list.extend(more.list);
        Self { router: self.router.merge(more.router), ..self }
    }

    /// For layers and a wrong method's answer. A route added in `wrap` would escape the list.
    pub(crate) fn wrapped(self, wrap: impl FnOnce(Router<S>) -> Router<S>) -> Self {
        Self { router: wrap(self.router), ..self }
    }

    #[cfg(test)]
    pub(crate) fn list(&self) -> Vec<String> {
        self.list.iter().map(|(method, path)| format!("{method} {path}")).collect()
    }

    pub(crate) fn into_router(self) -> Router<S> {
        self.router
    }
}
