//! Finding the directory's files.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{fs, io};

use super::read::{Format, UNKNOWN_FORMAT};
use crate::model::Set;
use crate::source::{Problem, Severity, Source};

/// Reads the files, and those in the folders at any depth, each once. `except` is the configuration file.
pub fn read_all(paths: &[PathBuf], except: Option<&Path>) -> (Vec<Rc<Source>>, Vec<Problem>) {
    let mut walk = Walk::default();
    walk.seen.extend(except.and_then(|path| path.canonicalize().ok()));
    for path in paths {
        walk.visit(path, Severity::Error);
    }
    (walk.sources, walk.problems)
}

#[derive(Default)]
struct Walk {
    /// Real paths, so that a loop of links ends.
    seen: Set<PathBuf>,
    sources: Vec<Rc<Source>>,
    problems: Vec<Problem>,
}

impl Walk {
    /// `if_unknown` is the severity of a file in no known format.
    fn visit(&mut self, path: &Path, if_unknown: Severity) {
        if let Err(error) = self.try_visit(path, if_unknown) {
            self.problems.push(Problem::in_file(path.display(), Severity::Error, format!("cannot be read: {error}")));
        }
    }

    fn try_visit(&mut self, path: &Path, if_unknown: Severity) -> io::Result<()> {
        if !self.seen.insert(path.canonicalize()?) {
            return Ok(());
        }
        if path.is_dir() {
            let mut entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
            entries.sort();
            for entry in entries.iter().filter(|entry| !is_hidden(entry)) {
                self.visit(entry, Severity::Warning);
            }
        } else if path.is_file() && Format::of(path).is_some() {
            match Source::read(path) {
                Ok(source) => self.sources.push(source),
                Err(problem) => self.problems.push(problem),
            }
        } else {
            self.problems.push(Problem::in_file(path.display(), if_unknown, UNKNOWN_FORMAT));
        }
        Ok(())
    }
}

/// Dot files, and the lock files of office programs.
fn is_hidden(path: &Path) -> bool {
    path.file_name()
        .map(|name| name.to_string_lossy())
        .is_some_and(|name| name.starts_with('.') || name.starts_with("~$"))
}
