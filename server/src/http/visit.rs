//! A request whose caller is known, though perhaps as nobody.

use std::{ops::Deref, sync::Arc};

use axum::{
    extract::MatchedPath,
    http::{HeaderMap, header, request::Parts},
};

use super::{Arrival, FETCH_SITE, Site, cookies, header as text, header_keys};
use crate::identity::{Caller, Client, Error, Identity, Presented, Proof, Result, action::Action};

/// What every handler is given: the core, and where the request has arrived.
#[derive(Clone)]
pub(crate) struct Listener {
    pub(crate) identity: Arc<Identity>,
    /// The device whose door this is; `None` for the portal.
    pub(crate) door: Option<Arc<str>>,
}

impl Listener {
    pub(crate) fn portal(identity: Arc<Identity>) -> Self {
        Self { identity, door: None }
    }
}

#[derive(Clone)]
pub(crate) struct Visit {
    pub(crate) identity: Arc<Identity>,
    pub(crate) client: Client,
    pub(crate) caller: Caller,
    pub(crate) site: Site,
    pub(crate) user_agent: String,
    /// The path and query, as the browser would write them.
    pub(crate) url: String,
    /// A page from another origin made the request.
    pub(crate) is_foreign: bool,
    /// A browser sent it, and no page vouches for it.
    is_unvouched: bool,
}

impl Visit {
    /// With Postern's own order of credentials: a key in a header, then a cookie.
    pub(crate) fn new(request: &Parts, listener: &Listener) -> Self {
        Self::presenting(
            request,
            listener,
            header_keys(&request.headers).chain(cookies::sessions(&request.headers, &[])),
        )
    }

    /// It does not count as activity until it is [admitted](Self::admit).
    pub(crate) fn presenting(
        request: &Parts,
        listener: &Listener,
        presented: impl IntoIterator<Item = Presented>,
    ) -> Self {
        let Arrival { client, site, is_foreign } = Arrival::of(request, listener);
        // The route's pattern, since the path and query are the caller's to fill with anything.
        let route = request.extensions.get().map_or("an unknown path", MatchedPath::as_str);
        Self {
            caller: listener.identity.authenticate(
                &client,
                presented,
                [request.method.as_str(), " ", route].concat(),
            ),
            user_agent: text(&request.headers, header::USER_AGENT).unwrap_or_default().to_owned(),
            url: site.path(request.uri.path_and_query().map_or("/", |url| url.as_str())),
            identity: Arc::clone(&listener.identity),
            is_unvouched: is_unvouched(request) || follows_own_page(request, &site),
            client,
            site,
            is_foreign,
        }
    }

    /// Refuses a request that `acts` if another site had the browser send it; any other counts as
    /// activity. Logins act too, or a stranger's page could log a visitor in as the stranger.
    pub(crate) fn admit(&self, acts: bool) -> Result<()> {
        if acts {
            self.check_origin()?;
        }
        if !(self.is_foreign && self.caller.is_ambient()) {
            self.note_activity(&self.caller);
        }
        Ok(())
    }

    /// The same refusal, for a request that acts but is not activity.
    pub(crate) fn check_origin(&self) -> Result<()> {
        if self.is_unvouched && self.caller.is_ambient() {
            self.note_refusal(&self.caller, "A browser sent it without saying from which page.");
            return Err(Error::Forbidden(
                "Opening this address could change something, and anyone could have sent you a link to it, so Postern did nothing. Use the buttons on the device's own page. A script can send a key.".into(),
            ));
        }
        if self.is_foreign && self.caller.is_ambient() {
            self.note_refusal(&self.caller, "It came from another origin.");
            return Err(Error::ForeignOrigin(self.site.origin()));
        }
        Ok(())
    }

    pub(crate) fn allow<A: Action>(&self) -> Result<Proof<A>> {
        self.decide(&self.caller)
    }
}

impl Deref for Visit {
    type Target = Identity;

    fn deref(&self) -> &Identity {
        &self.identity
    }
}

/// Whether a browser sent it with nothing to show that one of its pages asked. Which page is for
/// [`Site::is_foreign`] to check.
fn is_unvouched(request: &Parts) -> bool {
    let headers = &request.headers;
    if headers.contains_key(&FETCH_SITE) {
        // The address bar, but just as well a link in mail, in a chat or in a QR code.
        return headers.get_all(&FETCH_SITE).iter().any(|site| site == "none");
    }
    // Over plain HTTP there is no `Sec-Fetch-Site`, a GET has no `Origin`, and a stranger's link can
    // ask for no `Referer`. Only its name then tells a browser from a script.
    request.method.is_safe()
        && is_from_a_browser(headers)
        && !headers.contains_key(header::ORIGIN)
        && !headers.contains_key(header::REFERER)
        // A link cannot set this, and another origin's script has to send `Origin` too. The value
        // matters: Android puts an app's name here when the app opens a link.
        && text(headers, "x-requested-with") != Some("XMLHttpRequest")
}

/// Postern's pages link to nothing that acts. A GET from one has followed a form's redirect, and
/// perhaps more after that, to where a stranger's link pointed. The front page is no stranger's choice.
fn follows_own_page(request: &Parts, site: &Site) -> bool {
    request.method.is_safe()
        && request.uri.path_and_query().is_some_and(|target| target != "/")
        && (text(&request.headers, header::REFERER).and_then(|url| url.splitn(4, '/').nth(3)))
            .is_some_and(|path| format!("/{path}").starts_with(&site.path("/-/")))
}

pub(crate) fn is_from_a_browser(headers: &HeaderMap) -> bool {
    headers.contains_key(&FETCH_SITE)
        || text(headers, header::USER_AGENT).is_some_and(|name| name.starts_with("Mozilla/"))
}
