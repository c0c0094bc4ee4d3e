//! The value of an Authorization header.

use super::Algorithm;
use super::parameters::{Parameters, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum CredentialsError {
    #[error("the credentials are not well-formed Digest parameters")]
    Malformed,
    #[error("the credentials have no usable {0}")]
    BadParameter(&'static str),
}

/// It has no `Debug`, because the response lets a reader guess at the password.
#[derive(Clone)]
pub struct Credentials {
    pub username: String,
    pub realm: String,
    pub uri: String,
    pub(super) algorithm: Algorithm,
    pub(super) nonce: String,
    /// In lower case.
    pub(super) response: String,
    /// Absent for a client that knows no qop (RFC 2069).
    pub(super) count: Option<Count>,
}

/// The parameters that come with `qop=auth`. Their texts are hashed as they were written.
#[derive(Clone)]
pub(super) struct Count {
    pub value: u32,
    pub nc: String,
    pub cnonce: String,
    pub qop: String,
}

impl Credentials {
    pub fn parse(header: &str) -> Result<Credentials, CredentialsError> {
        use CredentialsError::BadParameter;
        let parameters = Parameters::parse(header).ok_or(CredentialsError::Malformed)?;
        let required = |name| parameters.get(name).map(str::to_owned).ok_or(BadParameter(name));
        let count = match parameters.get("qop") {
            None => None,
            Some(qop) if qop.eq_ignore_ascii_case("auth") => {
                let nc = required("nc")?;
                let value = u32::from_str_radix(&nc, 16).map_err(|_| BadParameter("nc"))?;
                Some(Count { value, nc, cnonce: required("cnonce")?, qop: qop.to_owned() })
            }
            Some(_) => return Err(BadParameter("qop")),
        };
        Ok(Credentials {
            username: required("username")?,
            realm: required("realm")?,
            uri: required("uri")?,
            algorithm: algorithm(&parameters).ok_or(BadParameter("algorithm"))?,
            nonce: required("nonce")?,
            response: required("response")?.to_ascii_lowercase(),
            count,
        })
    }

    /// RFC 7616 3.4.1.
    pub(super) fn response_for(&self, method: &str, password: &str) -> String {
        let secret = self.algorithm.hash(&[&self.username, &self.realm, password]);
        let request = self.algorithm.hash(&[method, &self.uri]);
        match &self.count {
            Some(Count { nc, cnonce, qop, .. }) => {
                self.algorithm.hash(&[&secret, &self.nonce, nc, cnonce, qop, &request])
            }
            None => self.algorithm.hash(&[&secret, &self.nonce, &request]),
        }
    }

    pub(super) fn header(&self) -> String {
        let [username, realm, nonce, uri] =
            [&self.username, &self.realm, &self.nonce, &self.uri].map(|text| quoted(text));
        let Credentials { response, algorithm, .. } = self;
        let count = self.count.as_ref().map_or_else(String::new, |Count { nc, cnonce, qop, .. }| {
            format!(", qop={qop}, nc={nc}, cnonce={}", quoted(cnonce))
        });
        format!(
            "Digest username={username}, realm={realm}, nonce={nonce}, uri={uri}, response=\"{response}\", \
             algorithm={algorithm}{count}"
        )
    }
}

/// MD5 unless another is named (RFC 7616 3.3).
pub(super) fn algorithm(parameters: &Parameters) -> Option<Algorithm> {
    parameters.get("algorithm").map_or(Some(Algorithm::Md5), |name| name.parse().ok())
}
