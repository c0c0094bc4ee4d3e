//! Why a radio's request failed.

use std::fmt;

use crate::sip::Response;

/// Why a radio's request failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The server answered, with a status other than 2xx.
    #[error("{0}")]
    Refused(Refusal),
    /// No answer or event came within the radio's [time-out](super::Builder::timeout).
    #[error("nothing came from the server in time")]
    Timeout,
    /// The request did not reach the server. On TLS, its certificate may be at fault.
    #[error("{0}")]
    Unreachable(String),
    /// The server accepted the request, but its answer cannot be read.
    #[error("the server's answer cannot be understood: {0}")]
    BadAnswer(String),
    /// The radio cannot start with the settings that it was given.
    #[error("{0}")]
    Setup(String),
}

impl Error {
    /// The SIP status, if the server refused.
    pub fn status(&self) -> Option<u16> {
        self.refusal().map(|refusal| refusal.status)
    }

    /// The number of the 3GPP warning, if the server gave one.
    pub fn warning(&self) -> Option<u16> {
        self.refusal()?.warning
    }

    fn refusal(&self) -> Option<&Refusal> {
        if let Error::Refused(refusal) = self { Some(refusal) } else { None }
    }

    pub(super) fn bad_answer(problem: impl ToString) -> Error {
        Error::BadAnswer(problem.to_string())
    }
}

/// A final response other than 2xx.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// The SIP status.
    pub status: u16,
    /// The number at the start of the Warning header's text (TS 24.379 4.4.2).
    pub warning: Option<u16>,
    /// The rest of that text, as the server wrote it.
    pub text: String,
}

impl Refusal {
    pub(super) fn of(response: &Response) -> Refusal {
        let quoted = response.header("Warning").and_then(|value| value.split_once('"')?.1.rsplit_once('"'));
        let text = quoted.map_or("", |(text, _)| text);
        let numbered = text.split_once(' ').and_then(|(number, rest)| Some((Some(number.parse().ok()?), rest)));
        let (warning, text) = numbered.unwrap_or((None, text));
        Refusal { status: response.status, warning, text: text.replace("\\\"", "\"") }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.status, Response::new(self.status).reason())?;
        if let Some(number) = self.warning {
            write!(f, ", warning {number}")?;
        }
        if self.text.is_empty() { Ok(()) } else { write!(f, ": {}", self.text) }
    }
}
