//! Who can do what on which device.

use leptos::prelude::*;
use policy::{
    Level, Permission, Permissions,
    analysis::{Matrix, Place, When, Who},
};

use super::{
    Bench,
    inputs::{self, Options},
    parts::{self, Paging, live, paragraph},
};
use crate::{
    components::{Glyph, Icon},
    draft::{ACCOUNTS, DEVICES, GROUPS, Pairs, text, texts},
    erase::Erase,
    islands::check::{ACCOUNT, ANONYMOUS, DEVICE, PORTAL},
    wording,
};

/// Beside Postern itself, as many devices as fit the page.
const COLUMNS: usize = 5;

pub(super) fn matrix(bench: Bench) -> AnyView {
    let (draft, address) = (bench.draft.get(), bench.address.get());
    let sheet = &draft.edited.sheet;
    let groups = Options::default().one("", "Everyone").each("", "", &sheet.names(GROUPS));
    let permissions =
        Permission::ALL.iter().fold(Options::default().one("", "Anything"), |all, each| {
            all.one(each.name(), &wording::permission(*each))
        });
    let mut filters = vec![
        inputs::search(&address, "q", "Person"),
        groups.select(&address, "group", "Group"),
        permissions.select(&address, "can", "Permission"),
    ];
    if sheet.names(DEVICES).len() > COLUMNS {
        filters.push(inputs::search(&address, "device", "Device or tag"));
    }
    let body = vec![parts::filters(&[("view", "matrix")], filters), live(move || table(bench))];
    parts::card("Who can do what", "Choose an answer to see why.", None, body)
}

/// A row's or a column's subject, with its value in an address, its name and a line about it.
struct Head<T> {
    subject: T,
    key: String,
    name: String,
    about: String,
}

fn table(bench: Bench) -> AnyView {
    let (draft, address) = (bench.draft.get(), bench.address.get());
    let asked = address.get("can").parse::<Permission>().ok();
    let asked = asked.map_or(Permissions::ALL, Permissions::from);
    let (people, people_pager) = people(bench, &address);
    let (places, places_pager) = places(bench, &address, asked);
    if people.is_empty() {
        return paragraph("empty", "Nobody matches. Try part of a name, or another group.");
    }
    if places.is_empty() {
        return paragraph("empty", "No device to show. Add one under Devices, or search for less.");
    }
    let matrix = Matrix::new(draft.edited.document(), bench.moment());
    let saved =
        (!draft.edits.is_empty()).then(|| Matrix::new(draft.saved.document(), bench.moment()));
    let cell = |who: &Head<Who>, place: &Head<Place>| {
        let asked = asked & concerning(&place.subject);
        let held = |matrix: &Matrix<'_>| -> Vec<_> {
            let when = |each| Some((each, matrix.when(&who.subject, &place.subject, each).ok()?));
            asked.iter().filter_map(when).collect()
        };
        let now = held(&matrix);
        let is_changed = saved.as_ref().is_some_and(|saved| held(saved) != now);
        let href = address.link(&[("view", "matrix"), ("who", &who.key), ("on", &place.key)]);
        answer(&who.name, &place.name, Summary::of(&now, asked), is_changed, href)
    };
    let columns: Vec<_> =
        places.iter().map(|place| head("col", &place.name, &place.about)).collect();
    let row = |cells: Vec<AnyView>| view! { <tr>{cells}</tr> }.erase();
    let rows = people.iter().map(|who| {
        let cells = places.iter().map(|place| cell(who, place));
        row([head("row", &who.name, &who.about)].into_iter().chain(cells).collect())
    });
    let rows: Vec<_> = rows.collect();
    let columns = row([head("col", "Person", "")].into_iter().chain(columns).collect());
    let table =
        view! { <table class="matrix"><thead>{columns}</thead><tbody>{rows}</tbody></table> };
    parts::block("stack", vec![places_pager, table.erase(), people_pager])
}

/// The permissions that mean something there.
pub(super) fn concerning(place: &Place) -> Permissions {
    if *place == Place::Postern { Permissions::ADMIN } else { Permissions::DEVICE }
}

