//! Who a client is: access tokens from an identity server, and SIP digest. Time is an argument.

mod digest;
mod token;

pub use digest::{Algorithm, Credentials, Digest, DigestClient, DigestSettings, Verdict};
pub use token::{KeyError, KeySource, KeyUrl, TokenError, TokenSettings, Tokens};
