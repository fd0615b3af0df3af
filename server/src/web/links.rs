//! The URLs that are handed to other people.

use app::model::{InvitationLink, ShareRow};
use secrecy::ExposeSecret;

use crate::identity::{Invitation, Share};

/// Postern's address with no final slash, as those people should open it.
pub(crate) struct PublicUrl(pub(crate) String);

impl PublicUrl {
    /// The setting, else the address that this browser is using.
    pub(super) fn of(visit: &crate::http::Visit) -> Self {
        let own = || visit.site.origin() + &visit.site.base;
        Self(visit.settings.public_url.clone().unwrap_or_else(own))
    }

    pub(crate) fn invitation(&self, made: Invitation) -> InvitationLink {
        let Invitation { username, token, expires_at } = made;
        let url = format!("{}/-/invitation/{}", self.0, token.expose_secret());
        InvitationLink { username, url, expires_at }
    }

    pub(crate) fn share(&self, Share { row, token }: Share) -> ShareRow {
        let url = token.map(|token| format!("{}/-/share/{}", self.0, token.expose_secret()));
        ShareRow { url, ..row }
    }
}
