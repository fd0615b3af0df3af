//! A request, taken apart and checked.

use alloc::{
    format,
    string::{String, ToString},
};
use core::fmt;

use serde_json::Value;

use super::{
    arguments::{Arguments, LONGEST_FORM},
    path::Path,
    unreadable::{Cause, Unreadable, printable, within},
};

const LONGEST_NAME: usize = 256;

/// Something that a caller asks of a device.
///
/// Parse it from what a person types, or build it from what a gateway receives. A gateway
/// forwards what was classified: [`target`](Self::target), JSON written out again from the same
/// value, and [`EspCommand::line`](super::EspCommand::line). It must give the request its body,
/// or say that there is one with [`with_unseen_body`](Self::with_unseen_body).
///
/// ```
/// use policy::Request;
///
/// let request = Request::http("POST", "/server//files/./upload?x=1")?
///     .with_multipart([("root", "gcodes"), ("filename", "cube.gcode")])?;
/// assert_eq!(request.target().as_deref(), Some("/server/files/upload?x=1"));
/// # Ok::<(), policy::Unreadable>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Request {
    pub(super) kind: Kind,
    pub(super) arguments: Arguments,
    pub(super) sight: Sight,
}

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Http(Http),
    Rpc(String),
    Console(String),
    Channel(String),
}

#[derive(Clone, PartialEq)]
pub(super) struct Http {
    pub(super) method: String,
    /// What is looked up in the profile.
    pub(super) route: Path,
    /// The route with each encoded slash left inside its segment, if it has any.
    pub(super) unsplit_route: Option<Path>,
    /// The path came with no dot segment and no repeated slash.
    pub(super) came_resolved: bool,
    path: String,
    query: Option<String>,
    destination: Option<String>,
}

/// What Postern does not see or do of a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sight {
    /// There may be a body, or socket traffic, that is not examined.
    pub(super) misses_body: bool,
    /// Another proxy forwards the request and relays the reply.
    pub(super) is_forward_auth: bool,
}

impl Request {
    fn new(kind: Kind, arguments: Arguments) -> Self {
        Self { kind, arguments, sight: Sight::default() }
    }

    /// An HTTP request. `target` is the path and query as they came, still encoded.
    pub fn http(method: &str, target: &str) -> Result<Self, Unreadable> {
        Self::routed(method, target, |path| path)
    }

    /// A request to a WebDAV port, whose `/` is the profile's `/webdav/`.
    pub fn webdav(method: &str, target: &str) -> Result<Self, Unreadable> {
        Self::routed(method, target, |path| path.under("webdav"))
    }

    fn routed(method: &str, target: &str, route: fn(Path) -> Path) -> Result<Self, Unreadable> {
        within("the method", method, LONGEST_NAME)?;
        let is_fit = |byte: u8| byte.is_ascii_uppercase() || byte == b'-';
        Cause::MustBe("the method", "a word in capitals, such as GET")
            .when(method.is_empty() || !method.bytes().all(is_fit))?;
        let (raw_path, query) = match target.split_once('?') {
            Some((path, query)) => (path, Some(query)),
            None => (target, None),
        };
        let path = Path::from_url(raw_path)?;
        let arguments = Arguments::from_query(query.unwrap_or_default())?;
        if let Some(query) = query {
            printable("the query", query)?;
            Cause::Has("the query", "a space or # that is not encoded")
                .when(query.contains([' ', '#']))?;
        }
        let http = Http {
            method: method.to_string(),
            came_resolved: path.is_spelt_by(raw_path),
            path: path.encoded(),
            route: route(path),
            unsplit_route: Path::with_slashes_unsplit(raw_path)?.map(route),
            query: query.map(String::from),
            destination: None,
        };
        Ok(Self::new(Kind::Http(http), arguments))
    }

    /// One JSON-RPC call. `params` is an object, or null if there are none.
    pub fn rpc(method: &str, params: &Value) -> Result<Self, Unreadable> {
        let method = name("a call's method", method)?;
        Ok(Self::new(Kind::Rpc(method), Arguments::from_params(params)?))
    }

