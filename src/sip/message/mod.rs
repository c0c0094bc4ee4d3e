//! SIP messages: reading them leniently and writing them exactly.

mod fields;
mod headers;
mod lexer;
mod request;
mod response;

pub use fields::{NameAddr, Params, SipUri, Via, split_list};
pub(super) use fields::{host_address, host_and_port, is_uri, number};
pub use headers::Headers;
pub(super) use headers::{is_response, write_header};
pub use lexer::Method;
pub use request::Request;
pub use response::Response;

/// Why a message cannot be used.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{cause}")]
pub struct Malformed {
    /// The status that refuses it.
    pub status: u16,
    /// Our own words, never the sender's.
    pub cause: &'static str,
    /// What could be read, which is often enough to address the refusal.
    pub(super) headers: Box<Headers>,
}

/// A status and its cause.
type Fault = (u16, &'static str);

impl Malformed {
    fn new((status, cause): Fault, headers: Headers) -> Malformed {
        Malformed { status, cause, headers: Box::new(headers) }
    }
}
