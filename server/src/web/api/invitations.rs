//! Links with which people choose their own password.

use app::model::InvitationLink;
use axum::response::NoContent;
use policy::Account;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Answer, Api, Created, Failure, Op,
    input::{Body, Path, period},
};
use crate::{
    identity::{Invitee, Password, action::ManageUsers, end_of_day},
    web::{PublicUrl, Visit, visit::Allowed},
};

pub(super) fn routes() -> Api {
    const LINK: &str = "/-/api/v1/users/{name}/link";
    Api::about("Invitations")
        .post(
            "/-/api/v1/invitations",
            invite,
            Op::new("inviteUser", "Add an account with no password, and get its link").fails(409),
        )
        .post(
            "/-/api/v1/invitations/accept",
            accept,
            Op::new("acceptInvitation", "Set a password with a link").fails(404),
        )
        .post(LINK, make_link, Op::new("makeRecoveryLink", "Make a link for an account").fails(409))
        .delete(LINK, cancel_link, Op::new("cancelLink", "Cancel an account's link"))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewInvitation {
    username: String,
    role: String,
    #[serde(default)]
    groups: Vec<String>,
    /// The account's, such as `2027-06-30`.
    last_day: Option<String>,
    /// How long the link lasts, such as `48h`. Left out, 7 days.
    expires_in: Option<String>,
}

async fn invite(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Body(sent): Body<NewInvitation>,
) -> Answer<Created<InvitationLink>> {
    let invitee = Invitee {
        name: sent.username,
        access: Account::new(sent.role, sent.groups),
        expires_at: end_of_day(&sent.last_day.unwrap_or_default(), &visit.settings.time_zone)?,
    };
    let made = visit.invite_one(&proof, invitee, period(sent.expires_in.as_deref())?).await?;
    Ok(Created(PublicUrl::of(&visit).invitation(made)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewLink {
    /// Such as `48h`. Left out, 7 days.
    expires_in: Option<String>,
}

async fn make_link(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
    Body(sent): Body<NewLink>,
) -> Answer<Created<InvitationLink>> {
    let made = visit.make_recovery_link(&proof, &name, period(sent.expires_in.as_deref())?).await?;
    Ok(Created(PublicUrl::of(&visit).invitation(made)))
}

async fn cancel_link(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Path(name): Path<String>,
) -> Answer<NoContent> {
    visit.cancel_link(&proof, &name).await?;
    Ok(NoContent)
}

#[derive(Deserialize, JsonSchema)]
struct Acceptance {
    /// The last part of the link.
    token: String,
    password: Password,
}

async fn accept(visit: Visit, Body(sent): Body<Acceptance>) -> Result<NoContent, Failure> {
    visit.accept_invitation(&visit.allow()?, &sent.token, &sent.password).await?;
    Ok(NoContent)
}
