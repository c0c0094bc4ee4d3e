//! The start line and header fields of a message, unfolded and under their full names.

use std::borrow::Cow;

use bytes::Bytes;

use super::fields::{NameAddr, Via, number, split_list};
use super::{Fault, lexer};
use crate::sip::Limits;

/// Where a field's name starts, where its value starts, and where that ends.
type Field = [usize; 3];

/// Header fields in their order. Names are matched in any case, and no value holds a line break.
#[derive(Debug, Clone, Default)]
pub struct Headers {
    /// The start line, then each name and value, with nothing between them.
    text: String,
    fields: Vec<Field>,
}

impl Headers {
    /// Reads all that can be read, and returns with it the body or the first fault.
    pub(in crate::sip) fn read(message: &Bytes, limits: &Limits) -> (Headers, Result<Bytes, Fault>) {
        let (headers, body_start, fault) = Headers::read_head(message, limits);
        let body = fault.map_or_else(|| headers.body(message, body_start, limits), Err);
        (headers, body)
    }

    /// Reads a message whose extent is already known, overlooking every fault.
    pub(super) fn read_enclosed(message: &Bytes) -> (Headers, Bytes) {
        let limits = Limits::default();
        let (headers, body_start, _) = Headers::read_head(message, &limits);
        let body = headers.body(message, body_start, &limits).unwrap_or_else(|_| message.slice(body_start..));
        (headers, body)
    }

    fn read_head(message: &[u8], limits: &Limits) -> (Headers, usize, Option<Fault>) {
        let trimmed = message.trim_ascii_start();
        let length = head_length(trimmed);
        let head = &trimmed[..length.min(limits.head)];
        let mut headers = Headers { text: String::with_capacity(head.len()), fields: Vec::with_capacity(16) };
        let text = str::from_utf8(head).map_or_else(|_| String::from_utf8_lossy(head), Cow::Borrowed);
        let fault = headers.read_lines(&text, limits);
        let too_large = (length > limits.head).then_some((413, "the header section is too large"));
        (headers, message.len() - trimmed.len() + length, too_large.or(fault))
    }

    fn read_lines(&mut self, head: &str, limits: &Limits) -> Option<Fault> {
        let mut lines = head.split_inclusive('\n');
        push_clean(&mut self.text, lines.next()?.trim_ascii());
        let mut fault = None;
        for line in lines.filter(|line| !line.trim_ascii().is_empty()) {
            if line.starts_with([' ', '\t']) && !self.fields.is_empty() {
                self.unfold(trim(line));
            } else if self.fields.len() >= limits.headers {
                return Some((400, "too many header fields"));
            } else if let Some((name, value)) = lexer::split_header(line) {
                self.push(name, value);
            } else {
                fault = fault.or(Some((400, "a header line has no colon")));
            }
        }
        let too_long = self.fields.iter().any(|[name, _, end]| end - name > limits.line);
        fault.or(too_long.then_some((400, "a header field is too long")))
    }

    fn unfold(&mut self, continuation: &str) {
        let Some([_, value, end]) = self.fields.last_mut().filter(|_| !continuation.is_empty()) else { return };
        if value != end {
            self.text.push(' ');
        }
        push_clean(&mut self.text, continuation);
        *end = self.text.len();
    }

    /// RFC 3261 18.3: bytes beyond Content-Length are dropped, and too few are an error.
    fn body(&self, message: &Bytes, start: usize, limits: &Limits) -> Result<Bytes, Fault> {
        let end = self.content_length()?.map_or(message.len(), |length| start.saturating_add(length));
        if end > limits.message {
            Err((413, "the message is too large"))
        } else if end > message.len() {
            Err((400, "the body is shorter than Content-Length"))
        } else {
            Ok(message.slice(start..end))
        }
    }

    pub(in crate::sip) fn content_length(&self) -> Result<Option<usize>, Fault> {
        let mut lengths = self.headers("Content-Length").map(number);
        match lengths.next() {
            None => Ok(None),
            Some(None) => Err((400, "Content-Length is not a number")),
            Some(first) if lengths.any(|other| other != first) => Err((400, "two Content-Length headers disagree")),
            Some(length) => Ok(length.map(|length| length as usize)),
        }
    }

