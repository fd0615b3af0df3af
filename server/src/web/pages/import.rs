//! Importing a device's accounts: first the files, then the plan.

use std::fs;

use app::model::{ImportPage, ImportPlan, Page};
use axum::{body::Body, http::HeaderMap, response::Response};
use clap::ValueEnum;
use tokio::task::block_in_place;

use super::{Browser, Fields, Reply, answer, upload::Upload};
use crate::{
    identity::{Error, ImportOptions, Legacy, Program, Proof, action::PlanImport},
    import,
    web::{Failure, Visit},
};

const MOST_BYTES: usize = 64 << 20;

/// Each field, and where its program keeps that file. The first is the one that it cannot do without.
fn files(program: Program) -> &'static [(&'static str, &'static str)] {
    match program {
        Program::Octoprint => &[
            ("users", "users.yaml"),
            ("groups", "groups.yaml"),
            ("config", "config.yaml"),
            ("appkeys", "data/appkeys/keys.yaml"),
        ],
        Program::Moonraker => {
            &[("database", "database/moonraker-sql.db"), ("conf", "config/moonraker.conf")]
        }
        Program::Thingino => &[("shadow", "shadow"), ("key", "thingino-api.key")],
    }
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    let page = visit.allow::<PlanImport>().map(|_| Page::Import(ImportPage::Choose));
    answer(&visit, page.map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, headers: HeaderMap, body: Body) -> Response {
    let reply = async {
        let proof = visit.allow()?;
        let upload = Upload::read(&headers, body, MOST_BYTES).await?;
        let form = &upload.fields;
        let legacy = match Program::from_str(form.get("form"), false) {
            Ok(program) => block_in_place(|| read(program, &upload)),
            Err(_) => visit.unpack_import(&proof, form.get("packed")).map_err(Failure::from),
        };
        match legacy {
            Ok(legacy) => act(&visit, &proof, &legacy, form).await,
            Err(failure) => Reply::refused(Page::Import(ImportPage::Choose), form, failure),
        }
    };
    answer(&visit, reply.await).await
}

/// Lays the files out as their program does, so that they are read as on the command line.
fn read(program: Program, upload: &Upload) -> Result<Legacy, Failure> {
    let failed = |cause: std::io::Error| Error::Internal(format!("cannot keep an upload: {cause}"));
    let folder = import::scratch().map_err(failed)?;
    for inner in ["data/appkeys", "database", "config"] {
        fs::create_dir_all(folder.path().join(inner)).map_err(failed)?;
    }
    files(program).first().map(|(field, _)| upload.required(field)).transpose()?;
    for (field, place) in files(program) {
        upload
            .file(field)
            .map(|bytes| fs::write(folder.path().join(place), bytes))
            .transpose()
            .map_err(failed)?;
    }
    import::read(program, folder.path(), None).map_err(|fault| {
        let folder = folder.path().display().to_string();
        Failure::invalid(
            fault.replace(&format!("{folder}/"), "the file ").replace(&folder, "the upload"),
        )
    })
}

async fn act(
    visit: &Visit,
    proof: &Proof<PlanImport>,
    legacy: &Legacy,
    form: &Fields,
) -> Result<Reply, Failure> {
    let devices: Vec<_> = visit
        .document(&visit.allow()?)
        .devices()
        .map(|(name, it)| (name.to_owned(), it.kind.clone()))
        .collect();
    // At first, the narrowest reading: the first device of its kind.
    let likeliest = devices
        .iter()
        .find(|(_, kind)| kind == legacy.program.name())
        .map(|(name, _)| name.as_str());
    let options = options(form, form.sent("device").or(likeliest).unwrap_or_default());
    let mut failure = None;
    if form.get("form") == "import" {
        let imported =
            async { Ok(visit.import(&form.allow(visit).await?, legacy, &options).await?) };
        match imported.await {
            Ok(report) => return Ok(Reply::page(Page::Import(ImportPage::Done(report)))),
            Err(refusal) => failure = Some(refusal),
        }
    }
    let (report, options) = match visit.plan_import(proof, legacy, &options).await {
        Ok(report) => (Some(report), options),
        Err(error) => {
            failure = Some(error.into());
            (None, options)
        }
    };
    let ImportOptions { device, prefix, merged, skipped, administrators, .. } = options;
    let page = Page::Import(ImportPage::Plan(Box::new(ImportPlan {
        report,
        packed: visit.pack_import(proof, legacy)?,
        devices: devices.into_iter().map(|(name, _)| name).collect(),
        device: device.unwrap_or_default(),
        prefix,
        merged,
        skipped,
        administrators,
    })));
    match failure {
        Some(failure) => Reply::refused(page, form, failure),
        None => Ok(Reply::page(page)),
    }
}

fn options(form: &Fields, device: &str) -> ImportOptions {
    ImportOptions {
        device: Some(device.to_owned()).filter(|name| !name.is_empty()),
        prefix: form.get("prefix").trim_start().to_owned(),
        renamed: Vec::new(),
        merged: form.all("merge"),
        skipped: form.all("skip"),
        administrators: form.all("admin"),
    }
}
