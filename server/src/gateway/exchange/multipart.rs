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
use data_encoding::HEXLOWER;
use futures_util::{StreamExt, TryStreamExt, stream};
use multer::{Field, Multipart};
use policy::Request;
use sha2::{Digest, Sha256};
use tokio::sync::oneshot;
use tokio_util::sync::DropGuard;

use super::{
    Allowed, Judge, Summary, acts,
    part_names::PartNames,
    payload::{HELD_BYTES, Outgoing, chunks},
    query::is_credential,
    spool::{BLOCK_BYTES, Spool},
};
use crate::gateway::fault::{Fault, Result};

const LONGEST_FIELD: usize = 64 << 10;
/// All parts together, without the files' contents.
const MOST_FIELD_BYTES: usize = 256 << 10;
/// How much may arrive that belongs to no part's contents: a preamble, or one part's headers.
const LONGEST_FRAMING: usize = 512 << 10;
/// Devices need the length up front, and the rebuilt length is known only at the end. So a long
/// upload declares this much more than the caller did, and ends with a field that fills the gap.
const SLACK: u64 = 1024;
const MOST_FILLING: u64 = 64 << 10;
/// A file's contents as an argument's value. A profile refuses it wherever values matter.
const UNREAD_VALUE: &str = "\u{1}";

pub(in crate::gateway) struct Upload {
    boundary: String,
    /// The start of it, if that has been put on disk.
    spooled: Option<Spool>,
    /// What else has been rebuilt so far.
    held: Vec<u8>,
    /// Dropped once the device has been handed those two.
    handed_over: Option<DropGuard>,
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
    /// Of the files so far, for a device that takes a checksum.
    digest: Option<Sha256>,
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
            digest: judge.door.kind.checksum_field().map(|_| Sha256::new()),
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
        let rest = (!rest.is_finished).then(|| Box::new(rest));
        Ok((allowed, Self { boundary, spooled: None, held, handed_over: None, rest }))
    }

    /// Reads the rest of it to the data folder's disk. Whatever finds no room there is streamed
    /// instead. If this reads its last fields, it gives what they were allowed as.
    pub(super) async fn spool(
        &mut self,
        judge: &Judge,
        handed_over: DropGuard,
    ) -> Result<Option<(Allowed, Summary)>> {
        self.handed_over = Some(handed_over);
        // If all of it is read, its true length is known, and needs no filling.
        let declared = self.rest.as_mut().and_then(|rest| rest.declared.take());
        while self.held.len() < BLOCK_BYTES || self.move_to_disk(judge).await {
            let Some(rest) = &mut self.rest else { break };
            self.held.extend_from_slice(&rest.next().await?.unwrap_or_default());
            if rest.is_finished {
                return Ok(self.rest.take().map(|rest| (rest.allowed, rest.summary)));
            }
        }
        if let Some(rest) = &mut self.rest {
            rest.declared = declared;
        }
        Ok(None)
    }

    /// Gives whether there was room for what is held.
    async fn move_to_disk(&mut self, judge: &Judge) -> bool {
        if self.spooled.is_none() {
            self.spooled = Spool::create(judge.visit.spool_folder()).await;
        }
        let Some(spool) = &mut self.spooled else { return false };
        let block = Bytes::from(std::mem::take(&mut self.held));
        let is_kept = spool.append(block.clone()).await;
        if !is_kept {
            self.held = block.into();
        }
        is_kept
    }

    pub(super) fn into_body(
        self,
        headers: &mut HeaderMap,
    ) -> (Outgoing, Option<oneshot::Receiver<Fault>>) {
        let kind =
            HeaderValue::try_from(format!("multipart/form-data; boundary={}", self.boundary));
        headers.extend(kind.map(|kind| (header::CONTENT_TYPE, kind)));
        let Self { spooled, held, handed_over, rest, .. } = self;
        if spooled.is_none() && rest.is_none() {
            return (Outgoing::Whole(held.into()), None);
        }
        let length = spooled.as_ref().map_or(0, Spool::len) + held.len() as u64;
        let start = (stream::iter(spooled).flat_map(Spool::into_stream).map_err(axum::Error::new))
            .chain(stream::once(async move {
                drop(handed_over);
                Ok(Bytes::from(held))
            }));
        let Some(rest) = rest else {
            headers.insert(header::CONTENT_LENGTH, length.into());
            return (Outgoing::Stream(Body::from_stream(start)), None);
        };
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
        (Outgoing::Stream(Body::from_stream(start.chain(rest))), Some(told))
    }
}

impl Rebuilder {
    async fn next(&mut self) -> Result<Option<Bytes>> {
        if self.is_finished {
            return Ok(None);
        }
        let chunk = match &mut self.file {
            Some(file) => match file.chunk().await.map_err(malformed)? {
                Some(chunk) => {
                    self.digest.iter_mut().for_each(|digest| digest.update(&chunk));
                    chunk
                }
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
        let end = format!("{}--{}--\r\n", self.checksum().unwrap_or_default(), self.boundary);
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

    /// The part that lets the device check the file, unless the caller has sent their own.
    fn checksum(&mut self) -> Option<String> {
        let field = self.judge.door.kind.checksum_field()?;
        let is_wanted = self.tally.files == 1 && !self.tally.names.contains(field);
        let sum = HEXLOWER.encode(&self.digest.take().filter(|_| is_wanted)?.finalize());
        let boundary = &self.boundary;
        Some(format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"{field}\"\r\n\r\n{sum}\r\n"
        ))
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
        let disposition = field.headers().get(header::CONTENT_DISPOSITION);
        let disposition = disposition.map(HeaderValue::as_bytes).unwrap_or_default();
        let names = PartNames::read(disposition, judge.door.kind.understands_quoting())?;
        let mut written = format!("--{boundary}\r\nContent-Disposition: {}", names.written());
        let name = names.field;
        if let Some(filename) = names.file {
            let kind =
                field.content_type().map_or("application/octet-stream", |kind| kind.essence_str());
            written += &format!("\r\nContent-Type: {kind}\r\n\r\n");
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

/// What the parts so far come to.
#[derive(Default)]
struct Tally {
    bytes: usize,
    files: usize,
    names: HashSet<String>,
}

impl Tally {
    fn add(&mut self, part: &Part, judge: &Judge) -> Result<()> {
        self.bytes += part.written.len();
        self.files += usize::from(part.file.is_some());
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
