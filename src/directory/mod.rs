//! Who and what exists: users, profiles, groups, aliases, areas and criteria labels.
//!
//! `read` turns each file into drafts, which remember their place. `resolve` joins the drafts of all files into one
//! immutable [`Directory`].

mod configured;
mod context;
mod draft;
mod entries;
mod files;
mod json;
mod read;
mod resolve;
#[cfg(test)]
mod tests;
mod users;

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

pub use configured::{load_with_config, parse_with_config};
pub use context::Context;
use draft::Drafts;
pub use entries::{
    Alias, Grant, Group, GroupDetails, MemberDetails, NamedArea, Profile, Right, Rights, ServiceUser, User,
};
use read::Format;
use users::Users;

use crate::area::Area;
use crate::criteria::Names;
use crate::model::{AliasId, GroupId, Map, Service, UserId};
use crate::source::{Checked, Problem, Source, Suggester, verdict};

/// A snapshot. A reload builds another.
pub struct Directory {
    context: Context,
    users: Users,
    groups: Map<GroupId, Arc<Group>>,
    aliases: Map<AliasId, Arc<Alias>>,
    /// These three are keyed by [`name_key`].
    profiles: BTreeMap<String, Arc<Profile>>,
    areas: BTreeMap<String, NamedArea>,
    labels: BTreeMap<String, (Arc<str>, String)>,
    /// Groups that users name but no file defines, with those users.
    undefined_groups: BTreeMap<GroupId, Vec<UserId>>,
    /// Empty unless loading is about to fail.
    unread: Vec<PathBuf>,
}

/// Names of profiles, areas and labels match in any letter case.
fn name_key(name: &str) -> String {
    name.to_lowercase()
}

impl Directory {
    /// Reads files and folders.
    pub fn load(paths: &[PathBuf], context: &Context) -> Checked<Directory> {
        let (directory, problems) = Directory::load_leniently(paths, None, context);
        verdict(Some(directory), problems)
    }

    /// Reads `(file name, text)` pairs. The name's extension gives the format.
    pub fn from_texts(files: &[(&str, &str)], context: &Context) -> Checked<Directory> {
        let (directory, problems) = Directory::from_texts_leniently(files, context);
        verdict(Some(directory), problems)
    }

    fn from_texts_leniently(files: &[(&str, &str)], context: &Context) -> (Directory, Vec<Problem>) {
        let sources: Vec<_> = files.iter().map(|(name, text)| Source::from_text(Path::new(name), text)).collect();
        Directory::from_sources(&sources, Vec::new(), context)
    }

    fn load_leniently(paths: &[PathBuf], except: Option<&Path>, context: &Context) -> (Directory, Vec<Problem>) {
        let (sources, mut problems) = files::read_all(paths, except);
        let unread = problems.iter().filter(|problem| problem.is_error()).map(|problem| PathBuf::from(&problem.file));
        let (directory, more) = Directory::from_sources(&sources, unread.collect(), context);
        problems.extend(more);
        (directory, problems)
    }

    fn from_sources(sources: &[Rc<Source>], unread: Vec<PathBuf>, context: &Context) -> (Directory, Vec<Problem>) {
        let mut drafts = Drafts { unread, ..Drafts::default() };
        for source in sources {
            read::file(source, context, &mut drafts);
        }
        let directory = resolve::directory(drafts, context);
        (directory, sources.iter().flat_map(|source| source.take_problems()).collect())
    }

    /// Reads a TS 24.481 document from a group management server. Members that this directory does not list are kept.
    pub fn group_from_document(&self, bytes: &[u8]) -> Result<Group, String> {
        let describe = |problem: &Problem| format!("line {}: {}", problem.line.unwrap_or(1), problem.message);
        let source = Source::from_bytes(Path::new(""), bytes).map_err(|problem| describe(&problem))?;
        let group = read::fetched_group(&source, &self.context).map(|draft| resolve::fetched_group(draft, self));
        verdict(group, source.take_problems()).map(|(group, _)| group).map_err(|problems| {
            problems.iter().filter(|problem| problem.is_error()).take(3).map(describe).collect::<Vec<_>>().join("; ")
        })
    }

    /// By [`User::id`].
    pub fn user(&self, id: &str) -> Option<&Arc<User>> {
        self.users.by_id(id)
    }

    pub fn user_by_service_id(&self, service: Service, id: &str) -> Option<&Arc<User>> {
        self.users.by_service_id(service, id)
    }

    /// Where token mode lets users share a public identity, the one with the lowest ID.
    pub fn user_by_impu(&self, impu: &str) -> Option<&Arc<User>> {
        self.users.by_impu(impu)
    }

    /// In the order of their IDs.
    pub fn users(&self) -> std::slice::Iter<'_, Arc<User>> {
        self.users.iter()
    }

    /// Whether any user has a password, which turns digest authentication on unless `auth.digest` is set.
    pub fn has_passwords(&self) -> bool {
        self.users.has_passwords()
    }

    pub fn group(&self, id: &str) -> Option<&Arc<Group>> {
        self.groups.get(id)
    }

    /// In no particular order.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = &Arc<Group>> {
        self.groups.values()
    }

    pub fn alias(&self, id: &str) -> Option<&Arc<Alias>> {
        self.aliases.get(id)
    }

    /// In no particular order.
    pub fn aliases(&self) -> impl ExactSizeIterator<Item = &Arc<Alias>> {
        self.aliases.values()
    }

    pub fn profile(&self, name: &str) -> Option<&Arc<Profile>> {
        self.profiles.get(&name_key(name))
    }

    /// Hints for missing entries of a kind that these formats can define.
    fn suggester(&self, formats: &[Format]) -> Suggester {
        let unread = self.unread.iter().find(|file| Format::of(file).is_some_and(|format| formats.contains(&format)));
        unread.map_or_else(Suggester::default, |file| Suggester::blaming(file))
    }

    fn profile_names(&self) -> impl Iterator<Item = &str> {
        self.profiles.values().filter_map(|profile| profile.name.as_deref())
    }

    pub fn areas(&self) -> impl ExactSizeIterator<Item = &NamedArea> {
        self.areas.values()
    }

    /// Each label with its criteria.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.labels.values().map(|(name, criteria)| (&**name, criteria.as_str()))
    }
}

impl Names for Directory {
    fn label(&self, name: &str) -> Option<&str> {
        self.labels.get(&name_key(name)).map(|(_, criteria)| criteria.as_str())
    }

    fn area(&self, name: &str) -> Option<Arc<Area>> {
        self.areas.get(&name_key(name)).map(|named| named.area.clone())
    }
}

/// Counts only: the entries hold passwords.
impl fmt::Debug for Directory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Directory").field("users", &self.users().len()).field("groups", &self.groups.len()).finish()
    }
}
