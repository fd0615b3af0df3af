//! HTTPS, backups and monitoring.

use std::io::Seek;

use app::model::{Encryption, Page, SystemPage};
use axum::{
    body::Body,
    extract::State,
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
};
use tokio_util::io::ReaderStream;

use super::{Browser, Fields, LOGIN, Reply, SYSTEM, answer, render::Notice, upload::Upload};
use crate::{
    http::Listener,
    identity::{Error, action::ReadPolicy},
    web::{Failure, PublicUrl, Visit},
};

/// A larger backup is for the command line.
const MOST_BYTES: usize = 64 << 20;

fn page(visit: &Visit) -> Result<Page, Failure> {
    visit.allow::<ReadPolicy>()?;
    let (https, bounds) = (&visit.settings.https, visit.settings.retention);
    let encryption = match visit.service.certificate.0.load().as_ref().filter(|_| https.enabled) {
        Some(certificate) => Encryption::On {
            fingerprint: certificate.fingerprint(),
            is_own: https.files.is_none(),
            plain_doors: https.plain_doors.clone(),
        },
        None if visit.site.is_https => Encryption::ByProxy,
        None => Encryption::Off,
    };
    Ok(Page::System(SystemPage {
        version: env!("CARGO_PKG_VERSION"),
        url: PublicUrl::of(visit).0,
        encryption,
        audit_entries: bounds.max_entries,
        audit_age: bounds.max_age.map(|age| crate::settings::Period(age).to_string()),
    }))
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit).map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, headers: HeaderMap, body: Body) -> Response {
    let reply = async {
        let page = page(&visit)?;
        let upload = match Upload::read(&headers, body, MOST_BYTES).await {
            Ok(upload) => upload,
            Err(failure) => return Reply::refused(page, &Fields::from(Vec::new()), failure),
        };
        act(&visit, &upload).await.or_else(|failure| Reply::refused(page, &upload.fields, failure))
    };
    answer(&visit, reply.await).await
}

async fn act(visit: &Visit, upload: &Upload) -> Result<Reply, Failure> {
    let form = &upload.fields;
    let proof = form.allow(visit).await?;
    match form.get("form") {
        "renew" => {
            visit.renew_certificate(&proof).await?;
            Ok(Reply::go(visit, SYSTEM, Notice::CertificateRenewed))
        }
        "back-up" => {
            let mut file = visit.nameless_file()?;
            visit.back_up(&proof, &mut file, None, &std::env::temp_dir()).await?;
            let length = file.stream_position().and_then(|length| file.rewind().map(|()| length));
            let length = length
                .map_err(|cause| Error::Internal(format!("cannot read a backup: {cause}")))?;
            let headers = [
                (header::CONTENT_TYPE, "application/gzip".to_owned()),
                (header::CONTENT_LENGTH, length.to_string()),
                (
                    header::CONTENT_DISPOSITION,
                    format!("attachment; filename=\"{}\"", visit.backup_name()),
                ),
            ];
            let body = Body::from_stream(ReaderStream::new(tokio::fs::File::from(file)));
            Ok(Reply::Go((headers, body).into_response()))
        }
        "restore" => {
            let mut backup = visit.open_backup(&proof, upload.required("file")?.as_ref())?;
            visit.restore(&proof, &mut backup).await?;
            Ok(Reply::go(visit, LOGIN, Notice::Restored))
        }
        _ => Err(form.unknown()),
    }
}

/// Anyone who connects is sent it anyway.
pub(super) async fn certificate(State(listener): State<Listener>) -> Result<Response, Failure> {
    let served = listener.identity.service.certificate.0.load_full();
    let certificate = served.ok_or_else(|| Error::NotFound("HTTPS is off.".into()))?;
    Ok(([(header::CONTENT_TYPE, "application/x-x509-ca-cert")], certificate.public_pem())
        .into_response())
}
