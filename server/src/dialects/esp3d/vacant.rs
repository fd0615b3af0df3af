//! A board's other routes, on the portal: decided, with nothing behind them.

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, Uri, request::Parts},
};
use policy::{Permission, Permissions, Request};

use super::{Failure, fields::Fields, profile, reply::NO_DEVICE, visit};
use crate::http::{self, Listener};

pub(super) const PATHS: [&str; 12] = [
    "/description.xml",
    "/config",
    "/ws",
    "/snap",
    "/files",
    "/sdfiles",
    "/sd/{*path}",
    "/upload",
    "/updatefw",
    "/webdav",
    "/webdav/",
    "/webdav/{*path}",
];

/// A GET can delete a file, so what a request needs is what shows that it only looks.
const LOOKING: Permissions =
    Permissions::of(&[Permission::Status, Permission::Camera, Permission::FilesRead]);

pub(super) async fn answer(
    State(listener): State<Listener>,
    head: Parts,
    body: Body,
) -> Result<Failure, Failure> {
    let target = head.uri.path_and_query().map_or("/", |target| target.as_str());
    let mut request = Request::http(head.method.as_str(), target)?;
    if let Some(destination) = http::header(&head.headers, "destination") {
        let url = destination
            .parse::<Uri>()
            .map_err(|_| Failure::invalid("Destination is not a URL."))?;
        request = request.with_destination(url.path())?;
    }
    let profile = profile(&listener.identity)?;
    let need = profile.classify(&request)?;
    let acts = !head.method.is_safe() || !(need.permissions() - LOOKING).is_empty();
    let visit = visit(&head, &listener, acts).await?;
    let caller =
        visit.caller.asking(format!("{} {}", head.method, request.path().unwrap_or_default()));
    visit.permit(&caller, need)?;
    if let Some(fields) = Fields::of_upload(&head, body).await? {
        visit.permit(&caller, profile.classify(&request.with_multipart(fields.iter())?)?)?;
    }
    Ok(Failure::new(StatusCode::NOT_FOUND, NO_DEVICE))
}
