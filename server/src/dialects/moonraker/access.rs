//! The twelve `/access` endpoints, whichever transport carries them.

use app::model::UserRow;
use policy::{Account, Level};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use super::{Failure, arguments::Arguments, credentials::nobody};
use crate::{
    http::Visit,
    identity::{
        AccountRequest, Caller, Error, Login, NewSession, Password, Proof, SessionKind, Slot,
        Source, TokenKind, Whose,
        action::{HandleKeys, Inquire, Introspect, ListUsers, ManageUsers, UseSession},
    },
};

const LOCAL: &str = "moonraker";
const LDAP: &str = "ldap";

#[derive(Clone, Copy)]
pub(super) enum Endpoint {
    LogIn,
    LogOut,
    Refresh,
    User,
    CreateUser,
    DeleteUser,
    Users,
    ChangePassword,
    Oneshot,
    Info,
    Key,
    ReplaceKey,
}

impl Endpoint {
    pub(super) fn of_method(method: &str) -> Option<Self> {
        Some(match method.strip_prefix("access.")? {
            "login" => Self::LogIn,
            "logout" => Self::LogOut,
            "refresh_jwt" => Self::Refresh,
            "get_user" => Self::User,
            "post_user" => Self::CreateUser,
            "delete_user" => Self::DeleteUser,
            "users.list" => Self::Users,
            "user.password" => Self::ChangePassword,
            "oneshot_token" => Self::Oneshot,
            "info" => Self::Info,
            "get_api_key" => Self::Key,
            "post_api_key" => Self::ReplaceKey,
            _ => return None,
        })
    }

    /// Two of the GETs make a credential.
    pub(super) fn acts(self) -> bool {
        !matches!(self, Self::User | Self::Users | Self::Info)
    }

    /// The result, if it does not [act](Self::acts).
    pub(super) fn look(self, visit: &Visit) -> Option<Result<Value, Failure>> {
        match self {
            Self::User => Some(user(visit)),
            Self::Users => Some(users(visit)),
            Self::Info => Some(Ok(info(visit))),
            _ => None,
        }
    }

    /// Gives the result, and after a login the caller that it makes.
    pub(super) async fn answer(
        self,
        visit: &Visit,
        arguments: &Arguments,
    ) -> Result<(Value, Option<Caller>), Failure> {
        let text = |secret: SecretString| json!(secret.expose_secret());
        let result = match self {
            Self::LogIn => {
                let caller = log_in(visit, arguments).await?;
                return Ok((both_tokens(visit, &caller, "user_logged_in")?, Some(caller)));
            }
            Self::LogOut => log_out(visit).await?,
            Self::Refresh => refresh(visit, arguments)?,
            Self::User => user(visit)?,
            Self::CreateUser => create_user(visit, arguments).await?,
            Self::DeleteUser => delete_user(visit, arguments).await?,
            Self::Users => users(visit)?,
            Self::ChangePassword => change_password(visit, arguments).await?,
            Self::Oneshot => text(visit.oneshot_token(&visit.allow()?)?),
            Self::Info => info(visit),
            Self::Key => text(visit.slot_key_or_new(&visit.allow()?, Slot::Moonraker).await?),
            Self::ReplaceKey => {
                let proof = visit.allow::<HandleKeys>()?;
                text(visit.replace_slot_key(Whose::Own(&proof), Slot::Moonraker, None).await?)
            }
        };
        Ok((result, None))
    }
}

async fn log_in(visit: &Visit, arguments: &Arguments) -> Result<Caller, Failure> {
    let (name, password, source) = claim(visit, arguments)?;
    Ok(start_session(visit, &name, &password, source).await?)
}

/// Gives the result, and a session for the cookie.
pub(super) async fn log_in_with_cookie(
    visit: &Visit,
    arguments: &Arguments,
) -> Result<(Value, NewSession), Failure> {
    let (name, password, source) = claim(visit, arguments)?;
    let login =
        Login { source, ..Login::new(SessionKind::Tokens, &name, &password, &visit.user_agent) };
    let (holder, cookie) = visit.log_in_with_cookie(&visit.caller, login).await?;
    Ok((both_tokens(visit, &holder.caller, "user_logged_in")?, cookie))
}

