//! From a handler's reply to HTML or a redirect.

use app::model::{ErrorPage, Page, Refusal, Screen};
use axum::{
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use leptos::{nonce::Nonce, prelude::provide_context};

use super::{Fields, LOGIN, PASSWORD, SECOND_FACTOR};
use crate::{
    http::Visit,
    identity::Remedy,
    web::{Failure, WITHOUT_WASM, assets, headers},
};

macro_rules! notices {
    ($($variant:ident = $code:literal, $text:literal;)*) => {
        /// What a redirect can tell the next page to say. A link can choose one, but not its words.
        #[derive(Clone, Copy)]
        pub(super) enum Notice { $($variant,)* }

        impl Notice {
            const ALL: &[Self] = &[$(Self::$variant),*];

            pub(super) fn code(self) -> &'static str {
                match self { $(Self::$variant => $code,)* }
            }

            fn text(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }
    };
}

notices! {
    LoggedOut = "logged-out", "You are logged out.";
    TimedOut = "timed-out", "Your session has ended. Log in to carry on.";
    PasswordChanged = "password-changed", "Your password is changed, and your other sessions have ended.";
    Welcome = "welcome", "Your password is set, and you are logged in.";
    PasswordSet = "password-set", "Your password is set. Log in with it.";
    LoginLapsed = "login-lapsed", "That took too long. Log in again.";
    FactorRemoved = "factor-removed", "The second factor is removed.";
    Shared = "shared", "The link is ready.";
    LinkRevoked = "link-revoked", "The link no longer works.";
    Restored = "restored", "The backup is restored. Log in with an account and password that it has.";
    CertificateRenewed = "certificate-renewed", "New connections get the new certificate.";
    SessionsEnded = "sessions-ended", "Logged out there.";
    KeyRevoked = "key-revoked", "The key is revoked.";
    KeyKept = "key-kept", "The key now works until you revoke it.";
    AppAllowed = "app-allowed", "The app is allowed, and can now finish connecting. You can revoke its key under Account.";
    AppDenied = "app-denied", "The app is turned away.";
    PolicySaved = "policy-saved", "The policy is saved, and in force.";
    UserAdded = "user-added", "The account is ready.";
    UserSaved = "user-saved", "Saved.";
    PasswordReset = "password-reset", "The password is reset, and their sessions have ended.";
    UserDisabled = "user-disabled", "The account is disabled. Its sessions have ended and its keys no longer work.";
    UserEnabled = "user-enabled", "The account is enabled.";
    UserUnlocked = "user-unlocked", "The account is unlocked.";
    AddressUnlocked = "address-unlocked", "The address is unlocked.";
    UserRemoved = "user-removed", "The account is removed.";
    SettingsSaved = "settings-saved", "Saved, and in force.";
    DeviceAdded = "device-added", "The device is added.";
    DeviceSaved = "device-saved", "Saved.";
    DeviceRemoved = "device-removed", "The device is removed, and its door is closed.";
}

pub(super) enum Reply {
    Show { page: Box<Page>, refusal: Option<(Failure, Refusal)> },
    Go(Response),
}

impl Reply {
    pub(super) fn page(page: Page) -> Self {
        Self::Show { page: Box::new(page), refusal: None }
    }

    pub(super) fn go(visit: &Visit, path: &str, notice: Notice) -> Self {
        Self::Go(redirect(&format!("{}?notice={}", visit.site.path(path), notice.code())))
    }

    /// The page again, with the failure at the form that caused it and nothing typed lost.
    pub(super) fn refused(page: Page, form: &Fields, failure: Failure) -> Result<Self, Failure> {
        if page_for(failure.remedy).is_some() {
            return Err(failure);
        }
        let confirming_failed =
            !form.get("confirm_password").is_empty() && failure.is_about_a_password();
        let mut typed = form.without_passwords();
        // They have now been told of this version, so sending the form again is on purpose.
        if let Some(current) = &failure.current_version {
            typed.retain(|(name, _)| name != "version");
            typed.push(("version".into(), current.clone()));
        }
        let refusal = Refusal {
            form: form.get("form").to_owned(),
            message: app::sentence(&failure.message),
            needs_password: failure.remedy == Remedy::ConfirmPassword || confirming_failed,
            is_outdated: failure.current_version.is_some(),
            typed,
        };
        Ok(Self::Show { page: Box::new(page), refusal: Some((failure, refusal)) })
    }
}

pub(super) fn redirect(url: &str) -> Response {
    Redirect::to(url).into_response()
}

/// `path`, with the place to go afterwards.
pub(super) fn then_to(visit: &Visit, path: &str, next: &str) -> String {
    let path = visit.site.path(path);
    if next.is_empty() || next == visit.site.path(super::HOME) {
        return path;
    }
    format!(
        "{path}?next={}",
        url::form_urlencoded::byte_serialize(next.as_bytes()).collect::<String>()
    )
}

/// The login page, which then leads back to this request's URL.
pub(crate) fn login_url(visit: &Visit) -> String {
    then_to(visit, LOGIN, &visit.url)
}

/// The page on which a person puts a refusal right, which then leads back to this request's URL.
pub(crate) fn remedy_url(visit: &Visit, remedy: Remedy) -> Option<String> {
    page_for(remedy).map(|page| then_to(visit, page, &visit.url))
}

fn page_for(remedy: Remedy) -> Option<&'static str> {
    match remedy {
        Remedy::LogIn => Some(LOGIN),
        Remedy::ChangePassword => Some(PASSWORD),
        Remedy::AddSecondFactor => Some(SECOND_FACTOR),
        Remedy::ConfirmPassword | Remedy::None => None,
    }
}

pub(super) async fn answer(visit: &Visit, reply: Result<Reply, Failure>) -> Response {
    match reply {
        Ok(Reply::Go(response)) => response,
        Ok(Reply::Show { page, refusal: None }) => render(visit, *page, None).await,
        Ok(Reply::Show { page, refusal: Some((failure, refusal)) }) => {
            failure.stamp(render(visit, *page, Some(refusal)).await)
        }
        Err(failure) => match remedy_url(visit, failure.remedy) {
            Some(url) => redirect(&url),
            None => error(visit, failure).await,
        },
    }
}

pub(crate) async fn error(visit: &Visit, failure: Failure) -> Response {
    let page =
        ErrorPage { status: failure.status.as_u16(), message: app::sentence(&failure.message) };
    failure.stamp(render(visit, Page::Error(page), None).await)
}

async fn render(visit: &Visit, page: Page, refusal: Option<Refusal>) -> Response {
    let query = Fields::query(visit);
    let notice = Notice::ALL.iter().find(|notice| notice.code() == query.get("notice"));
    let screen = Screen {
        base: visit.site.base.clone(),
        assets: assets::folder(&visit.site),
        live: WITHOUT_WASM.is_none(),
        door: visit.caller.door().map(str::to_owned),
        viewer: visit.offer(&visit.caller).and_then(|proof| visit.viewer(&proof).ok()),
        notice: notice.filter(|_| refusal.is_none()).map(|notice| notice.text().to_owned()),
        page,
        refusal,
    };
    let nonce = Nonce::new();
    let Ok(policy) = HeaderValue::try_from(headers::page_policy(&nonce)) else {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    let render = leptos_axum::render_app_async_with_context(
        move || provide_context(nonce.clone()),
        move || app::shell(screen.clone()),
    );
    // The screen holds all that the page shows, so Leptos is given nothing of the request.
    let mut response = render(Request::default()).await;
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
    headers::secure(response)
}
