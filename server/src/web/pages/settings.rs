//! The settings that can be changed while Postern runs, and what `postern check` would warn of.

use app::model::{Page, SettingField, SettingsPage, SettingsSection};
use axum::response::Response;
use futures_util::future::join_all;

use super::{Browser, Fields, Reply, SETTINGS, answer, render::Notice};
use crate::{
    gateway::diagnose,
    settings::safeguards::{ALL, TABLES},
    web::{Failure, Visit, WITHOUT_WASM},
};

/// `tested` is what trying the connections has just found.
fn page(visit: &Visit, tested: Option<Vec<String>>) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    let (rows, version) = visit.setting_rows(&proof);
    let section = |(table, title): &(&str, &str)| {
        let members = ALL.iter().zip(&rows).filter(|(each, _)| each.table() == *table);
        let fields = members.map(|(each, row)| SettingField {
            label: each.label.into(),
            about: each.about.into(),
            is_count: each.is_count(),
            row: row.clone(),
        });
        SettingsSection { title: (*title).into(), fields: fields.collect() }
    };
    let is_tested = tested.is_some();
    let warnings = (visit.standing_warnings(&proof).into_iter())
        .chain(WITHOUT_WASM.map(str::to_owned))
        .chain(tested.into_iter().flatten());
    Ok(Page::Settings(SettingsPage {
        sections: TABLES.iter().map(section).collect(),
        version: version.to_string(),
        warnings: warnings.map(as_finding).collect(),
        is_tested,
    }))
}

/// A setting's name at the start keeps its spelling.
fn as_finding(warning: String) -> String {
    let starts_with_a_name = warning.split(' ').next().is_some_and(|word| word.ends_with(':'));
    if starts_with_a_name { format!("{warning}.") } else { app::sentence(&warning) }
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit, None).map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let reply = act(&visit, &form)
        .await
        .or_else(|failure| Reply::refused(page(&visit, None)?, &form, failure));
    answer(&visit, reply).await
}

async fn act(visit: &Visit, form: &Fields) -> Result<Reply, Failure> {
    match form.get("form") {
        "settings" => {
            let proof = form.allow(visit).await?;
            let sent = ALL.iter().filter_map(|each| Some((each.name, form.sent(each.name)?)));
            visit.change_settings(&proof, &Vec::from_iter(sent), form.sent("version")).await?;
            Ok(Reply::go(visit, SETTINGS, Notice::SettingsSaved))
        }
        "test" => page(visit, Some(test_connections(visit).await?)).map(Reply::page),
        _ => Err(form.unknown()),
    }
}

async fn test_connections(visit: &Visit) -> Result<Vec<String>, Failure> {
    let (may_read, may_test) = (visit.allow()?, visit.allow()?);
    let devices = visit.devices(&may_test)?;
    let tests = join_all(devices.iter().map(|it| diagnose(&visit.identity, &may_test, &it.name)));
    let (mut warnings, diagnoses) = tokio::join!(visit.directory_warnings(&may_read), tests);
    for (device, diagnosis) in devices.iter().zip(diagnoses) {
        let diagnosis = diagnosis?;
        let failure = (!diagnosis.works).then_some(diagnosis.message);
        let findings = failure.into_iter().chain(diagnosis.warnings);
        warnings.extend(findings.map(|finding| format!("Device {}: {finding}", device.name)));
    }
    Ok(warnings)
}
