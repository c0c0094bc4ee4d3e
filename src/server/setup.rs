//! What a server is started from.

use std::fmt;
use std::path::Path;

use super::error::{Error, Problem, outcome};
use crate::config::Config;
use crate::directory::{Directory, load_with_config, parse_with_config};
use crate::source::Checked;

/// A configuration and its directory, read and checked. The manual describes both.
pub struct Setup {
    pub(super) config: Config,
    pub(super) directory: Directory,
    warnings: Vec<Problem>,
}

impl Setup {
    /// Reads a configuration file and the directory that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Setup, Error> {
        Setup::checked(load_with_config(path.as_ref()))
    }

    /// Reads the text of a configuration, whose relative paths start at the working directory.
    ///
    /// The directory is either the files that the configuration names or, with `directory = []`, the pairs of file
    /// name and text given here. A name's extension tells the format. A reload leaves such texts as they are.
    pub fn parse(config: &str, directory: &[(&str, &str)]) -> Result<Setup, Error> {
        Setup::checked(parse_with_config(config, directory))
    }

    /// What may not mean what its author intended.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// For a caller that has reported the warnings already.
    pub(crate) fn new(config: Config, directory: Directory) -> Setup {
        Setup { config, directory, warnings: Vec::new() }
    }

    fn checked(checked: Checked<(Config, Directory)>) -> Result<Setup, Error> {
        outcome(checked).map(|((config, directory), warnings)| Setup { config, directory, warnings })
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup").field("domain", &self.config.domain).finish_non_exhaustive()
    }
}
