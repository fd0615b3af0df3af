//! Cross-origin requests to the dialects. They are off by default, and never carry cookies: a
//! listed origin's pages can log in or send a key, but cannot ride on what the browser holds.

use std::str::FromStr;

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use url::{Host, Url};

use super::{Listener, header as text};
use crate::settings::Settings;

/// An origin with `*` for its scheme, its port, its whole host, or the labels before a dot.
#[derive(Clone, Debug)]
pub(crate) struct OriginPattern {
    scheme: Option<String>,
    host: String,
    port: Port,
}

#[derive(Clone, Copy, Debug)]
enum Port {
    Any,
    Exactly(Option<u16>),
}

impl FromStr for OriginPattern {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let malformed = || {
            format!(
                "{typed:?} is not an origin such as \"https://app.example.org\" or \"http://*.local:*\""
            )
        };
        let text = typed.trim().trim_end_matches('/').to_ascii_lowercase();
        let (scheme, rest) = text.split_once("://").unwrap_or(("*", &text));
        let (host, port) = match rest.rsplit_once(':').filter(|(_, port)| !port.contains(']')) {
            Some((host, "*")) => (host, Port::Any),
            Some((host, port)) => {
                (host, Port::Exactly(Some(port.parse().map_err(|_| malformed())?)))
            }
            None if rest == "*" => (rest, Port::Any),
            None => (rest, Port::Exactly(None)),
        };
        let fixed = host.strip_prefix("*.").unwrap_or(host);
        if host != "*" && fixed.contains('*') {
            return Err(format!(
                "{typed:?} would match strangers' names; a * can only come before the first dot"
            ));
        }
        if !matches!(scheme, "*" | "http" | "https") {
            return Err(malformed());
        }
        // Spelt as a browser spells it: an address in its short form, a name in ASCII.
        let host = match Host::parse(fixed) {
            _ if host == "*" => host.into(),
            Ok(whole) if fixed == host => whole.to_string(),
            Ok(Host::Domain(suffix)) => format!("*.{suffix}"),
            _ => return Err(malformed()),
        };
        Ok(Self { scheme: (scheme != "*").then(|| scheme.into()), host, port })
    }
}

impl OriginPattern {
    fn matches(&self, origin: &Url) -> bool {
        let Some(host) = origin.host_str() else { return false };
        self.scheme.as_ref().is_none_or(|scheme| scheme == origin.scheme())
            && self
                .host
                .strip_prefix('*')
                .map_or(self.host == host, |suffix| host.ends_with(suffix))
            && match self.port {
                Port::Any => true,
                Port::Exactly(port) => {
                    port == origin.port() || port == origin.port_or_known_default()
                }
            }
    }
}

/// The request's `Origin`, if it is among `cors_origins`.
pub(crate) fn listed_origin<'h>(
    headers: &'h HeaderMap,
    settings: &Settings,
) -> Option<&'h HeaderValue> {
    let origin = Url::parse(text(headers, header::ORIGIN)?).ok()?;
    headers
        .get(header::ORIGIN)
        .filter(|_| settings.cors_origins.iter().any(|pattern| pattern.matches(&origin)))
}

/// How one dialect answers a preflight.
#[derive(Clone, Copy)]
pub(crate) struct Preflight {
    pub(crate) status: StatusCode,
    /// `None` repeats what was asked for.
    pub(crate) methods: Option<&'static str>,
    pub(crate) headers: Option<&'static str>,
}

/// Middleware for a dialect's routes. It answers every `OPTIONS`.
pub(crate) async fn share(
    State((listener, preflight)): State<(Listener, Preflight)>,
    request: Request,
    next: Next,
) -> Response {
    around(&listener, preflight, request, |request| next.run(request)).await
}

/// The same around any `next` step.
pub(crate) async fn around<F: Future<Output = Response>>(
    listener: &Listener,
    preflight: Preflight,
    request: Request,
    next: impl FnOnce(Request) -> F,
) -> Response {
    let asked = request.headers();
    let origin = listed_origin(asked, &listener.identity.settings).cloned();
    let mut response = if request.method() == Method::OPTIONS {
        let mut response = preflight.status.into_response();
        let answer = |fixed: Option<&'static str>, question| {
            fixed.map(HeaderValue::from_static).or(asked.get(question).cloned())
        };
        let private =
            asked.contains_key("access-control-request-private-network").then_some("true");
        let granted = [
            (
                "access-control-allow-methods",
                answer(preflight.methods, header::ACCESS_CONTROL_REQUEST_METHOD),
            ),
            (
                "access-control-allow-headers",
                answer(preflight.headers, header::ACCESS_CONTROL_REQUEST_HEADERS),
            ),
            ("access-control-allow-private-network", private.map(HeaderValue::from_static)),
            ("access-control-max-age", Some(HeaderValue::from_static("10"))),
        ];
        for (name, value) in granted.into_iter().filter(|_| origin.is_some()) {
            value.map(|value| response.headers_mut().insert(name, value));
        }
        response
    } else {
        next(request).await
    };
    let headers = response.headers_mut();
    headers.append(header::VARY, const { HeaderValue::from_static("Origin") });
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("Location"));
    }
    response
}
