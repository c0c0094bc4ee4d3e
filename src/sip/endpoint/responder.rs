//! What a response takes from its request (RFC 3261 8.2.6, 18.2; RFC 3581).

use std::fmt::Write;
use std::hash::{BuildHasher, RandomState};

use super::local::{Locals, contact, default_port};
use super::outgoing::put;
use crate::model::{Flow, Transport};
use crate::sip::message::{host_address, write_header};
use crate::sip::{Headers, Params, Response, Via, split_list};

/// All that is needed to answer a request later, without the request.
#[derive(Debug, Clone)]
pub struct Responder {
    /// Where the response goes.
    pub(super) flow: Flow,
    /// Equal for a request, its retransmissions and its CANCEL.
    pub(super) key: u64,
    /// The copied header lines. The last is To, not yet ended.
    copied: String,
    needs_tag: bool,
}

impl AsRef<Responder> for Responder {
    fn as_ref(&self) -> &Responder {
        self
    }
}

impl Responder {
    /// `None` if there is no Via to answer along.
    pub(super) fn new(request: &Headers, source: Flow, keys: &RandomState) -> Option<Responder> {
        let mut vias = request.headers("Via");
        let mut first_line = split_list(vias.next()?);
        let top = first_line.next()?;
        let mut copied = String::with_capacity(384);
        let mut flow = source;
        match Via::parse(top) {
            Some(via) => flow.remote.set_port(stamp_via(&mut copied, top, via, source)),
            None => copied.extend(["Via: ", top]),
        }
        for via in first_line {
            copied.extend([",", via]);
        }
        for via in vias {
            copied.extend(["\r\nVia: ", via]);
        }
        for name in ["From", "Call-ID", "CSeq", "To"] {
            if let Some(value) = request.header(name) {
                copied.extend(["\r\n", name, ": ", value]);
            }
        }
        let needs_tag = request.header("To").is_some_and(|to| Params::split(to).1.get("tag").is_none());
        // RFC 3261 17.2.3, widened to serve clients whose branches are not unique. With the source in it, nobody can
        // take the place of another's request or draw out its response.
        let key = keys.hash_one((source.remote.ip(), top, request.call_id(), request.cseq(), request.header("From")));
        Some(Responder { flow, key, copied, needs_tag })
    }

    pub(super) fn render(&self, out: &mut Vec<u8>, response: &Response, locals: &mut Locals) {
        let mut digits = itoa::Buffer::new();
        put(out, [b"SIP/2.0 ", digits.format(response.status).as_bytes(), b" ", response.reason().as_bytes()]);
        put(out, [b"\r\n", self.copied.as_bytes()]);
        if self.needs_tag {
            // Made from the key, a tag is the same for each retransmission (RFC 3261 8.2.7).
            put(out, [b";tag=", response.to_tag.as_deref().unwrap_or(digits.format(self.key)).as_bytes()]);
        }
        for (name, value) in response.fields() {
            put(out, [b"\r\n", name.as_bytes(), b": ", value.as_bytes()]);
        }
        let mut own = String::new();
        if response.adds_contact {
            let uri = contact(&locals.sent_by(self.flow), self.flow.transport);
            write_header(&mut own, "Contact", &format!("<{uri}>"));
        }
        if let Some(text) = &response.warning {
            write_header(&mut own, "Warning", &format!("399 {} \"{text}\"", locals.sent_by(self.flow)));
        }
        put(out, [b"\r\n", own.as_bytes(), b"Content-Length: ", digits.format(response.body.len()).as_bytes()]);
        put(out, [b"\r\n\r\n", &response.body]);
    }
}

/// Writes the top Via with where the request really came from, and returns the port to answer to.
fn stamp_via(out: &mut String, written: &str, via: Via<'_>, source: Flow) -> u16 {
    out.extend(["Via: ", Params::split(written).0]);
    let mut rport = false;
    for param in via.params.written() {
        let name = param.split('=').next().unwrap_or_default().trim_ascii();
        if name.eq_ignore_ascii_case("rport") {
            rport = true;
            out.extend([";rport=", itoa::Buffer::new().format(source.remote.port())]);
        } else if !name.eq_ignore_ascii_case("received") {
            out.extend([";", param]);
        }
    }
    if rport || host_address(via.host) != Some(source.remote.ip()) {
        write!(out, ";received={}", source.remote.ip()).expect("a String takes any text");
    }
    match source.transport {
        Transport::Udp if !rport => via.port.unwrap_or(default_port(Transport::Udp)),
        _ => source.remote.port(),
    }
}
