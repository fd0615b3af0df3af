//! Adding a class from a spreadsheet.

use app::model::{ClassListPage, Page, Pupil};
use axum::{body::Body, http::HeaderMap, response::Response};
use data_encoding::BASE64;
use policy::Account;

use super::{Browser, Fields, Reply, answer, upload::Upload};
use crate::{
    class_list::{self, ClassList, Defaults},
    identity::{
        Invitee, Proof,
        action::{ListUsers, ManageUsers},
        last_day,
    },
    spreadsheet::BYTE_ORDER_MARK,
    web::{Failure, PublicUrl, Visit},
};

/// What the preview sends again beside the list itself.
const CARRIED: [&str; 4] = ["role", "group", "last_day", "link_life"];

fn first_page(visit: &Visit) -> Result<Page, Failure> {
    Ok(Page::ClassList(ClassListPage::Choose(visit.choices(&visit.allow()?))))
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, first_page(&visit).map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, headers: HeaderMap, body: Body) -> Response {
    let reply = async {
        let proof = visit.allow()?;
        // Text that comes back as UTF-8 can be longer than its file was.
        let upload = Upload::read(&headers, body, 4 * class_list::MOST_BYTES).await?;
        act(&visit, &proof, &upload)
            .await
            .or_else(|failure| Reply::refused(first_page(&visit)?, &upload.fields, failure))
    };
    answer(&visit, reply.await).await
}

async fn act(visit: &Visit, proof: &Proof<ListUsers>, upload: &Upload) -> Result<Reply, Failure> {
    let form = &upload.fields;
    let text = match form.get("form") {
        "read" => class_list::decode(upload.required("file")?).map_err(Failure::invalid)?,
        "invite" => form.get("list").to_owned(),
        _ => return Err(form.unknown()),
    };
    let access = Account::new(form.get("role"), form.all("group"));
    let defaults = Defaults { access, expires_at: form.last_day(visit)? };
    let list = class_list::read(visit, proof, &text, &defaults)?;
    if form.get("form") == "read" {
        return Ok(Reply::page(preview(visit, list, text, form)));
    }
    let invited = async { invite(visit, &form.allow(visit).await?, &list, form).await };
    match invited.await {
        Ok(page) => Ok(Reply::page(page)),
        Err(failure) => Reply::refused(preview(visit, list, text, form), form, failure),
    }
}

fn preview(visit: &Visit, list: ClassList, text: String, form: &Fields) -> Page {
    let ClassList { invitees, known, ignored } = list;
    let pupil = |Invitee { name, access, expires_at }| Pupil {
        username: name,
        role: access.role,
        groups: access.groups.into_iter().collect(),
        last_day: expires_at.map(|at| last_day(at, &visit.settings.time_zone)),
    };
    let carried =
        CARRIED.into_iter().flat_map(|name| form.all(name).into_iter().map(move |it| (name, it)));
    let fields = carried.chain([("list", text)]).collect();
    let people = invitees.into_iter().map(pupil).collect();
    Page::ClassList(ClassListPage::Preview { people, known, ignored, fields })
}

async fn invite(
    visit: &Visit,
    proof: &Proof<ManageUsers>,
    list: &ClassList,
    form: &Fields,
) -> Result<Page, Failure> {
    if list.invitees.is_empty() {
        return Err(Failure::invalid("Everyone in this list has an account by now."));
    }
    let made = visit.invite(proof, &list.invitees, form.period("link_life")?).await?;
    let public = PublicUrl::of(visit);
    let links: Vec<_> = made.into_iter().map(|each| public.invitation(each)).collect();
    let table = class_list::links_as_csv(&links, &visit.settings.time_zone)?;
    let file =
        format!("data:text/csv;base64,{}", BASE64.encode(&[BYTE_ORDER_MARK, &table].concat()));
    Ok(Page::ClassList(ClassListPage::Done { links, file }))
}
