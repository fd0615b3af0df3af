//! Keeps the door's credential out of the camera's answers. The key travels in the query, which a
//! script can repeat and a log can hold.

use axum::{
    body::{Body, Bytes},
    http::{HeaderValue, Response, header},
};
use futures_util::{StreamExt, stream};
use memchr::memmem;
use secrecy::{ExposeSecret, SecretString};

use crate::{
    dialects::thingino::TOKEN, gateway::exchange::without_arguments, http::header as text,
};

/// A shorter one could turn up in a picture. A camera's own have 32 characters or more.
const SHORTEST: usize = 16;

/// The answer with asterisks over the secret, so that its length still holds.
pub(super) fn answer(answer: Response<Body>, secret: Option<SecretString>) -> Response<Body> {
    let (mut head, body) = answer.into_parts();
    let onward = text(&head.headers, header::LOCATION).map(without_token);
    if let Some(url) = onward.and_then(|url| url.try_into().ok()) {
        head.headers.insert(header::LOCATION, url);
    }
    let Some(secret) = secret.filter(|secret| secret.expose_secret().len() >= SHORTEST) else {
        return Response::from_parts(head, body);
    };
    let mask = Mask { secret, held: Vec::new() };
    for value in head.headers.values_mut() {
        let mut bytes = value.as_bytes().to_vec();
        mask.cover(&mut bytes);
        *value = HeaderValue::from_bytes(&bytes).unwrap_or(HeaderValue::from_static(""));
    }
    let chunks = stream::unfold(Some((body.into_data_stream(), mask)), async |state| {
        let (mut chunks, mut mask) = state?;
        Some(match chunks.next().await {
            Some(Ok(chunk)) => (Ok(mask.pass(chunk)), Some((chunks, mask))),
            Some(Err(error)) => (Err(error), None),
            None => (Ok(mask.held.into()), None),
        })
    });
    Response::from_parts(head, Body::from_stream(chunks))
}

fn without_token(url: &str) -> String {
    let (path, query) = url.split_once('?').unwrap_or((url, ""));
    match without_arguments(query, &[TOKEN]).as_str() {
        "" => path.to_owned(),
        query => format!("{path}?{query}"),
    }
}

struct Mask {
    secret: SecretString,
    held: Vec<u8>,
}

impl Mask {
    fn cover(&self, bytes: &mut [u8]) {
        let secret = self.secret.expose_secret().as_bytes();
        for start in memmem::find_iter(bytes, secret).collect::<Vec<_>>() {
            bytes.iter_mut().skip(start).take(secret.len()).for_each(|byte| *byte = b'*');
        }
    }

    /// Holds back only an ending that could be the start of the secret, so no frame or event waits
    /// for the next.
    fn pass(&mut self, chunk: Bytes) -> Bytes {
        let secret = self.secret.expose_secret().as_bytes();
        // A shared stream learns that a chunk has been sent from its being dropped, so no copy.
        if self.held.is_empty() && self.begun(&chunk) == 0 && memmem::find(&chunk, secret).is_none()
        {
            return chunk;
        }
        let mut bytes = [&self.held, &*chunk].concat();
        self.cover(&mut bytes);
        self.held = bytes.split_off(bytes.len() - self.begun(&bytes));
        bytes.into()
    }

    /// How many of the secret's first bytes these end in.
    fn begun(&self, bytes: &[u8]) -> usize {
        let secret = self.secret.expose_secret().as_bytes();
        (1..secret.len())
            .rfind(|length| secret.get(..*length).is_some_and(|start| bytes.ends_with(start)))
            .unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::Mask;

    #[test]
    fn a_secret_is_covered_wherever_the_chunks_break() {
        let text = b"a abab0123 ababab0123abab0123 abab012\n";
        for size in 1..=text.len() {
            let mut mask = Mask { secret: "abab0123".into(), held: Vec::new() };
            let passed: Vec<u8> =
                text.chunks(size).flat_map(|chunk| mask.pass(chunk.to_vec().into())).collect();
            assert_eq!(passed, b"a ******** ab**************** abab012\n", "{size}");
        }
    }
}
