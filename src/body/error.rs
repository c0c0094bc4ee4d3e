//! Why a body could not be read. The text is one line and never quotes a token or a position.

use crate::xml::{self, Element};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Xml(#[from] xml::Error),
    #[error("the multipart body {0}")]
    Multipart(&'static str),
    #[error("the root element is not <{name}> in {namespace}")]
    WrongRoot { name: &'static str, namespace: &'static str },
    #[error("<{element}>: {problem}")]
    Invalid { element: String, problem: String },
    /// The answer is 403 with warning 140, where every other error gets 400.
    #[error("<{element}> is encrypted")]
    Encrypted { element: String },
}

impl Error {
    pub(super) fn invalid(element: Element<'_>, problem: impl ToString) -> Error {
        Error::Invalid { element: name_of(element), problem: problem.to_string() }
    }
}

/// Cut short, since the sender chooses it and it goes into responses and logs.
pub(super) fn name_of(element: Element<'_>) -> String {
    element.name().chars().take(48).collect()
}
