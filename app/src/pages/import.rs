//! Importing a device's accounts.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{
        Badge, Card, Control, Field, Fieldset, FileField, Form, Heading, Hidden, Input, Look,
        ManyChoices, Post, Select, Tone,
    },
    links,
    model::{ImportPage, ImportPlan, ImportReport, ImportRow, Imported},
};

const PLAN: Need = Need::of(&[Permission::AdminUsers, Permission::AdminPolicy]);
const OCTOPRINT: Form = Form::new("octoprint", PLAN);
const MOONRAKER: Form = Form::new("moonraker", PLAN);
const THINGINO: Form = Form::new("thingino", PLAN);
const REPLAN: Form = Form::new("plan", PLAN);
const IMPORT: Form = Form::new("import", PLAN.fresh());

pub(super) fn forms(page: &ImportPage) -> &'static [&'static str] {
    match page {
        ImportPage::Choose => &[OCTOPRINT.name, MOONRAKER.name, THINGINO.name],
        ImportPage::Plan(plan) if plan.report.as_ref().is_some_and(ImportReport::has_changes) => {
            &[REPLAN.name, IMPORT.name]
        }
        ImportPage::Plan(_) => &[REPLAN.name],
        ImportPage::Done(_) => &[],
    }
}

#[component]
pub(super) fn Import(page: ImportPage) -> impl IntoView {
    let body = match page {
        ImportPage::Choose => view! { <Choose /> }.into_any(),
        ImportPage::Plan(plan) => view! { <Plan plan=*plan /> }.into_any(),
        ImportPage::Done(report) => view! {
            <Card id="done" title="Imported">
                <p>{format!("Postern took over {}. Their passwords and keys work as before.", report.totals())}</p>
                <Report report />
            </Card>
        }
        .into_any(),
    };
    view! {
        <Control id="back" need=Permission::AdminUsers href=links::to("users") look=Look::Name>
            "← All users"
        </Control>
        <Heading title="Import accounts">
            "Take over a device’s accounts with their passwords and keys. You see the plan before anything changes."
        </Heading>
        {body}
    }
}

#[component]
fn Choose() -> impl IntoView {
    let source = |form: Form, title, files: &[(&'static str, &'static str, &'static str)]| {
        let fields = (files.iter().copied().enumerate())
            .map(|(place, (name, label, hint))| {
                let optional = place > 0;
                view! { <FileField form name label hint optional /> }
            })
            .collect_view();
        view! {
            <Card id=form.name title>
                <Post form action=links::to("import") label="Show the plan" files=true>{fields}</Post>
            </Card>
        }
        .into_any()
    };
    view! {
        <div class="columns">
            {source(OCTOPRINT, "From OctoPrint", &[
                ("users", "users.yaml", "In ~/.octoprint, like the others."),
                ("groups", "groups.yaml", "If there is one."),
                ("config", "config.yaml", "For the global key and very old passwords."),
                ("appkeys", "data/appkeys/keys.yaml", "For slicers’ and apps’ keys."),
            ])}
            {source(MOONRAKER, "From Moonraker", &[
                ("database", "moonraker-sql.db", "In ~/printer_data/database."),
                ("conf", "moonraker.conf", "In ~/printer_data/config. Without it, the API key is taken even if it is switched off."),
            ])}
            {source(THINGINO, "From Thingino", &[
                ("shadow", "shadow", "The camera’s /etc/shadow."),
                ("key", "thingino-api.key", "Beside it, for the camera’s key."),
            ])}
        </div>
    }
}

#[component]
fn Plan(plan: ImportPlan) -> impl IntoView {
    let ImportPlan { report, packed, devices, device, prefix, merged, skipped, administrators } =
        plan;
    // The import takes the choices that this plan was made with, whatever has been typed since.
    let lists = [("merge", &merged), ("skip", &skipped), ("admin", &administrators)];
    let planned =
        (lists.into_iter().flat_map(|(name, values)| values.iter().map(move |it| (name, it))))
            .chain([("packed", &packed), ("device", &device), ("prefix", &prefix)])
            .map(|(name, value)| view! { <Hidden name value=value.clone() /> })
            .collect_view();
    let rows = report.as_ref().map(|report| report.rows.clone()).unwrap_or_default();
    let choice = |legend, name, wanted: &[Imported], chosen: Vec<String>| {
        let mut names: Vec<_> = rows
            .iter()
            .filter(|it| wanted.contains(&it.outcome))
            .map(|it| it.theirs.clone())
            .collect();
        names.extend(chosen.iter().filter(|it| !names.contains(it)).cloned().collect::<Vec<_>>());
        (!names.is_empty()).then(
            || view! { <Fieldset legend><ManyChoices form=REPLAN name names chosen /></Fieldset> },
        )
    };
    let choices = [
        choice("The same person as the account here", "merge", &[Imported::Collision], merged),
        choice("Make administrators of Postern", "admin", &[Imported::Added], administrators),
        choice("Leave out", "skip", &[Imported::Added], skipped),
    ];
    let places = devices.into_iter().map(|name| (name.clone(), format!("On {name} alone")));
    let places = places.chain([(String::new(), "On every device".into())]).collect();
    let outcome = report.map(|report| {
        let go_ahead = report.has_changes().then(|| {
            view! {
                <Post form=IMPORT action=links::to("import") label="Import" look=Look::Primary files=true>
                    {planned}
                </Post>
            }
        });
        view! {
            <Card id="plan" title="The plan">
                <p>{format!("This would import {}.", report.totals())}</p>
                <Report report />
                {go_ahead}
            </Card>
        }
    });
    view! {
        <div class="split">
            {outcome}
            <Card id="choices" title="Change the plan">
                <p class="hint">"What you choose here counts only once you update the plan."</p>
                <Post form=REPLAN action=links::to("import") label="Update the plan" files=true>
                    <Hidden name="packed" value=packed />
                    <Select form=REPLAN name="device" label="Where their rights hold" options=places value=device />
                    <Field
                        form=REPLAN
                        name="prefix"
                        label="Put before each name"
                        hint="Such as “cam-”, where names collide."
                        kind=Input::Exact
                        value=prefix
                        optional=true
                    />
                    {choices}
                </Post>
            </Card>
        </div>
    }
}

#[component]
fn Report(report: ImportReport) -> impl IntoView {
    let row = |ImportRow { theirs, ours, outcome, detail, keys }| {
        let name = if theirs == ours { ours } else { format!("{theirs} as {ours}") };
        let keys = (keys > 0).then(|| format!(" Keys: {keys}."));
        let tone = match outcome {
            Imported::Added | Imported::Merged => Tone::Good,
            Imported::Earlier | Imported::Skipped => Tone::Plain,
            Imported::Collision | Imported::BadName => Tone::Caution,
        };
        view! {
            <li>
                <div><strong><bdi>{name}</bdi></strong><span class="hint">{detail}{keys}</span></div>
                <Badge text=outcome.label() tone />
            </li>
        }
    };
    view! {
        <ul class="rows">{report.rows.into_iter().map(row).collect_view()}</ul>
        {report.notes.into_iter().map(|note| view! { <p class="aside">{note}</p> }).collect_view()}
    }
    .into_any()
}
