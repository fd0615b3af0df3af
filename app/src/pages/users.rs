//! Finding and adding users.

use leptos::prelude::*;
use policy::{Level, Permission};

use super::{
    access::{HandOver, LastDay, MANAGE, RoleAndGroups, TheirPassword, standing},
    lockouts::{LockedAddresses, UNLOCK_ADDRESS},
};
use crate::{
    components::{
        Badge, Card, Choice, Control, Field, FilterBy, Form, Heading, Input, Look, Paged, Post,
        Search,
    },
    links,
    model::{Choices, Filters, Listing, STANDINGS, UserRow, UsersPage},
    session::Session,
};

const ADD: Form = Form::new("add-user", MANAGE);
pub(super) const FORMS: &[&str] = &[ADD.name, UNLOCK_ADDRESS.name];

#[component]
pub(super) fn Users(page: UsersPage, session: Session) -> impl IntoView {
    let UsersPage { listing: Listing { rows, paging }, lockouts, choices, handover } = page;
    let rows = rows.into_iter().enumerate().map(row).collect();
    let search = view! { <Find filters=paging.filters.clone() choices=choices.clone() /> };
    view! {
        <div class="heading-row">
            <Heading title="Users">
                "Everyone who can log in. Choose a name to change that account."
            </Heading>
            <div class="when-stacked">
                <Control id="to-add" need=MANAGE href="#add-user".to_string()>"Add a user"</Control>
            </div>
        </div>
        {handover.map(|handover| view! { <HandOver handover session /> })}
        <LockedAddresses lockouts session />
        <div class="split">
            <Card id="accounts" title="Accounts">
                {search}
                <Paged path="users" noun="account" paging rows>"No accounts yet. Add the first."</Paged>
            </Card>
            <AddUser choices />
        </div>
    }
}

#[component]
fn Find(filters: Filters, choices: Choices) -> impl IntoView {
    let twice = |name: String| (name.clone(), name);
    let roles = choices.roles.into_iter().map(|(name, _)| twice(name)).collect();
    let groups = choices.groups.into_iter().map(twice).collect();
    let standings = STANDINGS.map(|(name, label)| (name.into(), label.into())).into();
    view! {
        <Search path="users" label="Search by name" filters=filters.clone()>
            <FilterBy name="role" label="With the role" filters=filters.clone() options=roles />
            <FilterBy name="group" label="In the group" filters=filters.clone() options=groups />
            <FilterBy name="standing" label="Standing" filters options=standings />
        </Search>
    }
    .into_any()
}

fn row((index, user): (usize, UserRow)) -> AnyView {
    let (href, standing) = (links::to_user(&user.username), standing(&user));
    let groups = (!user.groups.is_empty()).then(|| user.groups.join(", "));
    view! {
        <li>
            <div>
                <Control id=format!("user-{index}") need=Permission::AdminUsers href look=Look::Name>
                    {user.username}
                </Control>
                {groups.map(|groups| view! { <span class="hint">{groups}</span> })}
            </div>
            <div class="badges">{standing}<Badge text=user.role /></div>
        </li>
    }
    .into_any()
}

#[component]
fn AddUser(choices: Choices) -> impl IntoView {
    let shortest = choices.shortest_password;
    view! {
        <Card id="add-user" title="Add a user">
            <Post form=ADD action=links::to("users") label="Add user" look=Look::Primary>
                <Field form=ADD name="username" label="Username" kind=Input::OthersName />
                <RoleAndGroups form=ADD choices role=Level::Viewer.name() />
                <Choice
                    form=ADD
                    name="invite"
                    label="Invite them with a link"
                    hint="They choose their own password, and you never know it."
                />
                <div class="stack unless-invited">
                    <TheirPassword form=ADD label="First password" shortest />
                </div>
                <LastDay form=ADD />
            </Post>
            <p class="hint">
                "For many at once, " <a href=links::to("class-list")>"add a class from a spreadsheet"</a>
                ", or " <a href=links::to("import")>"import a device’s accounts"</a> "."
            </p>
        </Card>
    }
}
