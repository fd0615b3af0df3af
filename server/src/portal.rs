//! Postern's own listener: the pages, the native API, and all four dialects.

use std::sync::Arc;

use axum::{Extension, Router};

use crate::{
    dialects::{esp3d, moonraker, octoprint, thingino},
    gateway::{Cards, forward_auth},
    http::{Listener, Routes},
    identity::Identity,
    web,
};

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    let cards = Extension(Cards::new(Arc::clone(&listener.identity)));
    let own = web::routes().wrapped(|router| router.route_layer(cards));
    (own.and(moonraker::routes(listener)).and(octoprint::routes(listener)))
        .and(thingino::routes(listener))
        .and(esp3d::routes(listener))
        .and(forward_auth::routes())
}

pub(crate) fn router(identity: Arc<Identity>) -> Router {
    let listener = Listener::portal(identity);
    web::complete(routes(&listener).into_router()).with_state(listener)
}
