//! A router that can list its routes, and say which of them are pages.

use axum::{Router, handler::Handler, routing};

pub(crate) struct Routes<S> {
    router: Router<S>,
    table: RouteTable,
}

/// The routes without their handlers.
#[derive(Clone, Default)]
pub(crate) struct RouteTable(Vec<Route>);

#[derive(Clone, Copy)]
struct Route {
    method: &'static str,
    pattern: &'static str,
    is_page: bool,
}

macro_rules! verbs {
    ($($verb:ident $method:literal),*) => {$(
        pub(crate) fn $verb<H: Handler<T, S>, T: 'static>(mut self, path: &'static str, handler: H) -> Self {
            self.table.0.push(Route { method: $method, pattern: path, is_page: false });
            Self { router: self.router.route(path, routing::$verb(handler)), ..self }
        }
    )*};
}

impl<S: Clone + Send + Sync + 'static> Routes<S> {
    pub(crate) fn new() -> Self {
        Self { router: Router::new(), table: RouteTable::default() }
    }

    verbs!(get "GET", post "POST", put "PUT", patch "PATCH", delete "DELETE", any "ANY");

    /// A GET that changes nothing whatever its query, and redirects only to another such. It is the
    /// only kind of route to which a login can lead.
    pub(crate) fn page<H: Handler<T, S>, T: 'static>(
        mut self,
        path: &'static str,
        handler: H,
    ) -> Self {
        self.table.0.push(Route { method: "GET", pattern: path, is_page: true });
        Self { router: self.router.route(path, routing::get(handler)), ..self }
    }

    pub(crate) fn and(self, more: Self) -> Self {
        Self { router: self.router.merge(more.router), table: self.table.and(more.table) }
    }

    /// For layers and a wrong method's answer. A route added in `wrap` would escape the list.
    pub(crate) fn wrapped(self, wrap: impl FnOnce(Router<S>) -> Router<S>) -> Self {
        Self { router: wrap(self.router), ..self }
    }

    pub(crate) fn table(&self) -> RouteTable {
        self.table.clone()
    }

    #[cfg(test)]
    pub(crate) fn list(&self) -> Vec<String> {
        self.table.0.iter().map(|route| format!("{} {}", route.method, route.pattern)).collect()
    }

    pub(crate) fn into_router(self) -> Router<S> {
        self.router
    }
}

impl RouteTable {
    pub(crate) fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// Without the routes that take every path in a folder.
    pub(crate) fn without_wildcards(mut self) -> Self {
        self.0.retain(|route| !route.pattern.contains("{*"));
        self
    }

    /// Whether a GET of this normalised path is a page. `None` if no route would answer it.
    pub(crate) fn is_page(&self, path: &str) -> Option<bool> {
        (self.0.iter())
            .filter(|route| matches!(route.method, "GET" | "ANY") && route.matches(path))
            .map(|route| route.is_page)
            .reduce(|one, other| one && other)
    }
}

impl Route {
    fn matches(&self, path: &str) -> bool {
        let mut segments = path.split('/');
        for wanted in self.pattern.split('/') {
            match segments.next() {
                Some(_) if wanted.starts_with("{*") => return true,
                Some(segment) if wanted.starts_with('{') && !segment.is_empty() => {}
                Some(segment) if segment == wanted => {}
                _ => return false,
            }
        }
        segments.next().is_none()
    }
}
