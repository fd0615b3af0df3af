//! The Application Keys plugin.

mod keys;
mod news;
mod workflow;

use axum::http::StatusCode;
pub(crate) use news::application_news;

use crate::http::{Listener, Routes};

pub(super) fn routes() -> Routes<Listener> {
    Routes::new()
        .get("/plugin/appkeys/probe", async || StatusCode::NO_CONTENT)
        .post("/plugin/appkeys/request", workflow::request)
        .get("/plugin/appkeys/request/{app_token}", workflow::poll)
        .page("/plugin/appkeys/auth/{app_token}", workflow::dialog)
        .post("/plugin/appkeys/decision/{user_token}", workflow::decide)
        .get("/api/plugin/appkeys", keys::list)
        .post("/api/plugin/appkeys", keys::command)
}
