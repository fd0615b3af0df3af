//! Many accounts at once, from a spreadsheet.

use leptos::prelude::*;
use policy::{Level, Need, Permission};

use super::access::{LastDay, LinkLife, MANAGE, RoleAndGroups};
use crate::{
    components::{
        Badge, Card, Control, FileField, Form, Heading, Hidden, Look, Post, Qr, Select, When,
        options,
    },
    links,
    model::{
        Choices, ClassListPage, ClassListSummary, ColumnsForm, InvitationLink, ListColumn, Pupil,
    },
    session::Session,
};

const READ: Form = Form::new("read", Need::of(&[Permission::AdminUsers]));
const COLUMNS: Form = Form::new("columns", Need::of(&[Permission::AdminUsers]));
const INVITE: Form = Form::new("invite", MANAGE);

pub(super) fn forms(page: &ClassListPage) -> &'static [&'static str] {
    match page {
        ClassListPage::Choose { columns: None, .. } => &[READ.name],
        ClassListPage::Choose { .. } => &[READ.name, COLUMNS.name],
        ClassListPage::Preview { .. } => &[INVITE.name],
        ClassListPage::Done { .. } => &[],
    }
}

#[component]
pub(super) fn ClassList(page: ClassListPage, session: Session) -> impl IntoView {
    let body = match page {
        ClassListPage::Choose { choices, columns } => {
            view! { <Choose choices columns /> }.into_any()
        }
        ClassListPage::Preview { summary, columns, fields } => {
            view! { <Preview summary columns fields /> }.into_any()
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
fn Choose(choices: Choices, columns: Option<ColumnsForm>) -> impl IntoView {
    let has_list = columns.is_some();
    // Whoever mends the file and chooses it again need not choose the rest again.
    let earlier = |wanted| {
        let fields = columns.iter().flat_map(|form| &form.fields);
        fields.filter(move |(name, _)| *name == wanted).map(|(_, value)| value.clone())
    };
    let role = earlier("role").next().unwrap_or(Level::Viewer.name().into());
    let (groups, last_day) =
        (earlier("group").collect::<Vec<_>>(), earlier("last_day").collect::<String>());
    view! {
        <div class="split">
            {columns.map(|form| view! { <Columns form /> })}
            <Card id="list" title="The list">
                <Post form=READ action=links::to("class-list") label="Check the list" look=Look::Primary files=true>
                    <FileField form=READ name="file" label="CSV file" hint="Nothing is added until you have seen the result." />
                    <RoleAndGroups form=READ choices role groups />
                    <LastDay form=READ value=last_day />
                    <LinkLife form=READ />
                </Post>
            </Card>
            {(!has_list).then(|| view! { <Advice /> })}
        </div>
    }
}

#[component]
fn Advice() -> impl IntoView {
    view! {
        <Card id="advice" title="What it should hold">
            <p>"A row of headings, and one person in each row below. A school system's export will do."</p>
            <ul class="rows">
                <li><div><strong>"Username"</strong>
                    <span class="hint">"Or First name and Last name, or Name, or Email."</span></div></li>
                <li><div><strong>"Role, Group, Last day"</strong>
                    <span class="hint">"If you like, for those who differ from what you choose here."</span></div></li>
            </ul>
            <p class="hint">
                "Other columns, a title and empty rows do no harm. If the headings are different, \
                you can say which column is which in the next step."
            </p>
        </Card>
    }
}

#[component]
fn Columns(form: ColumnsForm) -> impl IntoView {
    let ColumnsForm { layout, fields } = form;
    let meanings = layout.meanings;
    let columns = layout.columns.into_iter().map(|it| column(it, &meanings)).collect_view();
    let lines = (layout.lines.into_iter())
        .map(|(line, text)| (line.to_string(), format!("Line {line}: {text}")))
        .chain(options(&[("0", "The list has no headings")]))
        .collect::<Vec<_>>();
    let orders = options(&[
        ("", "Ask me if it matters"),
        ("day-first", "6 July: the day comes first"),
        ("month-first", "7 June: the month comes first"),
    ]);
    let (line, order) = (layout.headings_line.to_string(), layout.date_order);
    view! {
        <Card id="which" title="Which column is which">
            <Post form=COLUMNS action=links::to("class-list") label="Check again" files=true>
                {hidden(fields)}
                {columns}
                <Select form=COLUMNS name="headings_line" label="The headings are in" options=lines value=line />
                <Select form=COLUMNS name="date_order" label="A date such as 6/7/27 is" options=orders value=order />
            </Post>
        </Card>
    }
}

fn column(column: ListColumn, meanings: &[(&'static str, &'static str)]) -> AnyView {
    let ListColumn { number, heading, example, holds } = column;
    let id = format!("column-{number}");
    let heading = if heading.is_empty() { format!("Column {number}") } else { heading };
    let example = (!example.is_empty())
        .then(|| view! { <p class="hint">"Such as " <bdi>{example}</bdi></p> });
    let choices = meanings.iter().map(|&(word, label)| {
        let selected = word == holds;
        view! { <option value=format!("{number}={word}") selected=selected>{label}</option> }
    });
    view! {
        <div class="field">
            <label for=id.clone()><bdi>{heading}</bdi></label>
            {example}
            <select id=id.clone() name="column">{choices.collect_view()}</select>
        </div>
    }
    .into_any()
}

fn hidden(fields: Vec<(&'static str, String)>) -> AnyView {
    fields
        .into_iter()
        .map(|(name, value)| view! { <Hidden name value /> })
        .collect_view()
        .into_any()
}

#[component]
fn Preview(
    summary: ClassListSummary,
    columns: Option<ColumnsForm>,
    fields: Vec<(&'static str, String)>,
) -> impl IntoView {
    let ClassListSummary { people, known, namesakes, skipped_rows, ignored_columns } = summary;
    let listing = |lead: &str, names: Vec<String>| {
        (!names.is_empty()).then(|| format!("{lead} {}.", names.join(", ")))
    };
    let notes = (namesakes.into_iter())
        .chain(listing("These have an account already, which stays as it is:", known))
        .chain(skipped_rows.iter().map(ToString::to_string))
        .chain(listing("Columns that were not read:", ignored_columns))
        .map(|text| view! { <p class="aside">{text}</p> })
        .collect_view();
    let count = match people.len() {
        0 => "There is nobody new in this list.".into(),
        1 => "1 account will be added.".into(),
        count => format!("{count} accounts will be added."),
    };
    let go_ahead = (!people.is_empty() || INVITE.refusal().is_some()).then(|| {
        view! {
            <Post form=INVITE action=links::to("class-list") label="Add them" look=Look::Primary files=true>
                {hidden(fields)}
            </Post>
        }
    });
    view! {
        <div class="split">
            <Card id="preview" title="Check before adding">
                <p>{count}</p>
                {notes}
                <ul class="rows">{people.into_iter().map(pupil).collect_view()}</ul>
                {go_ahead}
                <p><a href=links::to("class-list")>"Choose another file"</a></p>
            </Card>
            {columns.map(|form| view! { <Columns form /> })}
        </div>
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