    /// One or more lines for a console: G-code and `[ESP…]` commands.
    pub fn console(lines: &str) -> Result<Self, Unreadable> {
        within("the console input", lines, LONGEST_FORM)?;
        Ok(Self::new(Kind::Console(lines.to_string()), Arguments::default()))
    }

    /// The use of a transport or a feature as a whole, such as `telnet`.
    pub fn channel(channel: &str) -> Result<Self, Unreadable> {
        Ok(Self::new(Kind::Channel(name("a channel's name", channel)?), Arguments::default()))
    }

    /// Adds an `application/x-www-form-urlencoded` body.
    pub fn with_form(mut self, body: &[u8]) -> Result<Self, Unreadable> {
        let form = str::from_utf8(body).map_err(|_| Cause::MustBe("the form", "UTF-8"))?;
        self.arguments.add_form("the form", form)?;
        Ok(self)
    }

    /// Adds the fields of a multipart body, and each file's name as the field `filename`. While
    /// an upload streams, this can be called for each part, and the request classified again.
    pub fn with_multipart<'a>(
        mut self,
        fields: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, Unreadable> {
        // Such a body has room for more than its fields, in its preamble and its headers.
        self.arguments.add_nameless()?;
        fields.into_iter().try_for_each(|(name, value)| self.arguments.add(name, value))?;
        Ok(self)
    }

    /// Adds a JSON body. Forward it with a JSON content type, or the device will ignore it.
    pub fn with_json(mut self, body: &Value) -> Result<Self, Unreadable> {
        self.arguments.set_json(body)?;
        Ok(self)
    }

    /// Adds the path of WebDAV's `Destination` header, still encoded, as the argument
    /// `destination`.
    pub fn with_destination(mut self, path: &str) -> Result<Self, Unreadable> {
        let path = Path::from_url(path)?;
        for reading in path.decoded_again()?.iter().chain([&path]) {
            self.arguments.add("destination", &reading.decoded())?;
        }
        if let Kind::Http(http) = &mut self.kind {
            http.destination = Some(path.encoded());
        }
        Ok(self)
    }

    /// There is a body, or will be socket traffic, that is not examined. The request then needs
    /// everything that it could need.
    #[must_use]
    pub fn with_unseen_body(self) -> Self {
        Self { sight: Sight { misses_body: true, ..self.sight }, ..self }
    }

    /// Another proxy forwards the request as it came. So its body is unseen, its path must need
    /// no resolving, and Postern can neither answer it nor take secrets out of the reply.
    #[must_use]
    pub fn for_forward_auth(self) -> Self {
        self.for_forward_auth_with_no_body().with_unseen_body()
    }

    /// The same, where that proxy knows that the request has no body and opens no socket. Its
    /// query then holds all its arguments.
    #[must_use]
    pub fn for_forward_auth_with_no_body(self) -> Self {
        Self { sight: Sight { is_forward_auth: true, ..self.sight }, ..self }
    }

    fn as_http(&self) -> Option<&Http> {
        if let Kind::Http(http) = &self.kind { Some(http) } else { None }
    }

    /// An HTTP request's normalised path, encoded.
    pub fn path(&self) -> Option<&str> {
        self.as_http().map(|http| http.path.as_str())
    }

    /// What to forward: the normalised path, and the query as it came.
    pub fn target(&self) -> Option<String> {
        self.as_http().map(|Http { path, query, .. }| match query {
            Some(query) => format!("{path}?{query}"),
            None => path.clone(),
        })
    }

    /// The normalised path to forward in the `Destination` header, encoded.
    pub fn destination(&self) -> Option<&str> {
        self.as_http()?.destination.as_deref()
    }
}

fn name(what: &'static str, text: &str) -> Result<String, Unreadable> {
    within(what, text, LONGEST_NAME)?;
    Cause::MustBe(what, "one word in ASCII")
        .when(text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()))?;
    Ok(text.to_string())
}

/// Leaves out arguments and console lines, which may hold passwords.
impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Http(http) => write!(f, "Request({} {})", http.method, http.path),
            Kind::Rpc(method) => write!(f, "Request(rpc {method})"),
            Kind::Console(_) => f.write_str("Request(console)"),
            Kind::Channel(channel) => write!(f, "Request(channel {channel})"),
        }
    }
}
