//! Why a text is not criteria.

use super::{MAX_LABEL_NESTING, MAX_TERMS, MAX_TEXT_BYTES};

/// The sender's words are shortened and escaped, so a message is one line of a log or a header.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CriteriaError {
    #[error("the criteria are empty")]
    Empty,
    #[error("the criteria are longer than {MAX_TEXT_BYTES} bytes")]
    TooLong,
    #[error("the criteria have more than {MAX_TERMS} terms, counting those of labels")]
    TooManyTerms,
    #[error("the labels expand to more than {0} bytes")]
    LabelsTooLong(usize),
    #[error("no label is named {0:?}")]
    UnknownLabel(String),
    #[error("no area is named {0:?}")]
    UnknownArea(String),
    #[error("label {0:?} is defined in terms of itself")]
    LabelCycle(String),
    #[error("label {0:?} is nested more than {MAX_LABEL_NESTING} deep")]
    LabelsTooDeep(String),
    #[error("{term:?}: {cause}")]
    BadTerm { term: String, cause: String },
}

impl CriteriaError {
    pub(super) fn bad(term: &str, cause: impl ToString) -> CriteriaError {
        CriteriaError::BadTerm { term: shortened(term), cause: cause.to_string() }
    }
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
