//! The line of each key, for the checks that come after reading.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::source::{Problem, Severity, Source};

/// Keys are dotted, with list positions from 0: `partners.1.profile`.
#[derive(Debug, Clone, PartialEq)]
pub struct Origin {
    file: PathBuf,
    lines: BTreeMap<String, usize>,
}

impl Origin {
    /// Comes after the reading, since positions count only the entries that could be read.
    pub(super) fn new(source: &Source, document: &DeTable) -> Origin {
        let mut origin = Origin { file: source.path().to_owned(), lines: BTreeMap::new() };
        for (key, value) in document {
            origin.record(source, key.get_ref().to_ascii_lowercase(), value);
        }
        origin
    }

    fn record(&mut self, source: &Source, path: String, value: &Spanned<DeValue>) {
        for (key, inner) in value.get_ref().as_table().into_iter().flatten() {
            self.record(source, format!("{path}.{}", key.get_ref().to_ascii_lowercase()), inner);
        }
        let items = value.get_ref().as_array().into_iter().flatten();
        for (index, inner) in items.filter(|item| !source.is_left_out(item.span().start)).enumerate() {
            self.record(source, format!("{path}.{index}"), inner);
        }
        self.lines.insert(path, source.line(value.span().start));
    }

    pub fn file(&self) -> &Path {
        &self.file
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.lines.contains_key(key)
    }

    pub fn error(&self, key: &str, message: impl Into<String>) -> Problem {
        self.problem(key, Severity::Error, message)
    }

    pub fn warning(&self, key: &str, message: impl Into<String>) -> Problem {
        self.problem(key, Severity::Warning, message)
    }

    /// A key that was left out is reported at the table around it.
    fn problem(&self, key: &str, severity: Severity, message: impl Into<String>) -> Problem {
        let mut enclosing = std::iter::successors(Some(key), |key| key.rsplit_once('.').map(|(outer, _)| outer));
        let line = enclosing.find_map(|key| self.lines.get(key).copied());
        Problem { line, ..Problem::in_file(self.file.display(), severity, message) }
    }
}
