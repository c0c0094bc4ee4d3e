//! A response, either received or being built.

use std::ops::Deref;

use bytes::Bytes;

use super::{Headers, Malformed, number};

/// A response. It dereferences to its [`Headers`].
///
/// In one that is built, the endpoint adds Via, From, To, Call-ID, CSeq and Content-Length.
#[derive(Debug, Clone)]
pub struct Response {
    pub status: u16,
    pub body: Bytes,
    headers: Headers,
    pub(in crate::sip) to_tag: Option<String>,
    pub(in crate::sip) adds_contact: bool,
    pub(in crate::sip) warning: Option<String>,
}

impl Response {
    pub fn new(status: u16) -> Response {
        Response {
            status,
            body: Bytes::new(),
            headers: Headers::default(),
            to_tag: None,
            adds_contact: false,
            warning: None,
        }
    }

    /// Reads a response from the network or from a `message/sip` body. Any header may be missing.
    pub fn parse(message: &Bytes) -> Result<Response, Malformed> {
        let (headers, body) = Headers::read_enclosed(message);
        match status_of(headers.start_line()) {
            Some(status) => Ok(Response { headers, body, ..Response::new(status) }),
            None => Err(Malformed::new((400, "the status line is not SIP/2.0 and a status"), headers)),
        }
    }

    /// Adds a header. Line breaks in it become spaces.
    pub fn with_header(mut self, name: &str, value: impl AsRef<str>) -> Response {
        self.headers.push(name, value.as_ref());
        self
    }

    pub fn with_body(self, content_type: &str, body: impl Into<Bytes>) -> Response {
        Response { body: body.into(), ..self.with_header("Content-Type", content_type) }
    }

    /// The tag for a To that has none. Otherwise the endpoint makes one.
    pub fn with_to_tag(self, tag: &str) -> Response {
        Response { to_tag: Some(tag.replace(|c: char| !c.is_ascii_graphic(), "")), ..self }
    }

    /// Adds our own Contact for the flow that the request came by.
    pub fn with_contact(self) -> Response {
        Response { adds_contact: true, ..self }
    }

    /// Adds `Warning: 399 our-host "text"`.
    pub fn with_warning(self, text: &str) -> Response {
        Response { warning: Some(text.replace('\\', "\\\\").replace('"', "\\\"")), ..self }
    }

    /// The standard phrase for the status.
    pub fn reason(&self) -> &'static str {
        match self.status {
            100 => "Trying",
            200 => "OK",
            202 => "Accepted",
            204 => "No Notification",
            301 => "Moved Permanently",
            302 => "Moved Temporarily",
            400 => "Bad Request",
            401 => "Unauthorized",
            403 => "Forbidden",
            404 => "Not Found",
            405 => "Method Not Allowed",
            406 => "Not Acceptable",
            407 => "Proxy Authentication Required",
            408 => "Request Timeout",
            409 => "Conflict",
            410 => "Gone",
            412 => "Conditional Request Failed",
            413 => "Request Entity Too Large",
            414 => "Request-URI Too Long",
            415 => "Unsupported Media Type",
            416 => "Unsupported URI Scheme",
            420 => "Bad Extension",
            421 => "Extension Required",
            423 => "Interval Too Brief",
            480 => "Temporarily Unavailable",
            481 => "Call/Transaction Does Not Exist",
            482 => "Loop Detected",
            483 => "Too Many Hops",
            484 => "Address Incomplete",
            485 => "Ambiguous",
            486 => "Busy Here",
            487 => "Request Terminated",
            488 => "Not Acceptable Here",
            489 => "Bad Event",
            491 => "Request Pending",
            493 => "Undecipherable",
            500 => "Server Internal Error",
            501 => "Not Implemented",
            502 => "Bad Gateway",
            503 => "Service Unavailable",
            504 => "Server Time-out",
            505 => "Version Not Supported",
            513 => "Message Too Large",
            600 => "Busy Everywhere",
            603 => "Decline",
            604 => "Does Not Exist Anywhere",
            606 => "Not Acceptable",
            // The names of the classes (RFC 3261 7.2).
            status => match status / 100 {
                1 => "Provisional",
                2 => "Success",
                3 => "Redirection",
                4 => "Client Error",
                5 => "Server Error",
                _ => "Global Failure",
            },
        }
    }
}

impl Deref for Response {
    type Target = Headers;

    fn deref(&self) -> &Headers {
        &self.headers
    }
}

fn status_of(status_line: &str) -> Option<u16> {
    let mut words = status_line.split_ascii_whitespace();
    words.next().filter(|version| version.eq_ignore_ascii_case("SIP/2.0"))?;
    u16::try_from(number(words.next()?)?).ok().filter(|status| (100..700).contains(status))
}
