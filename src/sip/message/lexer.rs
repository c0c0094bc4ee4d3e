//! The one place that uses rsip: it names methods and splits header lines, and what it refuses is normalised here.

use std::fmt;

use rsip::headers::header::Tokenizer;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Method {
    Register,
    Message,
    Publish,
    Subscribe,
    Notify,
    Options,
    Ack,
    Cancel,
    Invite,
    Bye,
    Info,
    Prack,
    Refer,
    Update,
}

impl Method {
    pub(super) fn named(name: &str) -> Option<Method> {
        Some(match name.parse().ok()? {
            rsip::Method::Register => Method::Register,
            rsip::Method::Message => Method::Message,
            rsip::Method::Publish => Method::Publish,
            rsip::Method::Subscribe => Method::Subscribe,
            rsip::Method::Notify => Method::Notify,
            rsip::Method::Options => Method::Options,
            rsip::Method::Ack => Method::Ack,
            rsip::Method::Cancel => Method::Cancel,
            rsip::Method::Invite => Method::Invite,
            rsip::Method::Bye => Method::Bye,
            rsip::Method::Info => Method::Info,
            rsip::Method::PRack => Method::Prack,
            rsip::Method::Refer => Method::Refer,
            rsip::Method::Update => Method::Update,
        })
    }

    pub const fn as_str(self) -> &'static str {
        match self {
            Method::Register => "REGISTER",
            Method::Message => "MESSAGE",
            Method::Publish => "PUBLISH",
            Method::Subscribe => "SUBSCRIBE",
            Method::Notify => "NOTIFY",
            Method::Options => "OPTIONS",
            Method::Ack => "ACK",
            Method::Cancel => "CANCEL",
            Method::Invite => "INVITE",
            Method::Bye => "BYE",
            Method::Info => "INFO",
            Method::Prack => "PRACK",
            Method::Refer => "REFER",
            Method::Update => "UPDATE",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// Splits a line, given with its ending, into the header's full name and the rest.
pub(super) fn split_header(line: &str) -> Option<(&str, &str)> {
    let name = match Tokenizer::tokenize(line.as_bytes()) {
        Ok((_, header)) => line.get(..header.name.len())?,
        // rsip refuses the space that RFC 3261 7.3.1 allows before the colon.
        Err(_) => line.split_once(':')?.0,
    };
    Some((full_name(name.trim_ascii()), line.get(name.len() + 1..)?))
}

/// Expands the compact names of the IANA registry, which rsip does not know.
fn full_name(name: &str) -> &str {
    let &[letter] = name.as_bytes() else { return name };
    match letter.to_ascii_lowercase() {
        b'a' => "Accept-Contact",
        b'b' => "Referred-By",
        b'c' => "Content-Type",
        b'd' => "Request-Disposition",
        b'e' => "Content-Encoding",
        b'f' => "From",
        b'i' => "Call-ID",
        b'j' => "Reject-Contact",
        b'k' => "Supported",
        b'l' => "Content-Length",
        b'm' => "Contact",
        b'o' => "Event",
        b'r' => "Refer-To",
        b's' => "Subject",
        b't' => "To",
        b'u' => "Allow-Events",
        b'v' => "Via",
        b'x' => "Session-Expires",
        b'y' => "Identity",
        _ => name,
    }
}