    pub(super) fn push(&mut self, name: &str, value: &str) {
        let name_start = self.text.len();
        push_clean(&mut self.text, name);
        let value_start = self.text.len();
        push_clean(&mut self.text, trim(value));
        self.fields.push([name_start, value_start, self.text.len()]);
    }

    pub(in crate::sip) fn start_line(&self) -> &str {
        &self.text[..self.fields.first().map_or(self.text.len(), |[name, ..]| *name)]
    }

    /// Every field, as name and value.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &str)> {
        self.fields.iter().map(|&[name, value, end]| (&self.text[name..value], &self.text[value..end]))
    }

    /// The value of each field with this full name.
    pub fn headers<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.fields
            .iter()
            .filter(move |&&[start, value, _]| {
                value - start == name.len() && self.text.as_bytes()[start..value].eq_ignore_ascii_case(name.as_bytes())
            })
            .map(|&[_, value, end]| &self.text[value..end])
    }

    /// The value of the first field with this full name.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers(name).next()
    }

    /// The items of all fields with this name, split at commas.
    pub fn list<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.headers(name).flat_map(split_list)
    }

    /// The items that can be read as addresses.
    pub fn addresses<'a>(&'a self, name: &str) -> impl Iterator<Item = NameAddr<'a>> {
        self.list(name).filter_map(NameAddr::parse)
    }

    /// Empty if it cannot be read, which is never so in a received request.
    pub fn from(&self) -> NameAddr<'_> {
        self.header("From").and_then(NameAddr::parse).unwrap_or_default()
    }

    /// Empty if it cannot be read, which is never so in a received request.
    pub fn to(&self) -> NameAddr<'_> {
        self.header("To").and_then(NameAddr::parse).unwrap_or_default()
    }

    pub fn call_id(&self) -> &str {
        self.header("Call-ID").unwrap_or_default()
    }

    /// The sequence number; 0 if it cannot be read.
    pub fn cseq(&self) -> u32 {
        self.header("CSeq").and_then(|cseq| number(cseq.split_ascii_whitespace().next()?)).unwrap_or_default()
    }

    pub fn contact(&self) -> Option<NameAddr<'_>> {
        self.addresses("Contact").next()
    }

    /// The topmost Via.
    pub fn via(&self) -> Option<Via<'_>> {
        Via::parse(self.list("Via").next()?)
    }

    pub fn content_type(&self) -> Option<&str> {
        self.header("Content-Type")
    }

    /// The Expires header, saturating at 4294967295.
    pub fn expires(&self) -> Option<u32> {
        number(self.header("Expires")?)
    }
}

/// The length up to and including the first empty line; all of the message if it has none.
fn head_length(message: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', message)
        .find_map(|end| match message[end + 1..] {
            [b'\n', ..] => Some(end + 2),
            [b'\r', b'\n', ..] => Some(end + 3),
            _ => None,
        })
        .unwrap_or(message.len())
}

pub fn is_response(message: &[u8]) -> bool {
    message.trim_ascii_start().get(..4).is_some_and(|start| start.eq_ignore_ascii_case(b"SIP/"))
}

/// Control characters become spaces, so they too are taken off the ends. Otherwise a blank value would count as given.
fn trim(value: &str) -> &str {
    value.trim_matches(|c: char| c == ' ' || c.is_ascii_control())
}

/// Appends text with spaces for its control characters, so that it cannot end a line.
fn push_clean(out: &mut String, text: &str) {
    // A fold has no early exit, so it is vectorised.
    if text.bytes().fold(false, |found, byte| found | byte.is_ascii_control()) {
        out.extend(text.chars().map(|c| if c.is_ascii_control() { ' ' } else { c }));
    } else {
        out.push_str(text);
    }
}

/// Appends one header line, whatever the name and value hold.
pub fn write_header(out: &mut String, name: &str, value: &str) {
    push_clean(out, name);
    out.push_str(": ");
    push_clean(out, value);
    out.push_str("\r\n");
}
