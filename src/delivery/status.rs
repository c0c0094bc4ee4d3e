//! The PIDF document that a subscriber is owed (TS 24.379 9.2.2.2.5, 9.2.2.3.5, 9.2.2.3.10, 9A.2.2.2.5).

use super::subscription::{Subscription, Topic};
use crate::body::{
    AdditionalData, Affiliation, AffiliationStatus, AliasStatus, DynamicData, FunctionalAlias, GroupState, GroupStatus,
    Presence, Tuple,
};
use crate::mcx::{self, Client, State};
use crate::model::{AliasId, GroupId, Time, UserId};

/// An affiliation has no end, but the per-group form needs one to confirm it. This is the year 2160.
const FAR_FUTURE: Time = Time::from_secs(5_995_814_400);

/// `None` while another system has yet to say.
pub fn document(state: &State, subscription: &Subscription) -> Option<Presence> {
    let mut document = match &subscription.topic {
        Topic::Affiliations(user) => per_user(state, subscription, user, affiliations),
        Topic::Aliases(user) => Presence { is_alias_document: true, ..per_user(state, subscription, user, aliases) },
        Topic::Member(group, user) => {
            Presence { tuples: member(state, subscription, group, user).into_iter().collect(), ..Presence::default() }
        }
        Topic::Holders(alias) => holders(state, subscription, alias),
        Topic::GroupData(group) => dynamic_data(state, subscription, group),
        Topic::Mirror { .. } => *subscription.mirrored.clone()?,
    };
    document.entity = subscription.entity.clone();
    document.p_id = subscription.p_id.as_deref().map(str::to_owned).or(document.p_id);
    Some(document)
}

fn per_user(state: &State, subscription: &Subscription, user: &UserId, tuple: fn(&Client) -> Tuple) -> Presence {
    let Some(user) = state.user(user) else { return Presence::default() };
    let mut clients: Vec<_> = user.clients_of(subscription.service).collect();
    // Some clients read only the first tuple.
    clients.sort_by_key(|client| client.device != subscription.device);
    let wanted = subscription.filter.tuple_id.as_ref();
    let tuples = clients.into_iter().filter_map(|client| {
        // A client that has not named itself yet is the one that its own filter names.
        let own_name = wanted.filter(|_| client.id.is_none() && client.device == subscription.device).cloned();
        let id = own_name.unwrap_or_else(|| user.client_id(client).to_string());
        wanted.is_none_or(|wanted| *wanted == id).then(|| Tuple { id, ..tuple(client) })
    });
    Presence { tuples: tuples.collect(), ..Presence::default() }
}

fn affiliations(client: &Client) -> Tuple {
    let entry = |affiliation: &mcx::Affiliation| Affiliation {
        group: Some(affiliation.group.clone()),
        status: Some(match affiliation.status {
            mcx::AffiliationStatus::Affiliating => AffiliationStatus::Affiliating,
            mcx::AffiliationStatus::Affiliated => AffiliationStatus::Affiliated,
            mcx::AffiliationStatus::Deaffiliating => AffiliationStatus::Deaffiliating,
        }),
        ..Affiliation::default()
    };
    Tuple { affiliations: client.affiliations.iter().map(entry).collect(), ..Tuple::default() }
}

fn aliases(client: &Client) -> Tuple {
    let entry = |activation: &mcx::Activation| FunctionalAlias {
        id: Some(activation.alias.clone()),
        status: Some(if activation.since.is_some() { AliasStatus::Activated } else { AliasStatus::TakeOverPossible }),
        ..FunctionalAlias::default()
    };
    Tuple { aliases: client.aliases.iter().map(entry).collect(), ..Tuple::default() }
}

/// The per-alias form (TS 24.379 9A.3.1.2). A filter that names a user keeps that user only.
fn holders(state: &State, subscription: &Subscription, alias: &AliasId) -> Presence {
    let id = subscription.filter.tuple_id.clone().unwrap_or_else(|| subscription.entity.clone());
    let only = id.parse::<UserId>().ok().filter(|named| named.as_str() != alias.as_str());
    let users = subscription.holders.iter().map(|user| state.service_id(user, subscription.service));
    let entry = |user| FunctionalAlias { user: Some(user), expires: Some(FAR_FUTURE), ..FunctionalAlias::default() };
    let aliases = users.filter(|user| only.as_ref().is_none_or(|only| only == user)).map(entry).collect();
    Presence { is_alias_document: true, tuples: vec![Tuple { id, aliases, ..Tuple::default() }], ..Presence::default() }
}

fn member(state: &State, subscription: &Subscription, group: &GroupId, user: &UserId) -> Option<Tuple> {
    let (user, service) = (state.user(user)?, subscription.service);
    let entry = |client| Affiliation { client: Some(client), expires: Some(FAR_FUTURE), ..Affiliation::default() };
    let affiliations: Vec<_> = user.affiliated_clients(service, group).into_iter().map(entry).collect();
    let aliases =
        user.aliases(service).map(|alias| FunctionalAlias { id: Some(alias.clone()), ..FunctionalAlias::default() });
    let id = user.service_id(service).to_string();
    (!affiliations.is_empty()).then(|| Tuple { id, affiliations, aliases: aliases.collect(), take_over: false })
}

fn dynamic_data(state: &State, subscription: &Subscription, group: &GroupId) -> Presence {
    let (filter, service) = (&subscription.filter, subscription.service);
    let mut members =
        if filter.wants(DynamicData::AffiliatedMembers) { state.affiliated(service, group) } else { Vec::new() };
    members.sort_unstable();
    let current = state.group_state(service, group);
    let call_ongoing = Some(current.as_ref().is_some_and(|current| current.call_ongoing));
    let emergency = current.and_then(|current| current.emergency).filter(|_| filter.wants(DynamicData::GroupStatus));
    Presence {
        tuples: members.iter().filter_map(|user| member(state, subscription, group, user)).collect(),
        group_status: emergency
            .map(|by| GroupStatus { state: GroupState::Emergency, modified_by: Some(state.service_id(&by, service)) }),
        additional_data: filter
            .wants(DynamicData::CallOngoing)
            .then(|| AdditionalData { call_ongoing, ..AdditionalData::default() }),
        ..Presence::default()
    }
}
