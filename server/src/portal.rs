//! Postern's own listener: the pages, the native API, and all four dialects.

use std::sync::Arc;

use axum::{Extension, Router};

use crate::{
    dialects::{esp3d, moonraker, octoprint, thingino},
    gateway::{Cards, forward_auth},
    http::{Listener, Routes, SafeTargets},
    identity::Identity,
    web,
};

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    let cards = Extension(Cards::new(Arc::clone(&listener.identity)));
    let others = (moonraker::routes(listener).and(octoprint::routes(listener)))
        .and(thingino::routes(listener))
        .and(esp3d::routes(listener))
        .and(forward_auth::routes());
    let own = web::routes();
    // A dialect's wildcards stand for a device's own paths, which its profile knows better.
    let table = own.table().and(others.table().without_wildcards());
    let identity = Arc::clone(&listener.identity);
    let targets = Extension(SafeTargets::new(move |request| {
        let is_page = request.path().and_then(|path| table.is_page(path));
        is_page.unwrap_or_else(|| forward_auth::is_safe_target(&identity, request))
    }));
    own.wrapped(|router| router.route_layer((cards, targets))).and(others)
}

pub(crate) fn router(identity: Arc<Identity>) -> Router {
    let listener = Listener::portal(identity);
    web::complete(routes(&listener).into_router()).with_state(listener)
}
