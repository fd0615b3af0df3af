//! What the handlers of long lists share.

use app::model::{Filters, Listing, Paging};

use super::{
    Fields, Reply,
    render::{Notice, redirect},
};
use crate::{
    identity::{self, Window},
    web::{Failure, Visit},
};

const PER_PAGE: usize = 50;

/// Those of `names` that the URL sets.
pub(super) fn filters(visit: &Visit, names: &[&str]) -> Filters {
    let query = Fields::query(visit);
    let pairs = names.iter().map(|name| ((*name).to_owned(), query.get(name).trim().to_owned()));
    Filters(pairs.filter(|(_, value)| !value.is_empty()).collect())
}

/// The page that the URL asks for, or the last one. `find` gives some rows, and the count of all.
pub(super) fn paged<T>(
    visit: &Visit,
    names: &[&str],
    find: impl Fn(&Filters, Window) -> identity::Result<(Vec<T>, usize)>,
) -> Result<Listing<T>, Failure> {
    let filters = filters(visit, names);
    let find = |page: usize| {
        find(&filters, Window { skip: (page - 1).saturating_mul(PER_PAGE), take: PER_PAGE })
    };
    let asked = Fields::query(visit).get("page").parse().unwrap_or(1).max(1);
    let (mut rows, total) = find(asked)?;
    let pages = total.div_ceil(PER_PAGE).max(1);
    if asked > pages {
        rows = find(pages)?.0;
    }
    Ok(Listing { rows, paging: Paging { filters, total, page: asked.min(pages), pages } })
}

/// Back to the page of the list that a form was sent from.
pub(super) fn back(visit: &Visit, path: &str, names: &[&str], notice: Notice) -> Reply {
    let Filters(kept) = filters(visit, &[names, &["page"]].concat());
    let query = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(kept)
        .append_pair("notice", notice.code())
        .finish();
    Reply::Go(redirect(&format!("{}?{query}", visit.site.path(path))))
}
