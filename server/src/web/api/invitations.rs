//! Links with which people choose their own password.

use app::model::{ClassListSummary, InvitationLink};
use axum::{Json, response::NoContent};
use policy::Account;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Created, Failure, Op,
    input::{Body, Path, period},
};
use crate::{
    class_list::{self, Defaults, Hints},
    dates::DateOrder,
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
            "/-/api/v1/invitations/class-list",
            invite_class,
            Op::new("inviteClass", "Add the people in a class list, and get their links")
                .fails(409)
                .up_to(2 * class_list::MAX_BYTES),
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
struct NewClass {
    /// The list's text, as a spreadsheet saves it.
    csv: String,
    /// For those whose row has none.
    role: String,
    #[serde(default)]
    groups: Vec<String>,
    /// For those whose row has none, such as `2027-06-30`.
    last_day: Option<String>,
    /// How long the links last, such as `48h`. Left out, 7 days.
    expires_in: Option<String>,
    /// What columns hold, by heading or number, such as `Vorname=first-name` or `3=ignore`.
    #[serde(default)]
    columns: Vec<String>,
    /// The line that has the headings, or 0 if there are none. Left out, Postern looks for it.
    headings_line: Option<usize>,
    date_order: Option<DateOrder>,
    /// Only say who would be added.
    #[serde(default)]
    dry_run: bool,
}

#[derive(Serialize, JsonSchema)]
struct InvitedClass {
    summary: ClassListSummary,
    /// Empty after a dry run.
    links: Vec<InvitationLink>,
}

async fn invite_class(
    Allowed(visit, proof): Allowed<ManageUsers>,
    Body(sent): Body<NewClass>,
) -> Answer<Json<InvitedClass>> {
    let (zone, life) = (&visit.settings.time_zone, period(sent.expires_in.as_deref())?);
    let defaults = Defaults {
        access: Account::new(sent.role, sent.groups),
        expires_at: end_of_day(&sent.last_day.unwrap_or_default(), zone)?,
    };
    let columns = sent.columns.iter().map(|it| it.parse()).collect::<Result<_, String>>();
    let hints = Hints {
        columns: columns.map_err(Failure::invalid)?,
        headings_line: sent.headings_line,
        date_order: sent.date_order,
    };
    let text = class_list::decode(sent.csv.as_bytes()).map_err(Failure::invalid)?;
    let list = class_list::read(&visit, &visit.allow()?, &text, &defaults, &hints)?;
    let made = match sent.dry_run || list.invitees.is_empty() {
        true => Vec::new(),
        false => visit.invite(&proof, &list.invitees, life).await?,
    };
    let public = PublicUrl::of(&visit);
    let links = made.into_iter().map(|each| public.invitation(each)).collect();
    Ok(Json(InvitedClass { summary: list.summary(zone), links }))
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
