//! The one button or link. It knows what it needs, and says why when that is denied.

use leptos::prelude::*;
use policy::Need;
use serde::{Deserialize, Serialize};

use super::{Glyph, Icon};
use crate::{islands::Island, session::verdict};

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Look {
    #[default]
    Plain,
    Primary,
    Danger,
    Quiet,
    Tile,
    /// The name at the head of a row.
    Name,
    /// In the navigation, where the reason shows on hover, focus or touch.
    Tab,
    CurrentTab,
}

impl Look {
    const fn class(self) -> &'static str {
        match self {
            Self::Plain => "control button",
            Self::Primary => "control button primary",
            Self::Danger => "control button danger",
            Self::Quiet => "control button quiet",
            Self::Tile => "control tile",
            Self::Name => "control name",
            Self::Tab | Self::CurrentTab => "control tab",
        }
    }
}

/// A link to `href`, or without one the button that sends its form.
///
/// Needing the password again does not disable it: the form asks for that when it is sent.
#[component]
pub(crate) fn Control(
    /// Unique on the page.
    #[prop(into)]
    id: String,
    #[prop(into)] need: Need,
    /// Without one, the need is weighed on Postern itself.
    #[prop(optional, into)]
    device: Option<String>,
    #[prop(optional)] href: Option<String>,
    #[prop(optional)] look: Look,
    children: Children,
) -> impl IntoView {
    let gate = Gate { id, need, device, href, look };
    let mark = Island::Control(gate.clone()).mark();
    view! { <div class=look.class() data-island=mark>{gate.around(children())}</div> }.into_any()
}

/// The part of a [`Control`] that follows the policy.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Gate {
    id: String,
    need: Need,
    device: Option<String>,
    href: Option<String>,
    look: Look,
}

impl Gate {
    pub(crate) fn around(self, label: AnyView) -> AnyView {
        let Self { id, need, device, href, look } = self;
        let verdict = verdict(need, device);
        let denied = move || verdict.read().is_denied();
        let why = StoredValue::new(format!("{id}-why"));
        let described_by = move || denied().then(|| why.get_value());
        let lock = move || denied().then(|| view! { <Icon glyph=Glyph::Lock /> });
        let control = match href {
            // With no `href` a link leads nowhere. It keeps its role and its place in the tab order.
            Some(href) => view! {
                <a
                    href=move || (!denied()).then(|| href.clone())
                    role="link"
                    tabindex="0"
                    aria-disabled=move || denied().then_some("true")
                    aria-describedby=described_by
                    aria-current=(look == Look::CurrentTab).then_some("page")
                >
                    {lock}
                    {label}
                </a>
            }
            .into_any(),
            None => view! {
                <button type="submit" disabled=denied aria-describedby=described_by>
                    {lock}
                    {label}
                </button>
            }
            .into_any(),
        };
        let reason = move || {
            denied().then(
                || view! { <span class="why" id=why.get_value()>{verdict.get().reason}</span> },
            )
        };
        (control, reason).into_any()
    }
}
