//! HTTPS, backups and monitoring.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{AskFirst, Card, Copyable, FileField, Form, Heading, Look, Post},
    links,
    model::{Encryption, SystemPage},
    wording,
};

const MAINTAIN: Need = Need::of(Permission::ALL).in_a_session().fresh();
const BACK_UP: Form = Form::new("back-up", MAINTAIN);
const RESTORE: Form = Form::new("restore", MAINTAIN);
const RENEW: Form = Form::new("renew", MAINTAIN);

pub(super) fn forms(page: &SystemPage) -> &'static [&'static str] {
    match page.encryption {
        Encryption::On { is_own: true, .. } => &[BACK_UP.name, RESTORE.name, RENEW.name],
        _ => &[BACK_UP.name, RESTORE.name],
    }
}

#[component]
pub(super) fn System(page: SystemPage) -> impl IntoView {
    let SystemPage { version, url, encryption, audit_entries, audit_age } = page;
    let audit_entries = wording::grouped(audit_entries.into());
    let age = audit_age.map(|age| format!(", for {age} at most")).unwrap_or_default();
    view! {
        <Heading title="System">{format!("Postern {version}")}</Heading>
        <div class="split">
            <div class="stack">
                <Backups />
                <Card id="import" title="Moving in">
                    <p>
                        <a href=links::to("import")>"Import the accounts"</a>
                        " of OctoPrint, Moonraker or Thingino, or "
                        <a href=links::to("class-list")>"add a class"</a> " from a spreadsheet."
                    </p>
                </Card>
            </div>
            <div class="stack">
                <Https encryption />
                <Card id="monitoring" title="Monitoring">
                    <p class="hint">"Anyone can ask whether Postern is well:"</p>
                    <Copyable text=format!("{url}/-/health") />
                    <p class="hint">"Prometheus needs a key with admin.audit, as its bearer token:"</p>
                    <Copyable text=format!("{url}/-/metrics") />
                    <p class="hint">{format!("The audit log keeps its newest {audit_entries} entries{age}.")}</p>
                </Card>
            </div>
        </div>
    }
}

#[component]
fn Backups() -> impl IntoView {
    view! {
        <Card id="backup" title="Backup">
            <Post form=BACK_UP action=links::to("system") label="Download a backup" look=Look::Primary files=true>
                <p class="hint">
                    "Accounts, devices, rules, the audit log and the key file, in one file. Whoever \
                    has it can read your devices’ keys, so keep it safe."
                </p>
                <p class="hint">
                    "It has your profiles too, but not " <code>"postern.toml"</code> ", which can \
                    hold the password for LDAP. Copy that file yourself, or run "
                    <code>"postern backup"</code> " on the server, which includes it."
                </p>
            </Post>
            <AskFirst
                form=RESTORE
                action=links::to("system")
                offer="Restore a backup…"
                label="Restore it"
                files=true
            >
                <FileField
                    form=RESTORE
                    name="file"
                    label="Backup file"
                    hint="Accounts, passwords, keys, devices and rules become those of the backup, and everyone is logged out. How things are now is kept in the data folder, under backups."
                />
            </AskFirst>
        </Card>
    }
    .into_any()
}

#[component]
fn Https(encryption: Encryption) -> impl IntoView {
    let body = match encryption {
        Encryption::Off => view! {
            <p class="message warning">"It is off, so anyone who can read the network can read passwords."</p>
            <p class="hint">
                "To turn it on, add the line " <code>"[https]"</code> " at the end of postern.toml and restart \
                Postern. It makes a certificate for itself, or takes yours."
            </p>
        }
        .into_any(),
        Encryption::ByProxy => view! { <p>"A proxy in front of Postern sees to it."</p> }.into_any(),
        Encryption::On { fingerprint, is_own, plain_doors } => {
            let plain = (!plain_doors.is_empty())
                .then(|| format!(" These doors answer plain HTTP too: {}.", plain_doors.join(", ")));
            let about = match is_own {
                true => "It is on, with a certificate that Postern made. A browser warns of it once: go on if it shows this fingerprint.",
                false => "It is on, with your certificate. A renewed one is picked up by itself.",
            };
            view! {
                <p>{about}{plain}</p>
                <Copyable text=fingerprint />
                {is_own.then(OwnCertificate)}
            }
            .into_any()
        }
    };
    view! { <Card id="https" title="HTTPS">{body}</Card> }.into_any()
}

#[component]
fn OwnCertificate() -> impl IntoView {
    view! {
        <p>
            <a href=links::to("certificate.crt") download="postern.crt">"Download the certificate"</a>
            ", for a slicer or a phone to trust."
        </p>
        <AskFirst form=RENEW action=links::to("system") offer="Make a new one…" label="Replace the certificate" files=true>
            <p class="hint">"Every browser warns again, and whatever trusts the old one stops working."</p>
        </AskFirst>
    }
}
