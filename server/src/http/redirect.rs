//! Where a browser may be sent on to.
//!
//! A redirect keeps the standing of the request that led to it. After a login form, the browser
//! tells the next address that a page of this origin asked for it, though a stranger's link chose
//! that address. So a redirect may lead only to a page whose GET does nothing.

use std::sync::Arc;

use policy::{Need, Permission, Permissions, Request};
use url::Url;

use super::Site;

/// The permissions that only look.
const LOOKING: Permissions = Permissions::of(&[
    Permission::Status,
    Permission::Camera,
    Permission::FilesRead,
    Permission::SettingsRead,
]);

/// Whether something that needs this can change anything. Many devices act on a GET, so the method
/// does not tell.
pub(crate) fn acts(need: Need) -> bool {
    !LOOKING.covers(need.permissions())
}

/// Whether a device's route that needs this is fit to be redirected to.
pub(crate) fn only_shows(need: Need) -> bool {
    !acts(need) && !need.is_about_accounts()
}

/// The addresses at one listener whose GET does nothing. It reaches the pages as an extension.
#[derive(Clone)]
pub(crate) struct SafeTargets(Arc<dyn Fn(&Request) -> bool + Send + Sync>);

impl SafeTargets {
    pub(crate) fn new(is_safe: impl Fn(&Request) -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(is_safe))
    }

    /// `wanted` in the spelling that was checked, if it is such an address.
    pub(crate) fn check(&self, site: &Site, wanted: &str) -> Option<String> {
        // Any origin would do: this resolves the path as a browser will.
        let url = Url::parse("http://postern").ok()?.join(Site::own_path(wanted)?).ok()?;
        let request = site.get_of(&url).filter(|request| self.0(request))?;
        let fragment = url.fragment().map(|fragment| format!("#{fragment}")).unwrap_or_default();
        Some(site.path(&request.target()?) + &fragment)
    }
}
