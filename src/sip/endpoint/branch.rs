//! The Via branch of our requests. It names the transaction, so a response is matched without a table or a parse.

use std::sync::LazyLock;

use bytes::Bytes;
use memchr::memmem::Finder;

use crate::sip::Response;
use crate::sip::message::number;

/// The parameter's name and the magic cookie of RFC 3261 8.1.1.7.
pub(super) const COOKIE: &[u8] = b";branch=z9hG4bK";

/// Names a request that was sent. Once that has ended, it names nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TransactionId {
    pub(super) index: u32,
    /// Random, so that nobody can answer a request that they did not receive.
    pub(super) nonce: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Branch {
    pub id: TransactionId,
    /// Each destination that is tried gets a branch of its own (RFC 3263 4.3).
    pub attempt: u8,
}

impl Branch {
    pub const LENGTH: usize = 26;
    /// The length of the part that all attempts share.
    pub const SHARED: usize = 24;

    pub fn text(self) -> [u8; Branch::LENGTH] {
        let packed = u128::from(self.id.nonce) << 40 | u128::from(self.id.index) << 8 | u128::from(self.attempt);
        let bytes = packed.to_be_bytes();
        std::array::from_fn(|at| {
            let byte = bytes[3 + at / 2];
            b"0123456789abcdef"[usize::from(if at % 2 == 0 { byte >> 4 } else { byte & 15 })]
        })
    }

    fn read(text: &[u8]) -> Option<Branch> {
        let mut bytes = [0; 16];
        hex::decode_to_slice(text.get(..Branch::LENGTH)?, &mut bytes[3..]).ok()?;
        let packed = u128::from_be_bytes(bytes);
        let id = TransactionId { nonce: (packed >> 40) as u64, index: (packed >> 8) as u32 };
        Some(Branch { id, attempt: packed as u8 })
    }

    /// The status and branch of a response that returns our Via as we wrote it.
    pub fn glance(response: &[u8]) -> Option<(u16, Branch)> {
        static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(COOKIE));
        let status = response.strip_prefix(b"SIP/2.0 ")?.get(..4)?.strip_suffix(b" ")?;
        let status = number(str::from_utf8(status).ok()?).filter(|status| (100..700).contains(status))?;
        Some((status as u16, Branch::read(&response[FINDER.find(response)? + COOKIE.len()..])?))
    }

    /// The same for a response in any valid spelling.
    pub fn parse(response: &Bytes) -> Option<(u16, Branch)> {
        let response = Response::parse(response).ok()?;
        Some((response.status, Branch::read(response.via()?.branch()?.as_bytes().get("z9hG4bK".len()..)?)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_hex_digits_that_were_written_are_read() {
        let branch = Branch { id: TransactionId { index: 0x99, nonce: 0xfedc_ba98_7654_3210 }, attempt: 9 };
        let text = String::from_utf8(branch.text().into()).unwrap();
        assert_eq!(Branch::read(text.as_bytes()), Some(branch));
        assert_eq!(Branch::read(text.replace('9', "p").as_bytes()), None);
        assert_eq!(Branch::read(&text.as_bytes()[1..]), None);
    }
}
