//! The list of devices, and the page of each.

mod fields;
mod list;
mod one;

use leptos::prelude::*;
pub(super) use list::{Devices, FORMS as LIST_FORMS};
pub(super) use one::{Device, FORMS as ONE_FORMS};
use policy::{Need, Permission};

use crate::{
    components::{Badge, Tone},
    model::Entrance,
};

/// What adding, changing and removing a device need.
const MANAGE: Need = Need::of(&[Permission::AdminDevices]).fresh();

fn standing(entrance: &Entrance) -> AnyView {
    let (text, tone) = match entrance {
        Entrance::At(_) => ("Door open", Tone::Good),
        Entrance::Local(_) => ("Local only", Tone::Caution),
        Entrance::Opening => ("Opening", Tone::Plain),
        Entrance::Closed(_) => ("Door closed", Tone::Bad),
        Entrance::Absent => ("No door", Tone::Plain),
    };
    view! { <Badge text tone /> }.into_any()
}

/// The link to a door, or why there is none.
fn way_in(entrance: Entrance) -> AnyView {
    let reason = match entrance {
        Entrance::At(url) => {
            return view! { <a class="door" href=url.clone()>{url.clone()}</a> }.into_any();
        }
        Entrance::Local(address) => {
            format!("It listens at {address}, which only Postern’s own machine can reach.")
        }
        Entrance::Opening => "Its door is about to open. Reload the page.".into(),
        Entrance::Closed(cause) => cause,
        Entrance::Absent => "It has no port or host name, so it is for forward-auth alone.".into(),
    };
    view! { <span class="hint">{reason}</span> }.into_any()
}