fn claim(
    visit: &Visit,
    arguments: &Arguments,
) -> Result<(String, Password, Option<Source>), Failure> {
    admit_password(visit)?;
    let (name, password) = (arguments.text("username")?, arguments.password("password")?);
    let source = wanted_source(arguments)?;
    if source == Some(Source::Ldap) && visit.settings.ldap.is_none() {
        return Err(Failure::unauthorized("LDAP authentication not available"));
    }
    Ok((name, password, source))
}

/// A stranger's page gets in with a token of its own, but its wrong guesses would count against
/// the address of whoever had opened it.
fn admit_password(visit: &Visit) -> Result<(), Error> {
    let mut stranger = visit.clone();
    stranger.caller = nobody(visit);
    if visit.is_foreign { stranger.admit(true) } else { Ok(()) }
}

async fn start_session(
    visit: &Visit,
    name: &str,
    password: &Password,
    source: Option<Source>,
) -> Result<Caller, Error> {
    let login =
        Login { source, ..Login::new(SessionKind::Tokens, name, password, &visit.user_agent) };
    Ok(visit.log_in(&visit.caller, login).await?.caller)
}

fn wanted_source(arguments: &Arguments) -> Result<Option<Source>, Failure> {
    match arguments.optional("source")?.map(|source| source.to_lowercase()).as_deref() {
        None => Ok(None),
        Some(LOCAL) => Ok(Some(Source::Local)),
        Some(LDAP) => Ok(Some(Source::Ldap)),
        Some(other) => Err(Failure::invalid(format!("Invalid 'source': {other}"))),
    }
}

fn refresh(visit: &Visit, arguments: &Arguments) -> Result<Value, Failure> {
    let token = arguments.text("refresh_token")?;
    let holder = visit.redeem_token(&visit.caller, &token, TokenKind::Refresh).map_err(|_| {
        visit.note_refusal(&visit.caller, "The refresh token is not valid.");
        Failure::unauthorized("Invalid Refresh Token")
    })?;
    visit.note_activity(&holder);
    tokens(visit, &holder, "user_jwt_refresh", &[("token", TokenKind::Access)])
}

fn both_tokens(visit: &Visit, holder: &Caller, action: &str) -> Result<Value, Failure> {
    let both = [("token", TokenKind::Access), ("refresh_token", TokenKind::Refresh)];
    tokens(visit, holder, action, &both)
}

fn tokens(
    visit: &Visit,
    holder: &Caller,
    action: &str,
    wanted: &[(&str, TokenKind)],
) -> Result<Value, Failure> {
    let ((account, _), proof) = (visit.me(&visit.decide(holder)?)?, visit.decide(holder)?);
    let mut members =
        vec![("username", json!(account.username)), ("source", json!(source_of(&account)))];
    for (member, kind) in wanted {
        let token = visit.sign_token(&proof, *kind, &visit.site.origin())?;
        members.push((member, json!(token.expose_secret())));
    }
    Ok(members.into_iter().chain([("action", json!(action))]).collect())
}

async fn log_out(visit: &Visit) -> Result<Value, Failure> {
    let (proof, username) = own_session(visit, "log out")?;
    visit.log_out(&proof).await?;
    Ok(json!({ "username": username, "action": "user_logged_out" }))
}

async fn change_password(visit: &Visit, arguments: &Arguments) -> Result<Value, Failure> {
    admit_password(visit)?;
    let (proof, username) = own_session(visit, "change a password")?;
    let (current, new) = (arguments.password("password")?, arguments.password("new_password")?);
    visit.change_password(&proof, &current, &new).await?;
    Ok(json!({ "username": username, "action": "user_password_reset" }))
}

