//! Finding and adding users.

use leptos::prelude::*;
use policy::{Level, Permission};

use super::access::{HandOver, MANAGE, RoleAndGroups, TheirPassword, standing};
use crate::{
    components::{Badge, Card, Choice, Control, Field, Form, Heading, Input, Look, Post},
    links,
    model::{Choices, UserRow, UsersPage},
};

const ADD: Form = Form::new("add-user", MANAGE);
pub(super) const FORMS: &[&str] = &[ADD.name];

#[component]
pub(super) fn Users(page: UsersPage) -> impl IntoView {
    let UsersPage { users, search, page, pages, choices, handover } = page;
    view! {
        <div class="heading-row">
            <Heading title="Users">
                "Everyone who can log in. Choose a name to change that account."
            </Heading>
            <div class="when-stacked">
                <Control id="to-add" need=MANAGE href="#add-user".to_string()>"Add a user"</Control>
            </div>
        </div>
        {handover.map(|handover| view! { <HandOver handover /> })}
        <div class="split">
            <Card id="accounts" title="Accounts">
                <Search search=search.clone() />
                <List users />
                {(pages > 1).then(|| view! { <Pager search page pages /> })}
            </Card>
            <AddUser choices />
        </div>
    }
}

#[component]
fn Search(search: String) -> impl IntoView {
    view! {
        <form class="search" role="search" method="get" action=links::to("users")>
            <div>
                <input
                    type="search"
                    name="search"
                    value=search
                    aria-label="Search by name"
                    placeholder="Search by name"
                    autocapitalize="none"
                />
            </div>
            <Control id="search" need=Permission::AdminUsers>"Search"</Control>
        </form>
    }
    .into_any()
}

#[component]
fn List(users: Vec<UserRow>) -> impl IntoView {
    if users.is_empty() {
        return view! {
            <p class="empty">
                "No account matches. Try part of a name, or "
                <a href=links::to("users")>"show everyone"</a> "."
            </p>
        }
        .into_any();
    }
    let rows = users.into_iter().enumerate().map(|(index, user)| {
        let (href, standing) = (links::to_user(&user.username), standing(&user));
        let groups = (!user.groups.is_empty()).then(|| user.groups.join(", "));
        view! {
            <li>
                <div>
                    <Control
                        id=format!("user-{index}")
                        need=Permission::AdminUsers
                        href
                        look=Look::Name
                    >
                        {user.username}
                    </Control>
                    {groups.map(|groups| view! { <span class="hint">{groups}</span> })}
                </div>
                <div class="badges">{standing}<Badge text=user.role /></div>
            </li>
        }
    });
    view! { <ul class="rows">{rows.collect_view()}</ul> }.into_any()
}

#[component]
fn Pager(search: String, page: usize, pages: usize) -> impl IntoView {
    let turn = |label: &'static str, to: usize| {
        let query = [("search", search.as_str()), ("page", &to.to_string())];
        let href = links::with_query(&links::to("users"), &query);
        (1..=pages).contains(&to).then(|| {
            view! { <Control id=label need=Permission::AdminUsers href>{label}</Control> }
        })
    };
    view! {
        <nav class="pager" aria-label="Pages">
            <div>{turn("Previous", page.saturating_sub(1))}</div>
            <span class="hint">{format!("Page {page} of {pages}")}</span>
            <div>{turn("Next", page.saturating_add(1))}</div>
        </nav>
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
                <TheirPassword form=ADD label="First password" shortest />
                <Choice
                    form=ADD
                    name="must_change"
                    label="Must change it at first login"
                    ticked=true
                />
            </Post>
        </Card>
    }
}
