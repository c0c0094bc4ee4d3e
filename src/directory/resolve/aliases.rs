//! Functional aliases, and who may activate them.

use std::sync::Arc;

use super::{References, unique};
use crate::directory::draft::{AliasDraft, Claim, Origin};
use crate::directory::{Alias, Directory};
use crate::model::{AliasId, Map, Set};
use crate::source::Suggester;

pub fn resolve(
    drafts: Vec<AliasDraft>,
    claims: Vec<Claim<AliasId>>,
    directory: &Directory,
) -> Map<AliasId, Arc<Alias>> {
    let drafts = unique(drafts, "alias", |alias| (alias.id.value.clone(), &alias.id.place));
    let mut references = References::new(directory, Vec::new());
    let mut aliases: Map<AliasId, (Origin, Alias)> = Map::default();
    for AliasDraft { origin, id, users, max_activations, allow_take_over } in &drafts {
        let users = users.iter().map(|user| references.user(user, *origin)).collect();
        let alias =
            Alias { id: id.value.clone(), users, max_activations: *max_activations, allow_take_over: *allow_take_over };
        aliases.insert(id.value.clone(), (*origin, alias));
    }
    let mut hints = Suggester::default();
    for Claim { user, target: id, place, .. } in claims {
        let (origin, alias) = aliases.entry(id.clone()).or_insert_with(|| {
            let hint = hints.hint(id.as_str(), drafts.iter().map(|alias| alias.id.value.as_str()));
            if !directory.context.is_foreign(id.host()) {
                place.warn(format!(
                    "no file defines the alias {id}, so any number of the users who list it may hold it{hint}"
                ));
            }
            (
                Origin::Native,
                Alias { id: id.clone(), users: Set::default(), max_activations: None, allow_take_over: false },
            )
        });
        if *origin == Origin::Native {
            alias.users.insert(user);
        } else if !alias.users.contains(&user) {
            place.warn(format!("{user} cannot activate {id}: the service configuration does not list them for it"));
        }
    }
    aliases.into_iter().map(|(id, (_, alias))| (id, Arc::new(alias))).collect()
}
