//! Joins the drafts of all files, and checks every reference between them.

mod aliases;
mod groups;
mod membership;
mod names;
mod profiles;
mod references;
mod users;

use std::fmt::Display;
use std::hash::Hash;

pub use names::check_criteria;
use references::References;

use super::draft::{Drafts, GroupDraft};
use super::{Context, Directory, Group};
use crate::model::Map;
use crate::source::Place;

pub fn directory(drafts: Drafts, context: &Context) -> Directory {
    let max_authorizations = names::max_authorizations(&drafts.max_authorizations);
    let labels = unique(drafts.labels, "label", |(name, _)| (super::name_key(&name.value), &name.place));
    let mut directory = Directory {
        context: context.clone(),
        profiles: names::profiles(drafts.profiles, max_authorizations),
        areas: names::areas(drafts.areas),
        labels: names::labels(&labels),
        users: Default::default(),
        groups: Default::default(),
        aliases: Default::default(),
        undefined_groups: Default::default(),
        unread: drafts.unread,
    };
    let (users, claims) = users::resolve(drafts.users, drafts.profile_documents, max_authorizations, &directory);
    directory.users = users;
    directory.aliases = aliases::resolve(drafts.aliases, claims.aliases, &directory);
    let references = References::new(&directory, drafts.broken_areas);
    (directory.groups, directory.undefined_groups) =
        membership::resolve(drafts.groups, claims.member_of, claims.uses, references);
    names::check_labels(&labels, &directory);
    directory
}

pub fn fetched_group(draft: GroupDraft, directory: &Directory) -> Group {
    let mut group = groups::resolve(&draft, &mut References::silent(directory));
    for subordinate in group.details.subordinate_groups.iter().filter_map(|id| directory.group(id.as_str())) {
        group.members.extend(subordinate.members.iter().cloned());
    }
    groups::admit_systems_of_members(&mut group, &directory.context);
    group
}

/// Keeps the first of the drafts that have one key, and reports the others.
fn unique<T, K: Hash + Eq + Display>(mut drafts: Vec<T>, what: &str, key: impl Fn(&T) -> (K, &Place)) -> Vec<T> {
    let mut seen = Map::with_capacity_and_hasher(drafts.len(), Default::default());
    drafts.retain(|draft| {
        let (key, place) = key(draft);
        if let Some(first) = seen.get(&key) {
            place.error(format!("the {what} {key} is already defined at {first}"));
            return false;
        }
        seen.insert(key, place.clone());
        true
    });
    drafts
}

/// Gives a list one order, whatever the files' order.
fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
