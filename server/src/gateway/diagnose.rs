//! Tries a device: with Postern's credential, and without.

use std::sync::Arc;

use app::model::Diagnosis;
use axum::{body::Body, http::Method};

use super::{
    camera::PICTURE,
    door::Door,
    fault::{Fault, Result},
    tls,
    upstream::{READ_TIME, Upstream},
};
use crate::identity::{self, Identity, Proof, action::ListDevices};

pub(crate) async fn diagnose(
    identity: &Arc<Identity>,
    proof: &Proof<ListDevices>,
    name: &str,
) -> identity::Result<Diagnosis> {
    let row = identity.device(proof, name)?;
    let plan = identity.door_plans().into_iter().find(|plan| plan.name() == name);
    let door = (identity.profiles.get(&row.kind).map_err(|error| error.to_string()))
        .and_then(|_| Door::new(identity, &plan.ok_or("It has just been removed.")?));
    let door = match door {
        Ok(door) => door,
        Err(message) => return Ok(Diagnosis { message, ..Diagnosis::default() }),
    };
    let mut diagnosis =
        Diagnosis { warnings: row.fault.into_iter().collect(), ..Diagnosis::default() };
    match with_credential(&door).await {
        Ok(()) => {
            (diagnosis.works, diagnosis.message) =
                (true, "The device answers, and lets Postern in.".into())
        }
        Err(fault) => diagnosis.message = advise(&door, &fault).await,
    }
    diagnosis.is_exposed = answers_strangers(&door.upstream, door.kind.probe()).await;
    if diagnosis.is_exposed {
        diagnosis.warnings.push(
            "It also answers Postern with no credential. If it answers others so, they can go around the door.".into(),
        );
    }
    diagnosis.warnings.extend(door.kind.warnings(&door).await);
    diagnosis.warnings.extend(camera_warning(&door).await);
    Ok(diagnosis)
}

async fn with_credential(door: &Door) -> Result<()> {
    let status = door.get(door.kind.probe()).await?.status();
    match status.as_u16() {
        403 => Err(Fault::refused_credential()),
        _ if door.kind.is_healthy(status) => Ok(()),
        _ => Err(Fault::Device(format!("answered {status}. Check its URL and its kind"))),
    }
}

async fn answers_strangers(upstream: &Upstream, target: &str) -> bool {
    let Ok(head) = upstream.head(Method::GET, target) else { return false };
    upstream
        .send(head, Body::empty(), Some(READ_TIME))
        .await
        .is_ok_and(|answer| answer.status().is_success())
}

/// Finds the fingerprint of an untrusted certificate, by a handshake that is bound to fail.
async fn advise(door: &Door, fault: &Fault) -> String {
    let fingerprint = async {
        let asking = Upstream::new(&door.connection.upstream, Some("")).ok()?;
        let refusal = asking
            .send(asking.head(Method::GET, "/").ok()?, Body::empty(), Some(READ_TIME))
            .await
            .err()?;
        Some(refusal.to_string().split_once(tls::MISMATCH)?.1.trim_end_matches('.').to_owned())
    };
    let message = fault.to_string();
    if message.contains("not trusted")
        && let Some(fingerprint) = fingerprint.await
    {
        return format!(
            "{message} If the device shows the SHA-256 fingerprint {fingerprint}, pin that."
        );
    }
    message
}

async fn camera_warning(door: &Door) -> Option<String> {
    let camera = door.camera.as_ref()?;
    let target = camera.target(PICTURE);
    if answers_strangers(&camera.upstream, &target).await {
        return Some("Its camera answers with no credential. If others can reach it, they can watch without logging in.".into());
    }
    let head = camera.upstream.head(Method::GET, &target).ok()?;
    match camera.send(head, Body::empty(), Some(READ_TIME)).await {
        Ok(answer) if answer.status().is_success() => None,
        Ok(answer) => Some(format!("Its camera answered {}.", answer.status())),
        Err(fault) => Some(fault.to_string().replace("The device", "Its camera")),
    }
}
