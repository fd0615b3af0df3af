//! Adding a class from a spreadsheet.

use app::model::{ClassListPage, ColumnsForm, Page};
use axum::{body::Body, http::HeaderMap, response::Response};
use data_encoding::BASE64;
use policy::Account;

use super::{Browser, Fields, Reply, answer, upload::Upload};
use crate::{
    class_list::{self, ClassList, Defaults, Hints},
    identity::{
        Proof,
        action::{ListUsers, ManageUsers},
    },
    spreadsheet::BYTE_ORDER_MARK,
    web::{Failure, PublicUrl, Visit},
};

/// What the preview sends again beside the list itself.
const CARRIED: [&str; 4] = ["role", "group", "last_day", "link_life"];
/// The fields of the form that says which column is which.
const HINTS: [&str; 3] = ["column", "headings_line", "date_order"];

fn first_page(visit: &Visit, columns: Option<ColumnsForm>) -> Result<Page, Failure> {
    Ok(Page::ClassList(ClassListPage::Choose { choices: visit.choices(&visit.allow()?), columns }))
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, first_page(&visit, None).map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, headers: HeaderMap, body: Body) -> Response {
    let reply = async {
        let proof = visit.allow()?;
        // Text that comes back as UTF-8 can be longer than its file was.
        let upload = Upload::read(&headers, body, 4 * class_list::MAX_BYTES).await?;
        act(&visit, &proof, &upload).await.or_else(|failure| {
            Reply::refused(first_page(&visit, None)?, &as_form(&upload.fields, "read"), failure)
        })
    };
    answer(&visit, reply.await).await
}

async fn act(visit: &Visit, proof: &Proof<ListUsers>, upload: &Upload) -> Result<Reply, Failure> {
    let form = &upload.fields;
    let text = match form.get("form") {
        "read" => class_list::decode(upload.required("file")?).map_err(Failure::invalid)?,
        "columns" | "invite" => form.get("list").to_owned(),
        _ => return Err(form.unknown()),
    };
    let access = Account::new(form.get("role"), form.all("group"));
    let defaults = Defaults { access, expires_at: form.last_day(visit)? };
    let hints = hints(form)?;
    let fields = |names: &[&'static str]| -> Vec<_> {
        let values = |name| form.all(name).into_iter().map(move |value| (name, value));
        names.iter().copied().flat_map(values).chain([("list", text.clone())]).collect()
    };
    let columns = class_list::layout(visit, proof, &text, &hints)
        .map(|layout| ColumnsForm { layout, fields: fields(&CARRIED) });
    let list = match class_list::read(visit, proof, &text, &defaults, &hints) {
        Ok(list) => list,
        Err(problem) => {
            let shown_in = if columns.is_some() { "columns" } else { "read" };
            let page = first_page(visit, columns)?;
            return Reply::refused(page, &as_form(form, shown_in), problem.into());
        }
    };
    let preview = Page::ClassList(ClassListPage::Preview {
        summary: list.summary(&visit.settings.time_zone),
        columns,
        fields: fields(&[CARRIED.as_slice(), &HINTS].concat()),
    });
    if form.get("form") != "invite" {
        return Ok(Reply::page(preview));
    }
    let invited = async { invite(visit, &form.allow(visit).await?, &list, form).await };
    match invited.await {
        Ok(page) => Ok(Reply::page(page)),
        Err(failure) => Reply::refused(preview, form, failure),
    }
}

fn hints(form: &Fields) -> Result<Hints, Failure> {
    let columns = form.all("column").iter().map(|it| it.parse()).collect::<Result<_, String>>();
    let line = form.all("headings_line").pop().map(|line| line.parse()).transpose();
    let order = form.all("date_order").pop().map(|order| order.parse()).transpose();
    Ok(Hints {
        columns: columns.map_err(Failure::invalid)?,
        headings_line: line.map_err(|_| Failure::invalid("The headings' line is not a number."))?,
        date_order: order.map_err(Failure::invalid)?,
    })
}

/// A refusal is shown in the form that can mend it, whichever was sent.
fn as_form(sent: &Fields, name: &str) -> Fields {
    let mut fields = Fields::from(sent.without_passwords());
    fields.rewrite(&["form"], |_| name.into());
    fields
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
