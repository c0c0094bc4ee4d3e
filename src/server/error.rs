//! What can go wrong, in types that hide the layers below.

use std::fmt;

use crate::source::{self, Checked};

/// Why a server could not be set up, started, reloaded or stopped. The wording may change.
#[derive(Debug, thiserror::Error)]
#[error("{text}")]
pub struct Error {
    text: String,
    problems: Vec<Problem>,
}

impl Error {
    /// If the files were at fault, their errors and warnings, in file and line order. Otherwise none.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub(super) fn failed(cause: impl fmt::Display) -> Error {
        Error { text: cause.to_string(), problems: Vec::new() }
    }
}

/// An error or a warning about the configuration or the directory. It is displayed as `mcxd check` prints it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem(source::Problem);

impl Problem {
    /// The file that it is in.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// Counted from 1. `None` when the problem is with the file as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// What is wrong, in words that may change.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// An error keeps the files from being used, and a warning does not.
    pub fn is_error(&self) -> bool {
        self.0.is_error()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The value with its warnings, or an error whose text has a line for each problem.
pub(super) fn outcome<T>(checked: Checked<T>) -> Result<(T, Vec<Problem>), Error> {
    let wrap = |problems: Vec<source::Problem>| problems.into_iter().map(Problem).collect();
    checked.map(|(value, warnings)| (value, wrap(warnings))).map_err(|problems| {
        let lines: Vec<_> = problems.iter().map(ToString::to_string).collect();
        Error { text: lines.join("\n"), problems: wrap(problems) }
    })
}
