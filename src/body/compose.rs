//! Puts parts together into one body.

use std::borrow::Cow;

use memchr::memmem;

use super::Body;

/// The usual boundary, and the start of every other.
const BOUNDARY: &str = "mcxd-part";
const USUAL_TYPE: &str = "multipart/mixed;boundary=mcxd-part";

/// Puts parts together. A single part keeps its own content type, and several become `multipart/mixed`.
pub fn compose<'a>(first: Body, others: impl IntoIterator<Item = &'a Body, IntoIter: Clone>) -> Body {
    join(first, others.into_iter()).0
}

/// Also gives the offset of the first part's content.
pub(super) fn join<'a>(first: Body, others: impl Iterator<Item = &'a Body> + Clone) -> (Body, usize) {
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