fn people(bench: Bench, address: &Pairs) -> (Vec<Head<Who>>, AnyView) {
    let (draft, page) = (bench.draft.get(), bench.page.read_value());
    let (matches, group) = (parts::searcher(address, "q"), address.get("group"));
    let mut accounts = draft.edited.sheet.entries(ACCOUNTS);
    accounts.retain(|(name, account)| {
        matches(&[name]) && (group.is_empty() || texts(account, "groups").contains(&group))
    });
    let paging = Paging::new(address, "page", "People", accounts.len());
    let mut heads = Vec::new();
    for (name, account) in paging.of(&accounts) {
        let mut about = vec![text(account, "role")];
        about.extend(texts(account, "groups"));
        about.extend(
            page.disabled.iter().any(|it| it == name).then_some("disabled, so none of this"),
        );
        let (subject, key) = (Who::Account(name.to_string()), format!("{ACCOUNT}{name}"));
        heads.push(Head { subject, key, name: name.to_string(), about: about.join(" · ") });
    }
    if paging.shown.start == 0 && group.is_empty() && matches(&["Anonymous", "not logged in"]) {
        let (name, about) = ("Anonymous".into(), "not logged in".into());
        heads.push(Head { subject: Who::Anonymous, key: ANONYMOUS.into(), name, about });
    }
    (heads, paging.pager)
}

fn places(bench: Bench, address: &Pairs, asked: Permissions) -> (Vec<Head<Place>>, AnyView) {
    let (draft, matches) = (bench.draft.get(), parts::searcher(address, "device"));
    let mut devices = draft.edited.sheet.entries(DEVICES);
    let is_about_devices = !(asked & Permissions::DEVICE).is_empty();
    devices
        .retain(|(name, it)| is_about_devices && (matches(&[name]) || matches(&texts(it, "tags"))));
    let paging = Paging::by(COLUMNS, address, "columns", "Devices", devices.len());
    let mut heads = Vec::new();
    for (name, device) in paging.of(&devices) {
        let (subject, key) = (Place::Device(name.to_string()), format!("{DEVICE}{name}"));
        let about = wording::kind(text(device, "kind")).into();
        heads.push(Head { subject, key, name: name.to_string(), about });
    }
    if !(asked & Permissions::ADMIN).is_empty() && matches(&["Postern"]) {
        let (name, about) = ("Postern".into(), "Administration".into());
        heads.push(Head { subject: Place::Postern, key: PORTAL.into(), name, about });
    }
    (heads, paging.pager)
}

fn head(scope: &'static str, name: &str, about: &str) -> AnyView {
    let (name, about) = (name.to_string(), about.to_string());
    view! { <th scope=scope>{name}<span class="hint">{about}</span></th> }.erase()
}

/// A cell's permissions in a word or two.
#[derive(Debug, PartialEq, Eq)]
struct Summary {
    /// The most that is ever held.
    word: String,
    is_nothing: bool,
    is_conditional: bool,
}

impl Summary {
    fn of(held: &[(Permission, When)], asked: Permissions) -> Self {
        let ever = held.iter().filter(|(_, when)| !when.is_never());
        let is_conditional = ever.clone().any(|(_, when)| !when.is_always());
        let most: Permissions = ever.map(|(each, _)| *each).collect();
        let size = |permissions: Permissions| permissions.iter().count();
        let levels =
            [(Level::User.permissions(), "Operate"), (Level::Viewer.permissions(), "Watch")];
        let word = match levels.into_iter().find(|(level, _)| most.covers(*level)) {
            _ if size(asked) == 1 && is_conditional => "Sometimes".into(),
            _ if size(asked) == 1 => if most.is_empty() { "Never" } else { "Always" }.into(),
            _ if most.is_empty() => "Nothing".into(),
            _ if most == asked => "Everything".into(),
            Some((level, word)) if level == most => word.into(),
            Some((level, word)) => format!("{word} +{}", size(most - level)),
            None => format!("{} of {}", size(most), size(asked)),
        };
        Self { word, is_nothing: most.is_empty(), is_conditional }
    }
}

fn answer(who: &str, place: &str, summary: Summary, is_changed: bool, href: String) -> AnyView {
    let (class, glyph) = match summary {
        Summary { is_nothing: true, .. } => ("never", Glyph::Cross),
        Summary { is_conditional: true, .. } => ("sometimes", Glyph::Clock),
        Summary { .. } => ("always", Glyph::Tick),
    };
    let has_limits = summary.is_conditional && summary.word != "Sometimes";
    let notes = [has_limits.then_some("with limits"), is_changed.then_some("changed")];
    let notes = notes.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let class = format!("{class}{}", if is_changed { " changed" } else { "" });
    view! {
        <td>
            <a class=class href=href>
                <span class="unseen">{format!("{who} on ")}</span>
                <span class="place">{format!("{place}: ")}</span>
                <span class="word"><Icon glyph />{summary.word}</span>
                <small>{notes}</small>
            </a>
        </td>
    }
    .erase()
}
