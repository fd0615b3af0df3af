//! Every device, and adding one.

use leptos::prelude::*;
use policy::Permission;

use super::{
    MANAGE,
    fields::{Connection, advice},
    standing, way_in,
};
use crate::{
    components::{
        Card, Choice, Control, Field, Fieldset, Form, Heading, Input, Look, Paged, Pick, Post,
        Search,
    },
    links,
    model::{DeviceCard, DeviceFields, DevicesPage, Listing},
    wording,
};

const ADD: Form = Form::new("add-device", MANAGE);
pub(crate) const FORMS: &[&str] = &[ADD.name];

#[component]
pub(crate) fn Devices(page: DevicesPage) -> impl IntoView {
    let DevicesPage { listing: Listing { rows, paging }, kinds, fields } = page;
    let rows = rows.into_iter().map(row).collect();
    let search = (paging.total > 0 || !paging.filters.is_empty()).then(|| {
        view! { <Search path="devices" label="Search names, kinds, tags" filters=paging.filters.clone() /> }
    });
    view! {
        <div class="heading-row">
            <Heading title="Devices">
                "Each has a door: an address at which people log in, and can do only what they may."
            </Heading>
            <div class="when-stacked">
                <Control id="to-add" need=MANAGE href="#add-device".to_string()>
                    "Add a device"
                </Control>
            </div>
        </div>
        <div class="split">
            <Card id="devices" title="Printers and cameras">
                {search}
                <Paged path="devices" noun="device" paging rows>
                    "No devices yet. Add one, and it gets a door at once."
                </Paged>
            </Card>
            <AddDevice kinds fields />
        </div>
    }
}

fn row(DeviceCard { name, kind, entrance }: DeviceCard) -> AnyView {
    let (id, href) = (format!("device-{name}"), links::to_device(&name));
    let (kind, standing) = (wording::kind(&kind).to_string(), standing(&entrance));
    view! {
        <li>
            <div>
                <Control id need=Permission::AdminDevices href look=Look::Name>{name}</Control>
                <span class="hint">{kind}</span>
            </div>
            {standing}
            <div class="way-in">{way_in(entrance)}</div>
        </li>
    }
    .into_any()
}

#[component]
fn AddDevice(kinds: Vec<String>, fields: DeviceFields) -> impl IntoView {
    let kinds = kinds.into_iter().enumerate().map(|(index, kind)| {
        let (label, hint) = (wording::kind(&kind).to_string(), advice(&kind));
        view! { <Choice form=ADD name="kind" pick=Pick::One value=kind label hint ticked=index == 0 /> }
    });
    view! {
        <Card id="add-device" title="Add a device">
            <Post form=ADD action=links::to("devices") label="Add and test" look=Look::Primary>
                <Field
                    form=ADD
                    name="name"
                    label="Name"
                    kind=Input::Exact
                    hint="One word, such as voron or mk4-left."
                />
                <Fieldset legend="Kind">{kinds.collect_view()}</Fieldset>
                <Connection form=ADD fields kind=None />
            </Post>
        </Card>
    }
}
