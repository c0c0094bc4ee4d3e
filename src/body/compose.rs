//! Puts parts together into one body, whole or with the recipient left open.

use std::borrow::Cow;

use bytes::Bytes;
use memchr::memmem;

use super::{Body, Info, Names};
use crate::model::Service;
use crate::xml;

/// The usual boundary, and the start of every other.
const BOUNDARY: &str = "mcxd-part";
/// The same text to an XML reader, but not to a MIME one.
const BOUNDARY_AS_TEXT: &str = "mcxd&#45;part";
const USUAL_TYPE: &str = "multipart/mixed;boundary=mcxd-part";

/// One part travels under its own content type, and the others as `multipart/mixed`.
pub fn compose<'a>(first: Body, others: impl IntoIterator<Item = &'a Body, IntoIter: Clone>) -> Body {
    join(first, others.into_iter()).0
}

/// Also gives the offset of the first part's content.
fn join<'a>(first: Body, others: impl Iterator<Item = &'a Body> + Clone) -> (Body, usize) {
    if others.clone().next().is_none() {
        return (first, 0);
    }
    let (mut boundary, mut content_type) = (Cow::Borrowed(BOUNDARY), Cow::Borrowed(USUAL_TYPE));
    while holds(&first, &boundary) || others.clone().any(|part| holds(part, &boundary)) {
        boundary = format!("{BOUNDARY}-{:016x}", rand::random::<u64>()).into();
        content_type = format!("multipart/mixed;boundary={boundary}").into();
    }
    let room = |part: &Body| part.content_type.len() + part.bytes.len() + 2 * boundary.len() + 32;
    let mut out = Vec::with_capacity(room(&first) + others.clone().map(room).sum::<usize>());
    let offset = append(&mut out, &boundary, &first);
    for part in others {
        append(&mut out, &boundary, part);
    }
    extend(&mut out, ["--", &boundary, "--\r\n"]);
    (Body::new(content_type, out), offset)
}

fn holds(part: &Body, boundary: &str) -> bool {
    memmem::find(&part.bytes, boundary.as_bytes()).is_some() || part.content_type.contains(boundary)
}

fn append(out: &mut Vec<u8>, boundary: &str, part: &Body) -> usize {
    extend(out, ["--", boundary, "\r\nContent-Type: "]);
    // A relayed part's type is the sender's text, and must stay on its line.
    out.extend(part.content_type.bytes().map(|b| if b.is_ascii_control() { b' ' } else { b }));
    out.extend_from_slice(b"\r\n\r\n");
    let offset = out.len();
    out.extend_from_slice(&part.bytes);
    out.extend_from_slice(b"\r\n");
    offset
}

fn extend(out: &mut Vec<u8>, pieces: [&str; 3]) {
    pieces.iter().for_each(|piece| out.extend_from_slice(piece.as_bytes()));
}

/// A body whose info part has its request URI left open, so that a fan-out renders it once.
///
/// The hole is an offset that the writer recorded, not a marker, so no text can imitate it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Template {
    pub content_type: Cow<'static, str>,
    pub before: Bytes,
    pub after: Bytes,
}

impl Template {
    /// `info.request_uri` is not used.
    pub fn new<'a>(
        service: Service,
        info: &Info,
        others: impl IntoIterator<Item = &'a Body, IntoIter: Clone>,
    ) -> Template {
        let (xml, hole) = info.write_with_hole(service);
        let (Body { content_type, mut bytes }, offset) =
            join(Body::new(Names::of(service).info_type, xml), others.into_iter());
        Template { content_type, before: bytes.split_to(offset + hole), after: bytes }
    }

    /// What goes between `before` and `after`. An identity may hold `&`, so it cannot go there as it is.
    pub fn filling(request_uri: &str) -> Cow<'_, str> {
        match xml::escaped(request_uri) {
            text if text.contains(BOUNDARY) => text.replace(BOUNDARY, BOUNDARY_AS_TEXT).into(),
            text => text,
        }
    }

    /// The whole body for one recipient.
    pub fn fill(&self, request_uri: &str) -> Body {
        let bytes = [&self.before, Template::filling(request_uri).as_bytes(), &self.after].concat();
        Body::new(self.content_type.clone(), bytes)
    }
}
