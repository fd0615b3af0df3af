//! Uploads. Each part is read, decided and written out again under a new boundary, so the device
//! cannot find a field that Postern did not.
//!
//! A short upload is decided whole before any of it is sent. A long one streams, and a field that
//! is refused after the file breaks the connection before the device has that field or the end.

use std::collections::HashSet;
use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use axum::{
    body::{Body, Bytes, HttpBody},
    http::{HeaderMap, HeaderValue, header},
};
use futures_util::{StreamExt, TryStreamExt, stream};
use multer::{Field, Multipart};
use percent_encoding::percent_decode_str;
use policy::Request;
use tokio::sync::oneshot;

use super::{
    Allowed, Judge, Summary, acts,
    payload::{HELD_BYTES, Outgoing, chunks},
    query::is_credential,
};
use crate::gateway::fault::{Fault, Result};

const LONGEST_FIELD: usize = 64 << 10;
/// All parts together, without the files' contents.
const MOST_FIELD_BYTES: usize = 256 << 10;
/// How much may arrive that belongs to no part's contents: a preamble, or one part's headers.
const LONGEST_FRAMING: usize = 512 << 10;
/// Devices need the length up front, and the rebuilt length is known only at the end. So a long
/// upload declares this much more than the caller did, and ends with a field that fills the gap.
const SLACK: u64 = 512;
const MOST_FILLING: u64 = 64 << 10;
/// A file's contents as an argument's value. A profile refuses it wherever values matter.
const UNREAD_VALUE: &str = "\u{1}";

pub(in crate::gateway) struct Upload {
    boundary: String,
    /// Rebuilt so far.
    held: Vec<u8>,
    /// `None` when all of it is held.
    rest: Option<Box<Rebuilder>>,
}

struct Rebuilder {
    judge: Judge,
    allowed: Allowed,
    summary: Summary,
    parts: Multipart<'static>,
    file: Option<Field<'static>>,
    /// Bytes that have arrived since the parser last gave anything.
    unparsed: Arc<AtomicUsize>,
    boundary: String,
    written: u64,
    tally: Tally,
    declared: Option<u64>,
    is_finished: bool,
}

impl Upload {
    pub(super) async fn read(
        judge: &Judge,
        request: Request,
        kind: &str,
        body: Body,
        summary: &mut Summary,
    ) -> Result<(Allowed, Self)> {
        let theirs = multer::parse_boundary(kind)
            .map_err(|_| Fault::unreadable("its multipart body has no boundary"))?;
        let declared = body.size_hint().exact().map(|length| length + SLACK);
        let unparsed = Arc::new(AtomicUsize::new(0));
        let source = stream::try_unfold(
            (chunks(body), Arc::clone(&unparsed)),
            async |(mut rest, unparsed)| {
                // The parser takes all that is ready, and fails if it meets the first boundary and
                // the end in one step. Pausing gives it one chunk at a time.
                tokio::task::yield_now().await;
                if unparsed.load(Ordering::Relaxed) > LONGEST_FRAMING {
                    return Err(Fault::TooLarge("a part's headers are too long".into()));
                }
                let Some(chunk) = rest.try_next().await? else { return Ok(None) };
                unparsed.fetch_add(chunk.len(), Ordering::Relaxed);
                Ok(Some((chunk, (rest, unparsed))))
            },
        );
        let boundary = format!("postern{:020x}", rand::random::<u128>() >> 48);
        let mut request = request.with_multipart([])?;
        let mut parts = Multipart::new(source, theirs);
        // Until a part has been read there is nothing more to decide than was decided on the head.
        let mut first = Vec::new();
        let (mut file, mut tally) = (None, Tally::default());
        while file.is_none() {
            let Some(field) = parts.next_field().await.map_err(malformed)? else { break };
            unparsed.store(0, Ordering::Relaxed);
            let part = Part::read(field, judge, &boundary, &unparsed).await?;
            tally.add(&part, judge)?;
            (request, file) = (part.add_to(request, summary)?, part.file);
            first.extend_from_slice(&part.written);
        }
        let (allowed, written) = (judge.allow(request)?, first.len() as u64);
        let mut rest = Rebuilder {
            judge: judge.clone(),
            allowed,
            summary: summary.clone(),
            parts,
            file,
            unparsed,
            boundary: boundary.clone(),
            written,
            tally,
            declared: None,
            is_finished: false,
        };
        let mut held = first;
        while held.len() <= HELD_BYTES
            && let Some(chunk) = rest.next().await?
        {
            held.extend_from_slice(&chunk);
        }
        *summary = rest.summary.clone();
        rest.declared = declared;
        let allowed = judge.allow(rest.allowed.request.clone())?;
        if !rest.is_finished {
            super::payload::check_may_stream(&allowed)?;
        }
        Ok((allowed, Self { boundary, held, rest: (!rest.is_finished).then(|| Box::new(rest)) }))
    }

