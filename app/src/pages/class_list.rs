//! Many accounts at once, from a spreadsheet.

use leptos::prelude::*;
use policy::{Level, Need, Permission};

use super::access::{LastDay, LinkLife, MANAGE, RoleAndGroups};
use crate::{
    components::{Badge, Card, Control, FileField, Form, Heading, Hidden, Look, Post, Qr, When},
    links,
    model::{Choices, ClassListPage, InvitationLink, Pupil},
    session::Session,
};

const READ: Form = Form::new("read", Need::of(&[Permission::AdminUsers]));
const INVITE: Form = Form::new("invite", MANAGE);

pub(super) fn forms(page: &ClassListPage) -> &'static [&'static str] {
    match page {
        ClassListPage::Choose(_) => &[READ.name],
        ClassListPage::Preview { .. } => &[INVITE.name],
        ClassListPage::Done { .. } => &[],
    }
}

#[component]
pub(super) fn ClassList(page: ClassListPage, session: Session) -> impl IntoView {
    let body = match page {
        ClassListPage::Choose(choices) => view! { <Choose choices /> }.into_any(),
        ClassListPage::Preview { people, known, ignored, fields } => {
            view! { <Preview people known ignored fields /> }.into_any()
        }
        ClassListPage::Done { links, file } => view! { <Done links file session /> }.into_any(),
    };
    view! {
        <Control id="back" need=Permission::AdminUsers href=links::to("users") look=Look::Name>
            "← All users"
        </Control>
        <Heading title="Add a class">
            "Each person in a spreadsheet gets an account, and a link with which to choose a password."
        </Heading>
        {body}
    }
}

#[component]
fn Choose(choices: Choices) -> impl IntoView {
    view! {
        <div class="split">
            <Card id="list" title="The list">
                <Post form=READ action=links::to("class-list") label="Check the list" look=Look::Primary files=true>
                    <FileField form=READ name="file" label="CSV file" hint="Nothing is added until you have seen the result." />
                    <RoleAndGroups form=READ choices role=Level::Viewer.name() />
                    <LastDay form=READ />
                    <LinkLife form=READ />
                </Post>
            </Card>
            <Card id="columns" title="What it should hold">
                <p>"A row of headings, and one person in each row below."</p>
                <ul class="rows">
                    <li><div><strong>"Username"</strong>
                        <span class="hint">"Or First name and Last name, or Name, or Email."</span></div></li>
                    <li><div><strong>"Role, Group, Last day"</strong>
                        <span class="hint">"If you like, for those who differ from what you choose here."</span></div></li>
                </ul>
                <p class="hint">"Other columns, a title and empty rows do no harm."</p>
            </Card>
        </div>
    }
}

#[component]
fn Preview(
    people: Vec<Pupil>,
    known: Vec<String>,
    ignored: Vec<String>,
    fields: Vec<(&'static str, String)>,
) -> impl IntoView {
    let note = |lead: &str, names: Vec<String>| {
        let text = format!("{lead} {}.", names.join(", "));
        (!names.is_empty()).then(|| view! { <p class="aside">{text}</p> })
    };
    let count = match people.len() {
        0 => "There is nobody new in this list.".into(),
        1 => "1 account will be added.".into(),
        count => format!("{count} accounts will be added."),
    };
    let hidden =
        fields.into_iter().map(|(name, value)| view! { <Hidden name value /> }).collect_view();
    let go_ahead = (!people.is_empty() || INVITE.refusal().is_some()).then(|| {
        view! {
            <Post form=INVITE action=links::to("class-list") label="Add them" look=Look::Primary files=true>
                {hidden}
            </Post>
        }
    });
    view! {
        <Card id="preview" title="Check before adding">
            <p>{count}</p>
            {note("These have an account already, which stays as it is:", known)}
            {note("Columns that were not read:", ignored)}
            <ul class="rows">{people.into_iter().map(pupil).collect_view()}</ul>
            {go_ahead}
            <p><a href=links::to("class-list")>"Choose another file"</a></p>
        </Card>
    }
}

fn pupil(Pupil { username, role, groups, last_day }: Pupil) -> AnyView {
    let about: Vec<_> =
        groups.into_iter().chain(last_day.map(|day| format!("until {day}"))).collect();
    view! {
        <li>
            <div><bdi>{username}</bdi><span class="hint">{about.join(", ")}</span></div>
            <Badge text=role />
        </li>
    }
    .into_any()
}

#[component]
fn Done(links: Vec<InvitationLink>, file: String, session: Session) -> impl IntoView {
    let at = links.first().map_or(0, |link| link.expires_at);
    let slips = links.into_iter().map(|InvitationLink { username, url, .. }| {
        view! {
            <li class="card">
                <Qr text=url.clone() label=format!("QR code of the link for {username}") />
                <div>
                    <h3><bdi>{username}</bdi></h3>
                    <p class="hint">"Scan this to choose your password. It works once."</p>
                    <code translate="no">{url}</code>
                </div>
            </li>
        }
        .into_any()
    });
    view! {
        <section class="card secret" aria-labelledby="done-title" tabindex="-1" autofocus>
            <h2 id="done-title">"The accounts are ready"</h2>
            <p>
                "Print this page and cut it up, or download the links for a mail merge. They are \
                not shown again, and expire " <When at session /> "."
            </p>
            <div class="control button"><a href=file download="invitations.csv">"Download the links"</a></div>
        </section>
        <ul class="slips">{slips.collect_view()}</ul>
    }
}
