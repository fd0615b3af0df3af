//! Second factors.

use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Op,
    input::{Body, Path},
};
use crate::{
    identity::action::{Enrol, ManageFactor, ManageUsers, UseSession},
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    const OWN: &str = "/-/api/v1/me/second-factor";
    Api::about("Second factor")
        .get(
            OWN,
            show,
            Op::new("getSecondFactor", "See one's second factor, or the secret for one"),
        )
        .post(
            OWN,
            enrol,
            Op::new("addSecondFactor", "Turn it on, with a code from the app").fails(409),
        )
        .post(
            "/-/api/v1/me/second-factor/recovery-codes",
            renew,
            Op::new("renewRecoveryCodes", "Replace one's recovery codes").fails(404).fails(429),
        )
        .post(
            "/-/api/v1/me/second-factor/remove",
            remove_own,
            Op::new("removeOwnSecondFactor", "Turn it off").fails(404).fails(429),
        )
        .delete(
            "/-/api/v1/users/{name}/second-factor",
            remove,
            Op::new("removeSecondFactor", "Remove someone else's"),
        )
}

#[derive(Serialize, JsonSchema)]
struct SecondFactor {
    required: bool,
    /// `null` while there is no second factor.
    recovery_codes_left: Option<usize>,
    /// While there is none, and no password change is pending: the secret for an app, in base 32. It is the same throughout a session.
    secret: Option<String>,
    /// The same as an `otpauth:` URL.
    url: Option<String>,
}

async fn show(Allowed(visit, proof): Allowed<UseSession>) -> Answer<Json<SecondFactor>> {
    let recovery_codes_left = visit.own_recovery_codes(&proof).await?;
    let is_due =
        recovery_codes_left.is_none() && !visit.standing(&visit.caller).must_change_password;
    let offer = is_due.then(|| visit.own_enrolment(&proof)).transpose()?;
    Ok(Json(SecondFactor {
        required: visit.is_second_factor_required(&proof)?,
        recovery_codes_left,
        secret: offer.as_ref().map(|offer| offer.secret.expose_secret().to_owned()),
        url: offer.map(|offer| offer.url()),
    }))
}

#[derive(Deserialize, JsonSchema)]
struct Code {
    code: String,
}

#[derive(Serialize, JsonSchema)]
struct RecoveryCodes {
    /// They are shown this once.
    recovery_codes: Vec<String>,
}

fn shown(codes: &[SecretString]) -> Json<RecoveryCodes> {
    let recovery_codes = codes.iter().map(|code| code.expose_secret().to_owned()).collect();
    Json(RecoveryCodes { recovery_codes })
}

async fn enrol(
    Allowed(visit, proof): Allowed<Enrol>,
    Body(sent): Body<Code>,
) -> Answer<Json<RecoveryCodes>> {
    Ok(shown(&visit.enrol_self(&proof, &sent.code).await?))
}

async fn renew(
    Allowed(visit, proof): Allowed<ManageFactor>,
    Body(sent): Body<Code>,
) -> Answer<Json<RecoveryCodes>> {
    Ok(shown(&visit.renew_recovery_codes(&proof, &sent.code).await?))
}

async fn remove_own(
    Allowed(visit, proof): Allowed<ManageFactor>,
    Body(sent): Body<Code>,
) -> Answer<NoContent> {
    visit.remove_own_second_factor(&proof, &sent.code).await?;
    Ok(NoContent)
}

async fn remove(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<NoContent> {
    visit.remove_second_factor(&proof, &name).await?;
    Ok(NoContent)
}
