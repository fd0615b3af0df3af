//! The document around the app.

use leptos::prelude::*;

use crate::{
    islands::Surroundings,
    layout::App,
    model::{Page, Screen},
};

/// The whole HTML document.
pub fn shell(screen: Screen) -> impl IntoView {
    let asset = |name: &str| format!("{}{name}", screen.assets);
    let (style, icon) = (asset("postern.css"), asset("favicon.svg"));
    let boot = screen.live.then(|| asset("boot.js"));
    let title =
        format!("{} · {}", title(&screen.page), screen.door.as_deref().unwrap_or("Postern"));
    let surroundings = Surroundings {
        base: screen.base.clone(),
        viewer: screen.viewer.clone(),
        refusal: screen.refusal.clone(),
    };
    // Only text, numbers and lists: serialising cannot fail.
    let json = serde_json::to_string(&surroundings).unwrap_or_default();
    let session = surroundings.provide();
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="color-scheme" content="light dark" />
                <title>{title}</title>
                <link rel="stylesheet" href=style />
                <link rel="icon" type="image/svg+xml" href=icon />
                {boot.map(|boot| view! { <script type="module" src=boot></script> })}
            </head>
            <body>
                <div id="app" data-surroundings=json>
                    <App screen session />
                </div>
            </body>
        </html>
    }
}

fn title(page: &Page) -> &str {
    match page {
        Page::Login(_) | Page::Code(_) => "Log in",
        Page::Factor(_) => "Second factor",
        Page::Invitation(_) => "Choose a password",
        Page::Import(_) => "Import accounts",
        Page::System(_) => "System",
        Page::Shares(_) => "Share links",
        Page::Shared(_) => "Shared with you",
        Page::ClassList(_) => "Add a class",
        Page::Password(_) => "Change your password",
        Page::Home(_) => "Home",
        Page::Connect(_) => "Connect an app",
        Page::Approval(_) => "Allow an app",
        Page::Account(_) => "My account",
        Page::Users(_) => "Users",
        Page::User(page) => &page.user.username,
        Page::Sessions(_) => "Sessions",
        Page::Keys(_) => "Keys",
        Page::Settings(_) => "Settings",
        Page::Devices(_) => "Devices",
        Page::Device(page) => &page.device.name,
        Page::Audit(_) => "Audit log",
        Page::Policy(_) => "Policy",
        Page::Check(_) => "Check a permission",
        Page::Error(page) => crate::pages::error_heading(page.status),
    }
}
