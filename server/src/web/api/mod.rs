//! The native API, under `/-/api/v1`. Each file lists and describes its own routes.

mod audit;
mod cards;
mod credentials;
mod devices;
mod factor;
mod input;
mod invitations;
mod lockouts;
mod me;
mod openapi;
mod rules;
mod session;
mod settings;
mod shares;
mod users;
mod versions;

use self::openapi::{Api, Created, Op};
use super::Failure;
use crate::http::{Listener, Routes};

type Answer<T> = Result<T, Failure>;

fn at_doors() -> Api {
    session::routes().and(me::door_routes())
}

fn at_the_portal() -> Api {
    let files = [
        // One to a line.
        audit::routes(),
        cards::routes(),
        credentials::routes(),
        devices::routes(),
        factor::routes(),
        invitations::routes(),
        lockouts::routes(),
        me::routes(),
        rules::routes(),
        settings::routes(),
        shares::routes(),
        users::routes(),
    ];
    files.into_iter().fold(openapi::routes(), Api::and)
}

fn whole() -> Api {
    at_doors().and(at_the_portal())
}

pub(super) fn session_routes() -> Routes<Listener> {
    at_doors().into_routes()
}

pub(super) fn routes() -> Routes<Listener> {
    at_the_portal().into_routes()
}
