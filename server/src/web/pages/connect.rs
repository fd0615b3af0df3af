//! Connect an app: a key for one device, and where to put it.

use app::model::{ConnectPage, Connecting, DoorAddress, Entrance, Page, Preset};
use axum::response::Response;
use policy::Scope;
use secrecy::ExposeSecret;
use url::Url;

use super::{Browser, Fields, Reply, answer, entrance};
use crate::{
    identity::{KeyRequest, Sight, action::ManageOwn},
    web::{Failure, Visit},
};

fn chosen(visit: &Visit) -> Result<Sight, Failure> {
    visit.allow::<ManageOwn>()?;
    Ok(visit.sight(&visit.caller, Fields::query(visit).get("device"))?)
}

fn choice(visit: &Visit) -> Result<Page, Failure> {
    visit.allow::<ManageOwn>()?;
    let (sights, _) = visit.sights(&visit.caller, "", 0..usize::MAX)?;
    let devices = sights.into_iter().map(|sight| (sight.name, sight.kind)).collect();
    Ok(Page::Connect(ConnectPage::Choose(devices)))
}

fn page(visit: &Visit, sight: Sight, key: Option<String>) -> Page {
    let entrance = sight.row.as_ref().map_or(Entrance::Absent, |row| entrance(row, visit));
    let profile = visit.profiles.get(&sight.kind).ok();
    let harmless = profile.as_ref().and_then(|profile| profile.card().status.first());
    Page::Connect(ConnectPage::Device(Box::new(Connecting {
        door: address(&entrance),
        entrance,
        portal: visit.site.origin(),
        trial: harmless.filter(|call| call.method == "GET").map(|call| call.target.clone()),
        name: sight.name,
        kind: sight.kind,
        permissions: sight.permissions,
        key,
    })))
}

fn address(entrance: &Entrance) -> Option<DoorAddress> {
    let Entrance::At(url) = entrance else { return None };
    let url = Url::parse(url).ok()?;
    Some(DoorAddress {
        origin: url.origin().ascii_serialization(),
        host: url.host_str()?.to_owned(),
        port: url.port_or_known_default()?,
        is_https: url.scheme() == "https",
    })
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    let page = match Fields::query(&visit).get("device") {
        "" => choice(&visit),
        _ => chosen(&visit).map(|sight| page(&visit, sight, None)),
    };
    answer(&visit, page.map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let reply = async {
        let sight = chosen(&visit)?;
        match make_key(&visit, &sight, &form).await {
            Ok(key) => Ok(Reply::page(page(&visit, sight, Some(key)))),
            Err(failure) => Reply::refused(page(&visit, sight, None), &form, failure),
        }
    };
    answer(&visit, reply.await).await
}

async fn make_key(visit: &Visit, sight: &Sight, form: &Fields) -> Result<String, Failure> {
    let proof = form.allow(visit).await?;
    let preset = (Preset::ALL.into_iter().find(|preset| preset.name() == form.get("preset")))
        .ok_or_else(|| Failure::invalid("Choose what the app may do."))?;
    let scope = Scope::new(Some(preset.permissions()), Some(vec![sight.name.clone()]));
    let request = KeyRequest { name: form.get("name"), scope, life: None };
    let key = visit.create_own_key_for_app(&proof, request, &sight.kind).await?;
    Ok(key.expose_secret().to_owned())
}
