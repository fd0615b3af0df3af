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
    (web::routes().and(moonraker::routes(listener)).and(octoprint::routes(listener)))
        .and(thingino::routes(listener))
        .and(esp3d::routes(listener))
        .and(forward_auth::routes())
}

pub(crate) fn router(identity: Arc<Identity>) -> Router {
    let cards = Extension(Cards::new(Arc::clone(&identity)));
    let listener = Listener::portal(identity);
    web::complete(routes(&listener).into_router().layer(cards)).with_state(listener)
}
