//! A received request.

use std::ops::Deref;

use bytes::Bytes;

use super::fields::{NameAddr, is_uri};
use super::{Fault, Headers, Malformed, Method};
use crate::sip::Limits;

/// A request. It dereferences to its [`Headers`].
#[derive(Debug, Clone)]
pub struct Request {
    pub method: Method,
    pub body: Bytes,
    headers: Headers,
}

impl Request {
    /// Reads a request from the network, and checks what RFC 3261 8.1.1 makes mandatory.
    pub fn parse(message: &Bytes, limits: &Limits) -> Result<Request, Malformed> {
        let (headers, body) = Headers::read(message, limits);
        let checked = body.and_then(|body| {
            let method = method_of(headers.start_line())?;
            check_mandatory(&headers, method).map(|()| (method, body))
        });
        match checked {
            Ok((method, body)) => Ok(Request { method, body, headers }),
            Err(fault) => Err(Malformed::new(fault, headers)),
        }
    }

    /// Reads a `message/sip` body, in which any header may be missing and Content-Length may be wrong.
    pub fn parse_enclosed(message: &Bytes) -> Result<Request, Malformed> {
        let (headers, body) = Headers::read_enclosed(message);
        match method_of(headers.start_line()) {
            Ok(method) => Ok(Request { method, body, headers }),
            Err(fault) => Err(Malformed::new(fault, headers)),
        }
    }

    /// The Request-URI.
    pub fn uri(&self) -> &str {
        self.headers.start_line().split_ascii_whitespace().nth(1).unwrap_or_default()
    }
}

impl Deref for Request {
    type Target = Headers;

    fn deref(&self) -> &Headers {
        &self.headers
    }
}

fn method_of(request_line: &str) -> Result<Method, Fault> {
    let mut words = request_line.split_ascii_whitespace();
    let (Some(method), Some(uri), Some(version), None) = (words.next(), words.next(), words.next(), words.next())
    else {
        return Err((400, "the request line is not a method, a URI and a version"));
    };
    if !version.eq_ignore_ascii_case("SIP/2.0") {
        return Err((505, "only SIP/2.0 is spoken"));
    }
    if !is_uri(uri) {
        return Err((400, "the Request-URI is not a URI"));
    }
    Method::named(method).ok_or((501, "the method is unknown"))
}

fn check_mandatory(headers: &Headers, method: Method) -> Result<(), Fault> {
    let only = |name| {
        let mut values = headers.headers(name);
        values.next().filter(|first| !first.is_empty() && values.all(|other| other == *first))
    };
    headers.via().ok_or((400, "Via is missing or malformed"))?;
    only("From").and_then(NameAddr::parse).ok_or((400, "From is missing, repeated or malformed"))?;
    only("To").and_then(NameAddr::parse).ok_or((400, "To is missing, repeated or malformed"))?;
    only("Call-ID").ok_or((400, "Call-ID is missing or repeated"))?;
    let (_, named) = only("CSeq")
        .and_then(|cseq| cseq.split_once(' '))
        .filter(|(number, _)| !number.starts_with('+') && number.parse::<u32>().is_ok())
        .ok_or((400, "CSeq is missing, repeated or malformed"))?;
    if !named.trim_ascii().eq_ignore_ascii_case(method.as_str()) {
        return Err((400, "CSeq names another method"));
    }
    let has_lifetime = matches!(method, Method::Register | Method::Publish | Method::Subscribe);
    if has_lifetime && headers.header("Expires").is_some() && headers.expires().is_none() {
        return Err((400, "Expires is not a number"));
    }
    Ok(())
}
