//! The client's side, for the test radio.

use super::Algorithm;
use super::credentials::{self, Count, Credentials};
use super::parameters::{Parameters, quoted};

/// Remembers the last challenge, so that later requests need no round trip.
#[derive(Debug, Default)]
pub struct DigestClient {
    challenge: Option<Challenge>,
    count: u32,
}

#[derive(Debug)]
struct Challenge {
    realm: String,
    nonce: String,
    opaque: Option<String>,
    algorithm: Algorithm,
    has_qop: bool,
}

impl DigestClient {
    /// The Authorization value for a challenged request, from the first challenge that it understands (RFC 8760 2.4).
    pub fn answer(
        &mut self,
        challenges: impl IntoIterator<Item = impl AsRef<str>>,
        username: &str,
        password: &str,
        method: &str,
        uri: &str,
    ) -> Option<String> {
        let challenge = challenges.into_iter().find_map(|header| Challenge::parse(header.as_ref()))?;
        if self.challenge.as_ref().is_none_or(|last| last.nonce != challenge.nonce) {
            self.count = 0;
        }
        self.challenge = Some(challenge);
        self.authorize(username, password, method, uri)
    }

    /// The Authorization value for a new request, with the last nonce and the next count. `None` before any challenge.
    pub fn authorize(&mut self, username: &str, password: &str, method: &str, uri: &str) -> Option<String> {
        let challenge = self.challenge.as_ref()?;
        self.count = self.count.checked_add(1)?;
        let (nc, cnonce) = (format!("{:08x}", self.count), hex::encode(rand::random::<[u8; 12]>()));
        let mut credentials = Credentials {
            username: username.to_owned(),
            realm: challenge.realm.clone(),
            uri: uri.to_owned(),
            algorithm: challenge.algorithm,
            nonce: challenge.nonce.clone(),
            response: String::new(),
            count: challenge.has_qop.then(|| Count { value: self.count, nc, cnonce, qop: "auth".to_owned() }),
        };
        credentials.response = credentials.response_for(method, password);
        let opaque =
            challenge.opaque.as_ref().map_or_else(String::new, |opaque| format!(", opaque={}", quoted(opaque)));
        Some(credentials.header() + &opaque)
    }
}

impl Challenge {
    fn parse(header: &str) -> Option<Challenge> {
        let parameters = Parameters::parse(header)?;
        let qop = parameters.get("qop");
        if qop.is_some_and(|offered| !offered.split(',').any(|qop| qop.trim().eq_ignore_ascii_case("auth"))) {
            return None;
        }
        Some(Challenge {
            realm: parameters.get("realm")?.to_owned(),
            nonce: parameters.get("nonce")?.to_owned(),
            opaque: parameters.get("opaque").map(str::to_owned),
            algorithm: credentials::algorithm(&parameters)?,
            has_qop: qop.is_some(),
        })
    }
}
