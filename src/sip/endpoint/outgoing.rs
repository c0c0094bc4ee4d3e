//! A request to send, and its bytes. A fan-out shares one template and differs only in a few short fields.

use std::sync::Arc;

use super::branch::{Branch, COOKIE};
use super::local::contact;
use crate::model::{Target, Transport};
use crate::sip::Method;
use crate::sip::message::write_header;

/// The order in which waiting requests leave.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Priority {
    Low,
    Normal,
    Alert,
}

/// What the requests of a fan-out have in common.
#[derive(Debug, Clone)]
pub struct Template {
    from: String,
    headers: String,
    before: Vec<u8>,
    after: Vec<u8>,
}

impl Template {
    /// A template with this From URI, no further headers and no body.
    pub fn new(from: &str) -> Template {
        Template { from: from.to_owned(), headers: String::new(), before: Vec::new(), after: Vec::new() }
    }

    /// Adds a header. Line breaks in it become spaces.
    pub fn with_header(mut self, name: &str, value: impl AsRef<str>) -> Template {
        write_header(&mut self.headers, name, value.as_ref());
        self
    }

    pub fn with_body(self, content_type: &str, body: impl Into<Vec<u8>>) -> Template {
        self.with_body_around(content_type, body, [])
    }

    /// A body with one hole, which [`Outgoing::fill`] fills.
    pub fn with_body_around(
        self,
        content_type: &str,
        before: impl Into<Vec<u8>>,
        after: impl Into<Vec<u8>>,
    ) -> Template {
        Template { before: before.into(), after: after.into(), ..self.with_header("Content-Type", content_type) }
    }
}

/// The fields that tie a request to earlier ones: those of a dialog, or of a series of REGISTERs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DialogFields {
    pub call_id: Arc<str>,
    /// The From URI, in place of the template's.
    pub from: Arc<str>,
    pub from_tag: Arc<str>,
    pub to_tag: Option<Arc<str>>,
    pub cseq: u32,
    /// Whether to add our Contact.
    pub contact: bool,
}

#[derive(Debug, Clone)]
pub struct Outgoing {
    pub method: Method,
    /// Gives the Request-URI and the Route headers, and without `next_hops` also the destination.
    pub target: Arc<Target>,
    /// URIs to send to instead, in order of preference.
    pub next_hops: Option<Arc<[Arc<str>]>>,
    /// The To URI.
    pub to: Arc<str>,
    pub priority: Priority,
    /// Without them the request gets a Call-ID and a From tag of its own.
    pub dialog: Option<Box<DialogFields>>,
    pub template: Arc<Template>,
    /// Plain text for the template's hole. It is escaped for XML when written.
    pub fill: Option<Arc<str>>,
}

impl Outgoing {
    /// A request of normal priority outside any dialog.
    pub fn new(method: Method, target: impl Into<Arc<Target>>, to: Arc<str>, template: Arc<Template>) -> Outgoing {
        let target = target.into();
        Outgoing { method, target, next_hops: None, to, priority: Priority::Normal, dialog: None, template, fill: None }
    }

    /// Whether no field could end its line.
    pub(super) fn is_writable(&self) -> bool {
        // The texts are short, and a fold has no early exit, so it is vectorised.
        let one_line = |text: &str| !text.bytes().fold(false, |found, byte| found | matches!(byte, b'\r' | b'\n'));
        let dialog_fields = self
            .dialog
            .iter()
            .flat_map(|dialog| [&dialog.call_id, &dialog.from, &dialog.from_tag].into_iter().chain(&dialog.to_tag));
        one_line(&self.template.from)
            && one_line(&self.target.uri)
            && one_line(&self.to)
            && self.target.route.iter().chain(dialog_fields).all(|text| one_line(text))
    }

    /// The bytes that the template contributes; the request is longer.
    pub(super) fn template_length(&self) -> usize {
        self.template.headers.len() + self.template.before.len() + self.template.after.len()
    }

    pub(super) fn render(&self, out: &mut Vec<u8>, transport: Transport, sent_by: &str, branch: Branch) {
        let template = &*self.template;
        let branch = branch.text();
        let via: &[u8] = match transport {
            Transport::Udp => b" SIP/2.0\r\nVia: SIP/2.0/UDP ",
            Transport::Tcp => b" SIP/2.0\r\nVia: SIP/2.0/TCP ",
            Transport::Tls => b" SIP/2.0\r\nVia: SIP/2.0/TLS ",
        };
        put(out, [self.method.as_str().as_bytes(), b" ", self.target.uri.as_bytes(), via, sent_by.as_bytes()]);
        put(out, [b";rport", COOKIE, &branch, b"\r\nMax-Forwards: 70\r\n"]);
        for route in &self.target.route {
            put(out, [b"Route: <", route.as_bytes(), b">\r\n"]);
        }
        self.render_parties(out, &branch);
        if self.dialog.as_ref().is_some_and(|dialog| dialog.contact) {
            put(out, [b"Contact: <", contact(sent_by, transport).as_bytes(), b">\r\n"]);
        }
        let fill = quick_xml::escape::escape(self.fill.as_deref().unwrap_or_default());
        let mut length = itoa::Buffer::new();
        let length = length.format(template.before.len() + fill.len() + template.after.len());
        put(out, [template.headers.as_bytes(), b"Content-Length: ", length.as_bytes(), b"\r\n\r\n"]);
        put(out, [&template.before, fill.as_bytes(), &template.after]);
    }

    /// From, To, Call-ID and CSeq.
    fn render_parties(&self, out: &mut Vec<u8>, branch: &[u8; Branch::LENGTH]) {
        let (from, tag, to_tag, call_id, cseq) = match self.dialog.as_deref() {
            Some(DialogFields { call_id, from, from_tag, to_tag, cseq, .. }) => {
                (&**from, from_tag.as_bytes(), to_tag.as_deref(), call_id.as_bytes(), *cseq)
            }
            None => (&*self.template.from, &branch[..8], None, &branch[..Branch::SHARED], 1),
        };
        put(out, [b"From: <", from.as_bytes(), b">;tag=", tag, b"\r\nTo: <", self.to.as_bytes(), b">"]);
        if let Some(to_tag) = to_tag {
            put(out, [b";tag=", to_tag.as_bytes()]);
        }
        put(out, [b"\r\nCall-ID: ", call_id, b"\r\nCSeq: ", itoa::Buffer::new().format(cseq).as_bytes()]);
        put(out, [b" ", self.method.as_str().as_bytes(), b"\r\n"]);
    }
}

#[inline]
pub(super) fn put<const N: usize>(out: &mut Vec<u8>, parts: [&[u8]; N]) {
    for part in parts {
        out.extend_from_slice(part);
    }
}
