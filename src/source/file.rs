//! One file's text, and positions in it that can report problems.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::decode::{decode, tidy};
use super::{Problem, Severity};
use crate::model::Set;

/// A decoded file, which collects the problems found in it.
pub struct Source {
    path: PathBuf,
    text: String,
    /// Built at the first problem, so that a clean file costs nothing.
    line_ends: OnceCell<Vec<usize>>,
    problems: RefCell<Vec<Problem>>,
    /// Lines with a syntax error. Whatever else seems wrong there is its consequence.
    garbled: RefCell<Set<usize>>,
    /// The offsets of entries that could not be read, and so have no position in their list.
    left_out: RefCell<Set<usize>>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Rc<Source>, Problem> {
        let bytes = std::fs::read(path)
            .map_err(|error| Problem::in_file(path.display(), Severity::Error, format!("cannot be read: {error}")))?;
        Source::from_bytes(path, &bytes)
    }

    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Rc<Source>, Problem> {
        let problem = |severity, (line, message)| Problem {
            file: path.display().to_string(),
            line: Some(line),
            severity,
            message,
        };
        let (text, remark) = decode(bytes).map_err(|remark| problem(Severity::Error, remark))?;
        let source = Source::new(path, text);
        source.problems.borrow_mut().extend(remark.map(|remark| problem(Severity::Warning, remark)));
        Ok(source)
    }

    pub fn from_text(path: &Path, text: &str) -> Rc<Source> {
        Source::new(path, tidy(text))
    }

    fn new(path: &Path, text: String) -> Rc<Source> {
        Rc::new(Source {
            path: path.to_owned(),
            text,
            line_ends: OnceCell::new(),
            problems: RefCell::default(),
            garbled: RefCell::default(),
            left_out: RefCell::default(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Relative paths start at this file's folder.
    pub fn resolve(&self, path: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    pub fn at(self: &Rc<Self>, offset: usize) -> Place {
        Place { source: self.clone(), offset }
    }

    /// The start of a line, counted from 1.
    pub fn at_line(self: &Rc<Self>, line: usize) -> Place {
        self.at(line.checked_sub(2).map_or(0, |n| self.line_ends().get(n).map_or(self.text.len(), |end| end + 1)))
    }

    pub fn line(&self, offset: usize) -> usize {
        self.line_ends().partition_point(|end| *end < offset) + 1
    }

    fn line_ends(&self) -> &[usize] {
        self.line_ends.get_or_init(|| memchr::memchr_iter(b'\n', self.text.as_bytes()).collect())
    }

    pub fn is_left_out(&self, offset: usize) -> bool {
        self.left_out.borrow().contains(&offset)
    }

    pub fn has_problems(&self) -> bool {
        !self.problems.borrow().is_empty()
    }

    pub fn take_problems(&self) -> Vec<Problem> {
        self.problems.take()
    }
}

/// A position in a file. It prints as `file:line`.
#[derive(Clone)]
pub struct Place {
    source: Rc<Source>,
    offset: usize,
}

impl Place {
    pub fn error(&self, message: impl Into<String>) {
        self.report(Severity::Error, message);
    }

    pub fn warn(&self, message: impl Into<String>) {
        self.report(Severity::Warning, message);
    }

    pub fn report(&self, severity: Severity, message: impl Into<String>) {
        let line = self.source.line(self.offset);
        if !self.source.garbled.borrow().contains(&line) {
            let problem = Problem::in_file(self.source.path.display(), severity, message);
            self.source.problems.borrow_mut().push(Problem { line: Some(line), ..problem });
        }
    }

    /// Reports a syntax error, and nothing further on its line.
    pub(super) fn garbled(&self, message: String) {
        self.error(message);
        self.source.garbled.borrow_mut().insert(self.source.line(self.offset));
    }

    pub(super) fn leave_out(&self) {
        self.source.left_out.borrow_mut().insert(self.offset);
    }

    pub fn with<T>(self, value: T) -> Located<T> {
        Located { value, place: self }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.source.path.display(), self.source.line(self.offset))
    }
}

/// A value that is checked later, with the place where it was written.
#[derive(Clone)]
pub struct Located<T> {
    pub value: T,
    pub place: Place,
}
