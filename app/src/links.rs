//! Postern's URLs, under the path at which an outer proxy serves it.

use leptos::prelude::*;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// [`Screen::base`](crate::model::Screen::base), as context.
#[derive(Clone)]
pub(crate) struct Base(pub(crate) String);

/// [`Screen::door`](crate::model::Screen::door), as context.
#[derive(Clone)]
pub(crate) struct Door(pub(crate) Option<String>);

/// The device whose door shows this page.
pub(crate) fn door() -> Option<String> {
    use_context::<Door>()?.0
}

/// The URL of what follows `/-/`.
pub(crate) fn to(path: &str) -> String {
    let base = use_context::<Base>().map(|base| base.0).unwrap_or_default();
    format!("{base}/-/{path}")
}

pub(crate) fn to_user(name: &str) -> String {
    to(&format!("users/{}", utf8_percent_encode(name, RESERVED)))
}

pub(crate) fn to_device(name: &str) -> String {
    to(&format!("devices/{}", utf8_percent_encode(name, RESERVED)))
}

/// The API's URL for a device's card.
pub(crate) fn to_card(name: &str) -> String {
    to(&format!("api/v1/cards/{}", utf8_percent_encode(name, RESERVED)))
}

pub(crate) fn to_connect(device: &str) -> String {
    with_query(&to("connect"), &[("device", device)])
}

/// `url` with those of `pairs` that have a value.
pub(crate) fn with_query(url: &str, pairs: &[(&str, &str)]) -> String {
    let mut url = url.to_string();
    for (index, (name, value)) in pairs.iter().filter(|(_, value)| !value.is_empty()).enumerate() {
        url.push(if index == 0 { '?' } else { '&' });
        url.push_str(name);
        url.push('=');
        url.extend(utf8_percent_encode(value, RESERVED));
    }
    url
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_one_segment_under_the_base() {
        Owner::new().with(|| {
            provide_context(Base("/3d".into()));
            assert_eq!(to_user("a/b?c#é"), "/3d/-/users/a%2Fb%3Fc%23%C3%A9");
        });
    }

    #[test]
    fn a_query_leaves_out_empty_values_and_encodes_the_rest() {
        assert_eq!(
            with_query("/x", &[("a", ""), ("b", "1&c=2"), ("d", "+")]),
            "/x?b=1%26c%3D2&d=%2B"
        );
    }
}
