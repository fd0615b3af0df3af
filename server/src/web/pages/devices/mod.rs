//! The list of devices, and the page of each.

pub(super) mod entrance;
mod fields;

use app::model::{DeviceCard, DevicePage, DeviceRow, DevicesPage, Diagnosis, Page};
use axum::{extract::Path, response::Response};

use super::{Browser, DEVICES, Fields, Reply, answer, listing, render::Notice};
use crate::{
    gateway::diagnose,
    identity::masked_url,
    web::{Failure, Visit},
};

fn card(visit: &Visit, row: &DeviceRow) -> DeviceCard {
    let entrance = entrance::of(row, visit);
    DeviceCard { name: row.name.clone(), kind: row.kind.clone(), entrance }
}

fn list_page(visit: &Visit) -> Result<Page, Failure> {
    let rows = visit.devices(&visit.allow()?)?;
    let listing = listing::paged(visit, &["search"], |filters, window| {
        let found = rows.iter().filter(|row| row.mentions(filters.get("search")));
        Ok(window.over(found, |row| card(visit, row)))
    })?;
    Ok(Page::Devices(DevicesPage {
        listing,
        kinds: visit.profiles.kinds(),
        fields: fields::for_new(&rows, &visit.settings),
    }))
}

fn device_page(visit: &Visit, name: &str, diagnosis: Option<Diagnosis>) -> Result<Page, Failure> {
    let (row, version) = visit.device_to_edit(&visit.allow()?, name)?;
    let version = version.to_string();
    let (device, fields) = (card(visit, &row), fields::of(row, &visit.settings));
    Ok(Page::Device(Box::new(DevicePage { device, version, fields, diagnosis })))
}

async fn tested_page(visit: &Visit, name: &str) -> Result<Page, Failure> {
    let mut diagnosis = diagnose(&visit.identity, &visit.allow()?, name).await?;
    diagnosis.warnings.iter_mut().for_each(|warning| *warning = app::sentence(warning));
    device_page(visit, name, Some(diagnosis))
}

pub(super) async fn list(Browser(visit): Browser) -> Response {
    answer(&visit, list_page(&visit).map(Reply::page)).await
}

pub(super) async fn show(Browser(visit): Browser, Path(name): Path<String>) -> Response {
    let query = Fields::query(&visit);
    let is_just_saved = [Notice::DeviceAdded, Notice::DeviceSaved]
        .iter()
        .any(|notice| notice.code() == query.get("notice"));
    // Another site's link must not make Postern log in to a device.
    let page = match is_just_saved && !visit.is_foreign {
        true => tested_page(&visit, &name).await,
        false => device_page(&visit, &name, None),
    };
    answer(&visit, page.map(Reply::page)).await
}

pub(super) async fn add(Browser(visit): Browser, form: Fields) -> Response {
    let added = async {
        let (proof, name) = (form.allow(&visit).await?, form.get("name").trim());
        let request = fields::read(&form, name, form.get("kind"), &visit.settings)?;
        visit.add_device(&proof, request).await?;
        Ok(Reply::go(&visit, &format!("{DEVICES}/{name}"), Notice::DeviceAdded))
    };
    let reply = added.await.or_else(|failure| refused(list_page(&visit)?, form, failure));
    answer(&visit, reply).await
}

pub(super) async fn submit(
    Browser(visit): Browser,
    Path(name): Path<String>,
    form: Fields,
) -> Response {
    let done = act(&visit, &name, &form).await;
    let reply = done.or_else(|failure| refused(device_page(&visit, &name, None)?, form, failure));
    answer(&visit, reply).await
}

async fn act(visit: &Visit, name: &str, form: &Fields) -> Result<Reply, Failure> {
    match form.get("form") {
        "test" => tested_page(visit, name).await.map(Reply::page),
        "change" => {
            let proof = form.allow(visit).await?;
            let kind = visit.device(&visit.allow()?, name)?.kind;
            let request = fields::read(form, name, &kind, &visit.settings)?;
            visit.change_device(&proof, request, form.sent("version")).await?;
            Ok(Reply::go(visit, &format!("{DEVICES}/{name}"), Notice::DeviceSaved))
        }
        "remove" => {
            visit.remove_device(&form.allow(visit).await?, name).await?;
            Ok(Reply::go(visit, DEVICES, Notice::DeviceRemoved))
        }
        _ => Err(form.unknown()),
    }
}

/// Without a reminder, the form would be sent again with no secret in it.
fn refused(page: Page, mut form: Fields, mut failure: Failure) -> Result<Reply, Failure> {
    form.rewrite(&["upstream", "camera"], masked_url);
    if !form.get("secret").is_empty() {
        failure.message = format!(
            "{} Enter the device's key or password again.",
            app::sentence(&failure.message)
        );
    }
    Reply::refused(page, &form, failure)
}