/// Moonraker tells a key or a trusted address that the request is invalid, not that it is forbidden.
fn own_session(visit: &Visit, purpose: &str) -> Result<(Proof<UseSession>, String), Failure> {
    let known = visit.allow::<Introspect>()?;
    let proof = visit.allow().map_err(|_| {
        Failure::invalid(format!("A key or a trusted address cannot {purpose}. Log in first."))
    })?;
    Ok((proof, visit.me(&known)?.0.username))
}

fn user(visit: &Visit) -> Result<Value, Failure> {
    let proof = visit.allow()?;
    if visit.caller.is_trusted_address() {
        // Fluidd goes by this name.
        return Ok(json!({ "username": "_TRUSTED_USER_", "source": LOCAL, "created_on": 0.0 }));
    }
    Ok(record(&visit.own_account(&proof)?))
}

fn users(visit: &Visit) -> Result<Value, Failure> {
    visit.allow::<Inquire>()?;
    let accounts = match visit.offer::<ListUsers>(&visit.caller) {
        Some(proof) => visit.users(&proof),
        None if visit.caller.is_trusted_address() => Vec::new(),
        None => vec![visit.own_account(&visit.allow()?)?],
    };
    Ok(json!({ "users": accounts.iter().map(record).collect::<Vec<_>>() }))
}

fn record(account: &UserRow) -> Value {
    let (source, created_on) = (source_of(account), account.created_at as f64);
    json!({ "username": account.username, "source": source, "created_on": created_on })
}

fn source_of(account: &UserRow) -> &'static str {
    if account.from_directory { LDAP } else { LOCAL }
}

async fn create_user(visit: &Visit, arguments: &Arguments) -> Result<Value, Failure> {
    let proof = visit.allow::<ManageUsers>()?;
    let (name, password) = (arguments.text("username")?, arguments.password("password")?);
    if wanted_source(arguments)? == Some(Source::Ldap) {
        return Err(Failure::invalid("An LDAP account is made by its first login."));
    }
    let account =
        add_account(visit, &proof, &name, &password).await.map_err(|error| match error {
            Error::Conflict(_) => Failure::invalid(format!("User {} already exists", name.trim())),
            other => other.into(),
        })?;
    let session = start_session(visit, &account.username, &password, Some(Source::Local)).await;
    let holder = session.map_err(|error| {
        let mut failure = Failure::from(error);
        failure.message.insert_str(0, "The account was created, but is not logged in. ");
        failure
    })?;
    both_tokens(visit, &holder, "user_created")
}

/// The one place that says what a new account may do. One that is made at a door must be a `user`
/// of that device alone, which a base role cannot express.
async fn add_account(
    visit: &Visit,
    proof: &Proof<ManageUsers>,
    name: &str,
    password: &Password,
) -> Result<UserRow, Error> {
    match visit.caller.door() {
        None => {
            let access = Account::new(Level::User.name(), []);
            visit.add_user(proof, AccountRequest::new(name, access, password)).await
        }
        Some(device) => visit.add_user_of(proof, device, name, password).await,
    }
}

async fn delete_user(visit: &Visit, arguments: &Arguments) -> Result<Value, Failure> {
    let proof = visit.allow::<ManageUsers>()?;
    let typed = arguments.text("username")?;
    let username = (visit.user(&visit.allow()?, &typed).map(|account| account.username))
        .map_err(|_| Failure::invalid(format!("No registered user: {typed}")))?;
    if visit.me(&visit.allow()?)?.0.username == username {
        return Err(Failure::invalid(format!("Cannot delete logged in user {username}")));
    }
    visit.remove_user(&proof, &username).await?;
    Ok(json!({ "username": username, "action": "user_deleted" }))
}

fn info(visit: &Visit) -> Value {
    let ldap = visit.settings.ldap.as_ref();
    json!({
        "default_source": if ldap.is_some_and(|ldap| ldap.is_default) { LDAP } else { LOCAL },
        "available_sources": if ldap.is_some() { &[LOCAL, LDAP][..] } else { &[LOCAL] },
        "login_required": visit.settings.force_logins,
        "trusted": visit.trusts(&visit.client),
    })
}
