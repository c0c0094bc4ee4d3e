//! A small read-only XML tree that knows namespaces, and a writer that always escapes.

mod decode;
mod parse;
#[cfg(test)]
mod tests;
mod tree;
mod writer;

pub use tree::{Document, Element};
pub use writer::{Writer, escaped};

/// How much a document may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    pub depth: usize,
    pub elements: usize,
}

impl Limits {
    /// For a body from the network. The longest are lists of users, at one or two elements a user.
    pub const MESSAGE: Limits = Limits { depth: 32, elements: 50_000 };
    /// For an operator's own files.
    pub const FILE: Limits = Limits { depth: 32, elements: 5_000_000 };
}

/// Why a document was refused, and where.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {problem}")]
pub struct Error {
    /// Counted from 1.
    pub line: usize,
    pub problem: Problem,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("the XML is not well-formed: {0}")]
    Malformed(String),
    /// Refused whatever it declares, so that no entity can expand or name a file.
    #[error("a DOCTYPE is not accepted")]
    Doctype,
    #[error("elements are nested more than {0} deep")]
    TooDeep(usize),
    #[error("there are more than {0} elements")]
    TooManyElements(usize),
    #[error("an element has more than {0} attributes")]
    TooManyAttributes(usize),
    #[error("the document is larger than 1 GiB")]
    TooLarge,
    #[error("the encoding {0:?} is unknown")]
    UnknownEncoding(String),
    #[error("the text is not valid {0}")]
    WrongEncoding(&'static str),
}

impl Problem {
    /// The cause may quote the document, so it is cut short and kept to one line.
    fn malformed(cause: impl ToString) -> Problem {
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        Problem::Malformed(cause.to_string().chars().take(160).map(printable).collect())
    }

    fn at(self, text: &[u8], offset: usize) -> Error {
        Error { line: line_at(text, offset), problem: self }
    }
}

fn line_at(text: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', text.get(..offset).unwrap_or(text)).count()
}
