//! Why a body could not be read.

use crate::xml::{self, Element};

/// Why a body could not be read. The text is one line and never quotes a token or a position.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It is not well-formed XML, or exceeds a limit.
    #[error("line {line}: {problem}")]
    #[non_exhaustive]
    Xml {
        /// Counted from 1.
        line: usize,
        /// What is wrong, in words that may change.
        problem: String,
    },
    /// It is not a well-formed multipart body, or exceeds a limit.
    #[error("the multipart body {0}")]
    #[non_exhaustive]
    Multipart(&'static str),
    /// It is another kind of document.
    #[error("the root element is not <{name}> in {namespace}")]
    #[non_exhaustive]
    WrongRoot {
        /// The name that the root element should have.
        name: &'static str,
        /// The namespace that it should be in.
        namespace: &'static str,
    },
    /// An element cannot be understood.
    #[error("<{element}>: {problem}")]
    #[non_exhaustive]
    Invalid {
        /// Its name, cut short.
        element: String,
        /// What is wrong, in words that may change.
        problem: String,
    },
    /// An element is encrypted. The server answers 403 with warning 140, where every other error gets 400.
    #[error("<{element}> is encrypted")]
    #[non_exhaustive]
    Encrypted {
        /// Its name, cut short.
        element: String,
    },
}

impl Error {
    pub(super) fn xml(error: xml::Error) -> Error {
        Error::Xml { line: error.line, problem: error.problem.to_string() }
    }

    pub(super) fn invalid(element: Element<'_>, problem: impl ToString) -> Error {
        Error::Invalid { element: name_of(element), problem: problem.to_string() }
    }
}

/// Cut short, since the sender chooses it and it goes into responses and logs.
pub(super) fn name_of(element: Element<'_>) -> String {
    element.name().chars().take(48).collect()
}
