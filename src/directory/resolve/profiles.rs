//! Gives each TS 24.484 profile to its user.

use std::collections::BTreeMap;

use crate::directory::draft::{Description, ProfileDocument, UserDraft, UserGroups};
use crate::model::{Map, Service, Services, UserId};

/// A user's profile in each service.
pub type Documents = [Option<ProfileDocument>; 3];

/// Chooses one document for each user and service, and adds a draft for each user that only documents define.
pub fn assign(documents: Vec<ProfileDocument>, users: &mut Vec<UserDraft>) -> Map<UserId, Documents> {
    let mut assigned: Map<UserId, Documents> = Map::default();
    if documents.is_empty() {
        return assigned;
    }
    let mut by_service_id: Map<(Service, UserId), UserId> = Map::default();
    for (user, service) in users.iter().flat_map(|user| Service::ALL.map(|service| (user, service))) {
        by_service_id.insert((service, user.service_id(service).clone()), user.id.value.clone());
    }
    let mut candidates: BTreeMap<UserId, [Vec<ProfileDocument>; 3]> = BTreeMap::new();
    for document in documents {
        let owner = by_service_id.get(&(document.service, document.id.value.clone())).unwrap_or(&document.id.value);
        candidates.entry(owner.clone()).or_default()[document.service as usize].push(document);
    }
    for (id, candidates) in candidates {
        let chosen = candidates.map(choose);
        if !by_service_id.contains_key(&(Service::Mcptt, id.clone())) {
            users.extend(draft_for(&chosen));
        }
        assigned.insert(id, chosen);
    }
    assigned
}

/// The enabled, pre-selected profile; failing that, the one with the lowest index.
fn choose(mut candidates: Vec<ProfileDocument>) -> Option<ProfileDocument> {
    let rank = |document: &ProfileDocument| (!document.enabled, !document.preselected, document.index);
    candidates.sort_by_key(rank);
    let mut candidates = candidates.into_iter();
    let chosen = candidates.next()?;
    let whose = || format!("{} profile of {}", chosen.service, chosen.id.value);
    for other in candidates {
        let place = &chosen.id.place;
        if other.enabled && other.preselected {
            other.id.place.error(format!("the {} at {place} is pre-selected too", whose()));
        } else if other.enabled && rank(&other) == rank(&chosen) {
            other.id.place.error(format!("the {} at {place} has the same index, and neither is pre-selected", whose()));
        } else {
            other.id.place.warn(format!("this profile is not used: the {} at {place} is", whose()));
        }
    }
    Some(chosen)
}

fn draft_for(documents: &Documents) -> Option<UserDraft> {
    Some(UserDraft {
        id: documents.iter().flatten().next()?.id.clone(),
        impu: None,
        mcvideo_id: None,
        mcdata_id: None,
        services: documents.iter().flatten().map(|document| document.service).collect::<Services>(),
        profile: None,
        description: Description::default(),
        password: None,
        ue_label: None,
        groups: UserGroups::default(),
    })
}