    pub(super) fn into_body(
        self,
        headers: &mut HeaderMap,
    ) -> (Outgoing, Option<oneshot::Receiver<Fault>>) {
        let kind =
            HeaderValue::try_from(format!("multipart/form-data; boundary={}", self.boundary));
        headers.extend(kind.map(|kind| (header::CONTENT_TYPE, kind)));
        let Some(rest) = self.rest else { return (Outgoing::Whole(self.held.into()), None) };
        headers.extend(
            rest.declared.map(|length| (header::CONTENT_LENGTH, HeaderValue::from(length))),
        );
        let (tell, told) = oneshot::channel();
        let rest =
            stream::try_unfold((rest, tell), async |(mut rest, tell)| match rest.next().await {
                Ok(Some(chunk)) => {
                    let Allowed { need, proof, .. } = &rest.allowed;
                    if rest.is_finished && acts(*need) {
                        rest.judge.visit.note_act(proof, &rest.summary.describe(*need));
                    }
                    Ok(Some((chunk, (rest, tell))))
                }
                Ok(None) => Ok(None),
                Err(fault) => {
                    // Nobody is waiting if the device has answered already.
                    let _ = tell.send(fault);
                    Err(axum::Error::new("the upload was refused"))
                }
            });
        (
            Outgoing::Stream(Body::from_stream(stream::iter([Ok(self.held.into())]).chain(rest))),
            Some(told),
        )
    }
}

impl Rebuilder {
    async fn next(&mut self) -> Result<Option<Bytes>> {
        if self.is_finished {
            return Ok(None);
        }
        let chunk = match &mut self.file {
            Some(file) => match file.chunk().await.map_err(malformed)? {
                Some(chunk) => chunk,
                None => {
                    self.file = None;
                    Bytes::from_static(b"\r\n")
                }
            },
            None => match self.parts.next_field().await.map_err(malformed)? {
                Some(field) => {
                    let part =
                        Part::read(field, &self.judge, &self.boundary, &self.unparsed).await?;
                    self.allowed = self
                        .judge
                        .allow(part.add_to(self.allowed.request.clone(), &mut self.summary)?)?;
                    self.tally.add(&part, &self.judge)?;
                    self.file = part.file;
                    part.written.into()
                }
                None => self.ending()?,
            },
        };
        self.unparsed.store(0, Ordering::Relaxed);
        self.written += chunk.len() as u64;
        Ok(Some(chunk))
    }

    fn ending(&mut self) -> Result<Bytes> {
        // A long upload takes minutes, and this is the moment at which it takes effect.
        self.allowed = self.judge.allow(self.allowed.request.clone())?;
        self.is_finished = true;
        let end = format!("--{}--\r\n", self.boundary);
        let Some(declared) = self.declared else { return Ok(end.into()) };
        let start = format!(
            "--{}\r\nContent-Disposition: form-data; name=\"postern_filling\"\r\n\r\n",
            self.boundary
        );
        let gap = (declared
            .checked_sub(self.written + (start.len() + "\r\n".len() + end.len()) as u64))
        .filter(|gap| *gap <= MOST_FILLING)
        .ok_or_else(|| Fault::unreadable("its multipart framing is too unusual to rebuild"))?;
        Ok(format!("{start}{}\r\n{end}", "-".repeat(gap as usize)).into())
    }
}

/// One part: a whole field, or the start of a file.
struct Part {
    arguments: Vec<(String, String)>,
    written: Vec<u8>,
    file: Option<Field<'static>>,
}

