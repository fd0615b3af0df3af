//! Timeouts, the lockout and password rules.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{Badge, Card, Form, Glyph, Heading, Icon, Look, Post, Tone},
    links,
    model::{SettingField, SettingRow, SettingSource, SettingsPage, SettingsSection},
};

const SAVE: Form = Form::new("settings", Need::of(&[Permission::AdminPolicy]).fresh());
const TEST: Form =
    Form::new("test", Need::of(&[Permission::AdminPolicy, Permission::AdminDevices]));
pub(super) const FORMS: &[&str] = &[SAVE.name, TEST.name];

#[component]
pub(super) fn Settings(page: SettingsPage) -> impl IntoView {
    let SettingsPage { sections, version, warnings, is_tested } = page;
    let sections = sections.into_iter().map(|SettingsSection { title, fields }| {
        view! {
            <fieldset class="settings">
                <legend>{title}</legend>
                {fields.into_iter().map(field).collect_view()}
            </fieldset>
        }
    });
    view! {
        <Heading title="Settings">
            "They hold for everyone as soon as you save, also for those who are logged in now."
        </Heading>
        <Warnings warnings is_tested />
        <Card id="limits" title="Logins and passwords">
            <Post
                form=SAVE
                action=links::to("settings")
                label="Save settings"
                look=Look::Primary
                version
            >
                <p class="hint">
                    "Write a time as in 15 minutes, 8 hours or 30 days. Empty a field to get its default back."
                </p>
                {sections.collect_view()}
            </Post>
        </Card>
        <p class="footnote">
            "Who may do what is under " <a href=links::to("policy")>"Policy"</a>
            ". Addresses, proxies, the time zone and LDAP are set in postern.toml."
        </p>
    }
}

fn field(field: SettingField) -> AnyView {
    let SettingField { label, about, is_count, row } = field;
    let SettingRow { name, value, default, source, fixed_in } = row;
    let (id, hint) = (format!("setting-{name}"), format!("setting-{name}-hint"));
    let is_fixed = fixed_in.is_some();
    let origin = fixed_in.map_or(format!("Default: {default}."), |place| {
        format!("Set in {place}. Change or remove it there, and restart Postern.")
    });
    let badge = match source {
        SettingSource::Default => None,
        SettingSource::Database => Some(("Changed", Tone::Good)),
        SettingSource::File => Some(("Fixed", Tone::Caution)),
    };
    let value = SAVE.typed(&name).filter(|_| !is_fixed).unwrap_or(value);
    view! {
        <div class="setting">
            <div>
                <label for=id.clone()>{label}</label>
                {badge.map(|(text, tone)| view! { <Badge text tone /> })}
                <p class="hint" id=hint.clone()>{format!("{about} {origin}")}</p>
            </div>
            <input
                id=id.clone()
                type="text"
                name=(!is_fixed).then_some(name)
                value=value
                placeholder=default
                readonly=is_fixed
                inputmode=is_count.then_some("numeric")
                autocomplete="off"
                autocapitalize="none"
                aria-describedby=hint.clone()
            />
        </div>
    }
    .into_any()
}

#[component]
fn Warnings(warnings: Vec<String>, is_tested: bool) -> impl IntoView {
    let all_well = match is_tested {
        true => "Nothing to warn of, and no connection failed its test.",
        false => "Nothing to warn of in the settings, accounts and profiles.",
    };
    let line = |class, glyph, text: String| {
        view! { <li class=class><Icon glyph /><span>{text}</span></li> }
    };
    let lines = match warnings.is_empty() {
        true => vec![line("message", Glyph::Tick, all_well.into())],
        false => {
            warnings.into_iter().map(|it| line("message warning", Glyph::Warning, it)).collect()
        }
    };
    view! {
        <Card id="check-up" title="Check-up">
            <ul class="findings">{lines}</ul>
            <Post form=TEST action=links::to("settings") label="Test the connections too" />
        </Card>
    }
    .into_any()
}
