//! What is wrong with a file, and where.

use std::fmt;

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The files are not used.
    Error,
    /// The files are used, but may not mean what their author intended.
    Warning,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Problem {
    pub file: String,
    /// From 1. `None` when the problem is with the file as a whole.
    pub line: Option<usize>,
    pub severity: Severity,
    pub message: String,
}

impl Problem {
    pub(crate) fn in_file(file: impl fmt::Display, severity: Severity, message: impl Into<String>) -> Problem {
        Problem { file: file.to_string(), line: None, severity, message: message.into() }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}: {}", if self.is_error() { "error" } else { "warning" }, self.message)
    }
}

/// A value with its warnings, or the errors and warnings that kept it from loading. Both are in file and line order.
pub type Checked<T> = Result<(T, Vec<Problem>), Vec<Problem>>;

/// Gives the value only if no problem is an error.
pub fn verdict<T>(value: Option<T>, mut problems: Vec<Problem>) -> Checked<T> {
    problems.sort();
    problems.dedup();
    match value {
        Some(value) if !problems.iter().any(Problem::is_error) => Ok((value, problems)),
        _ => Err(problems),
    }
}