impl Part {
    async fn read(
        mut field: Field<'static>,
        judge: &Judge,
        boundary: &str,
        unparsed: &AtomicUsize,
    ) -> Result<Self> {
        let name = field.name().ok_or_else(|| Fault::unreadable("a part has no name"))?;
        // Arduino's parser takes whatever follows a second `=` for a file's name.
        let name = quotable(name)?.replace('=', "%3D");
        let mut written =
            format!("--{boundary}\r\nContent-Disposition: form-data; name=\"{name}\"");
        if let Some(filename) = filename(&field)? {
            let kind =
                field.content_type().map_or("application/octet-stream", |kind| kind.essence_str());
            written += &format!("; filename=\"{filename}\"\r\nContent-Type: {kind}\r\n\r\n");
            let arguments = vec![(name, UNREAD_VALUE.into()), ("filename".into(), filename)];
            return Ok(Self { arguments, written: written.into(), file: Some(field) });
        }
        let mut value = Vec::new();
        while let Some(chunk) = field.chunk().await.map_err(malformed)? {
            unparsed.store(0, Ordering::Relaxed);
            value.extend_from_slice(&chunk);
            if value.len() > LONGEST_FIELD {
                return Err(Fault::TooLarge(format!(
                    "a field is longer than {} KiB",
                    LONGEST_FIELD >> 10
                )));
            }
        }
        let value =
            String::from_utf8(value).map_err(|_| Fault::unreadable("a field is not UTF-8"))?;
        if is_credential(&judge.visit, judge.door.kind.credential_arguments(), &name, &value) {
            return Ok(Self { arguments: Vec::new(), written: Vec::new(), file: None });
        }
        written += &format!("\r\n\r\n{value}\r\n");
        Ok(Self { arguments: vec![(name, value)], written: written.into(), file: None })
    }

    fn add_to(&self, request: Request, summary: &mut Summary) -> Result<Request> {
        let arguments = self.arguments.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        arguments
            .clone()
            .filter(|(_, value)| *value != UNREAD_VALUE)
            .for_each(|(name, value)| summary.add(name, value));
        Ok(request.with_multipart(arguments)?)
    }
}

/// `filename*` wins over `filename`, as in OctoPrint. The device is sent the plain form.
fn filename(field: &Field<'_>) -> Result<Option<String>> {
    let disposition = field
        .headers()
        .get(header::CONTENT_DISPOSITION)
        .map(|line| String::from_utf8_lossy(line.as_bytes()));
    let extended = disposition
        .as_deref()
        .unwrap_or_default()
        .split(';')
        .find_map(|part| part.trim().strip_prefix("filename*="));
    let Some(extended) = extended else { return field.file_name().map(quotable).transpose() };
    let mut pieces = extended.splitn(3, '\'');
    let (charset, bytes) =
        (pieces.next().unwrap_or_default(), percent_decode_str(pieces.nth(1).unwrap_or_default()));
    let name = match charset.to_ascii_lowercase().as_str() {
        "utf-8" => bytes.decode_utf8().ok().map(String::from),
        "iso-8859-1" => Some(bytes.map(char::from).collect()),
        _ => None,
    };
    quotable(&name.ok_or_else(|| Fault::unreadable("a file's name is not UTF-8"))?).map(Some)
}

/// A name that every parser reads the same way between quotes. Browsers write a quote as `%22` too.
fn quotable(name: &str) -> Result<String> {
    let lower = name.to_lowercase().replace(' ', "");
    if name.contains(|c: char| c.is_control() || c == '\\')
        || lower.contains("name=")
        || lower.contains("name*")
    {
        return Err(Fault::unreadable(
            "the name of a part or a file has a backslash, a control character or \"name=\" in it",
        ));
    }
    Ok(name.replace('"', "%22"))
}

/// What the parts so far come to.
#[derive(Default)]
struct Tally {
    bytes: usize,
    names: HashSet<String>,
}

impl Tally {
    fn add(&mut self, part: &Part, judge: &Judge) -> Result<()> {
        self.bytes += part.written.len();
        if self.bytes > MOST_FIELD_BYTES {
            return Err(Fault::TooLarge(format!(
                "its fields come to more than {} KiB",
                MOST_FIELD_BYTES >> 10
            )));
        }
        let is_repeat =
            part.arguments.first().is_some_and(|(name, _)| !self.names.insert(name.clone()));
        if is_repeat && judge.door.kind.joins_repeated_fields() {
            return Err(Fault::unreadable("two of its parts have the same name"));
        }
        Ok(())
    }
}

fn malformed(error: multer::Error) -> Fault {
    match error {
        multer::Error::StreamReadFailed(cause) => cause
            .downcast()
            .map_or_else(|_| Fault::unreadable("its body broke off"), |fault| *fault),
        _ => Fault::unreadable("its multipart body is malformed or cut short"),
    }
}
