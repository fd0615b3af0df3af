//! What an administrator does in the pages and the API.

mod api;
mod audit;
mod conflicts;
mod credentials;
mod lists;
mod settings;

use super::rig::{Pass, Reply, Rig};

/// The version that a page's form carries.
fn version(page: &Reply) -> String {
    let (_, rest) = page.text.split_once("name=\"version\" value=\"").unwrap();
    rest.split('"').next().unwrap().to_owned()
}

async fn page(rig: &Rig, by: &Pass, path: &str) -> Reply {
    rig.call(&format!("GET /-/{path}")).by(by).await.expect(200)
}

async fn post(rig: &Rig, by: &Pass, path: &str, form: &[(&str, &str)]) -> Reply {
    rig.call(&format!("POST /-/{path}")).by(by).form(form).await
}

/// The accounts that a page links to, in order.
fn linked_users(page: &Reply) -> Vec<&str> {
    let links = page.text.split("href=\"/-/users/").skip(1);
    links.map(|rest| rest.split('"').next().unwrap()).collect()
}
