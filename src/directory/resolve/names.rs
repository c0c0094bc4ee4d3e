//! What has a name instead of an identity: profiles, areas and criteria labels.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::unique;
use crate::area::Area;
use crate::criteria::{Criteria, CriteriaError};
use crate::directory::{Directory, NamedArea, Profile, name_key};
use crate::source::{Located, Suggester, did_you_mean};

type Name = Located<Arc<str>>;

/// The limit on which all service configurations agree.
pub fn max_authorizations(limits: &[Located<u32>]) -> Option<u32> {
    let first = limits.first()?;
    for other in limits.iter().filter(|other| other.value != first.value) {
        let message =
            format!("max-simultaneous-authorizations is {}, but {} at {}", other.value, first.value, first.place);
        other.place.error(message);
    }
    Some(first.value)
}

pub fn profiles(drafts: Vec<(Name, Profile)>, max_authorizations: Option<u32>) -> BTreeMap<String, Arc<Profile>> {
    let named = |(name, profile): (Name, Profile)| {
        let max_authorizations = profile.max_authorizations.or(max_authorizations);
        (name_key(&name.value), Arc::new(Profile { name: Some(name.value), max_authorizations, ..profile }))
    };
    unique(drafts, "profile", |(name, _)| (name_key(&name.value), &name.place)).into_iter().map(named).collect()
}

/// Shapes that share a name are one area.
pub fn areas(shapes: Vec<(Arc<str>, Area)>) -> BTreeMap<String, NamedArea> {
    let mut by_name: BTreeMap<String, (Arc<str>, Vec<Area>)> = BTreeMap::new();
    for (name, shape) in shapes {
        let (spelling, parts) = by_name.entry(name_key(&name)).or_insert_with(|| (name.clone(), Vec::new()));
        if name < *spelling {
            *spelling = name;
        }
        parts.push(shape);
    }
    let join = |(key, (name, mut parts)): (String, (Arc<str>, Vec<Area>))| {
        if parts.len() > 1 {
            parts.sort_by_cached_key(|part| part.to_geojson().to_string());
        }
        (key, NamedArea { name, area: Arc::new(Area::union(parts)) })
    };
    by_name.into_iter().map(join).collect()
}

pub fn labels(drafts: &[(Name, String)]) -> BTreeMap<String, (Arc<str>, String)> {
    drafts.iter().map(|(name, criteria)| (name_key(&name.value), (name.value.clone(), criteria.clone()))).collect()
}

pub fn check_labels(drafts: &[(Name, String)], directory: &Directory) {
    for (Located { value: name, place }, criteria) in drafts {
        let is_word = !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || ":,\"".contains(c));
        if !is_word || ["and", "not"].contains(&name_key(name).as_str()) {
            place.error(format!(
                "the label {name:?} must be one word without a colon or a comma, other than \"and\" and \"not\""
            ));
        }
        for fault in check_criteria(criteria, directory) {
            place.error(format!("{name}: {fault}"));
        }
    }
}

/// What is wrong with criteria that a file holds.
pub fn check_criteria(text: &str, directory: &Directory) -> Vec<String> {
    match Criteria::parse(text, directory) {
        Ok(criteria) => missing_identities(&criteria, directory),
        Err(error) => {
            let hint = match &error {
                CriteriaError::UnknownArea(name) => did_you_mean(name, directory.areas().map(|area| &*area.name)),
                CriteriaError::UnknownLabel(name) => did_you_mean(name, directory.labels().map(|(label, _)| label)),
                _ => String::new(),
            };
            vec![format!("{error}{hint}")]
        }
    }
}

fn missing_identities(criteria: &Criteria, directory: &Directory) -> Vec<String> {
    let Directory { context, users, groups, .. } = directory;
    let (mut group_hints, mut user_hints) = (Suggester::default(), Suggester::default());
    let mut faults = Vec::new();
    for id in criteria.named_groups().filter(|id| !context.has_gms && !context.is_foreign(id.host())) {
        if !groups.contains_key(id) {
            let hint = group_hints.hint(id.as_str(), groups.keys().map(|id| id.as_str()));
            faults.push(format!("there is no group {id}{hint}"));
        }
    }
    for id in criteria.named_users().filter(|id| !context.is_foreign(id.host())) {
        if users.by_any_id(id.as_str()).is_none() {
            let hint = user_hints.hint(id.as_str(), users.iter().map(|user| user.id.as_str()));
            faults.push(format!("there is no user {id}{hint}"));
        }
    }
    faults
}
