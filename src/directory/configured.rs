//! The directory of a configuration, with the configuration's references to it checked.

use std::path::Path;

use super::resolve::check_criteria;
use super::{Context, Directory};
use crate::config::{AuthMode, Config};
use crate::criteria::Names;
use crate::model::UserId;
use crate::source::{Checked, Problem, did_you_mean, verdict};

/// Reads a configuration file and its directory, and reports the problems of both.
pub fn load_with_config(path: &Path) -> Checked<(Config, Directory)> {
    with_directory(Config::load_leniently(path), &[])
}

/// The same for the text of a configuration. The directory may be given as `(file name, text)` pairs instead of files.
pub fn parse_with_config(text: &str, files: &[(&str, &str)]) -> Checked<(Config, Directory)> {
    with_directory(Config::from_text_leniently(text, Path::new("")), files)
}

fn with_directory(
    (config, mut problems): (Option<Config>, Vec<Problem>),
    texts: &[(&str, &str)],
) -> Checked<(Config, Directory)> {
    let both = config.map(|config| {
        // A reload reads the files alone, and would lose the texts.
        if !texts.is_empty() && !config.directory.is_empty() {
            problems.push(config.origin.error("directory", "the directory is given as text, so this must be []"));
        }
        let (directory, more) = load_leniently(&config, texts);
        problems.extend(more);
        (config, directory)
    });
    verdict(both, problems)
}

impl Directory {
    /// Reads the directory of a configuration that is loaded already, as a reload does.
    pub fn for_config(config: &Config) -> Checked<Directory> {
        let (directory, problems) = load_leniently(config, &[]);
        verdict(Some(directory), problems)
    }
}

fn load_leniently(config: &Config, texts: &[(&str, &str)]) -> (Directory, Vec<Problem>) {
    let context = Context::from(config);
    let (directory, problems) = match texts {
        [] => Directory::load_leniently(&config.directory, Some(config.origin.file()), &context),
        texts => Directory::from_texts_leniently(texts, &context),
    };
    let mut check = CrossCheck { config, directory: &directory, problems };
    check.criteria("adhoc.default_criteria", config.adhoc.default_criteria.as_deref());
    check.peers();
    check.users();
    let problems = check.problems;
    (directory, problems)
}

struct CrossCheck<'a> {
    config: &'a Config,
    directory: &'a Directory,
    problems: Vec<Problem>,
}

impl CrossCheck<'_> {
    fn peers(&mut self) {
        for (n, partner) in self.config.partners.iter().enumerate() {
            self.profile(&format!("partners.{n}.profile"), partner.profile.as_deref());
            self.area(&format!("partners.{n}.coverage"), partner.coverage.as_deref());
            self.criteria(&format!("partners.{n}.policy"), partner.policy.as_deref());
        }
        for (n, iwf) in self.config.iwfs.iter().enumerate() {
            self.profile(&format!("iwfs.{n}.profile"), iwf.profile.as_deref());
        }
    }

    fn users(&mut self) {
        let Config { http, log, auth, origin, .. } = self.config;
        for (n, operator) in http.iter().flat_map(|http| &http.operators).enumerate() {
            let missing = self.missing_user(&operator.user);
            self.problems.extend(missing.map(|message| origin.error(&format!("http.operators.{n}.user"), message)));
        }
        for (n, user) in log.trace_users.iter().enumerate() {
            let missing = self.missing_user(user).filter(|_| !self.directory.context.is_foreign(user.host()));
            self.problems.extend(missing.map(|message| origin.warning(&format!("log.trace_users.{n}"), message)));
        }
        if auth.digest == Some(true) && !self.directory.has_passwords() {
            self.problems.push(origin.warning("auth.digest", "digest is on, but no user has a password"));
        }
        if auth.mode == AuthMode::Directory && self.directory.users().len() == 0 {
            self.problems.push(origin.warning("directory", "the directory has no users, so nobody can log on"));
        }
    }

    fn missing_user(&self, id: &UserId) -> Option<String> {
        let ids = self.directory.users().map(|user| user.id.as_str());
        let is_missing = self.directory.user(id.as_str()).is_none();
        is_missing.then(|| format!("there is no user {id}{}", did_you_mean(id.as_str(), ids)))
    }

    fn profile(&mut self, key: &str, name: Option<&str>) {
        if let Some(name) = name.filter(|name| self.directory.profile(name).is_none()) {
            let hint = did_you_mean(name, self.directory.profile_names());
            self.problems.push(self.config.origin.error(key, format!("there is no profile {name:?}{hint}")));
        }
    }

    fn area(&mut self, key: &str, name: Option<&str>) {
        if let Some(name) = name.filter(|name| self.directory.area(name).is_none()) {
            let hint = did_you_mean(name, self.directory.areas().map(|area| &*area.name));
            self.problems.push(self.config.origin.error(key, format!("there is no area {name:?}{hint}")));
        }
    }

    fn criteria(&mut self, key: &str, text: Option<&str>) {
        for fault in text.map(|text| check_criteria(text, self.directory)).unwrap_or_default() {
            let name = key.rsplit('.').next().unwrap_or(key);
            self.problems.push(self.config.origin.error(key, format!("{name}: {fault}")));
        }
    }
}
