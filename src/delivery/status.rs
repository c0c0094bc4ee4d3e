//! The PIDF document that a subscriber is owed (TS 24.379 9.2.2.2.5, 9.2.2.3.5, 9.2.2.3.10, 9A.2.2.2.5).

use super::subscription::{Subscription, Topic};
use crate::body::{
    AdditionalData, Affiliation, AffiliationStatus, AliasStatus, DynamicData, FunctionalAlias, GroupState, GroupStatus,
    Presence, Tuple,
};
use crate::mcx::{self, ActivationStatus, Client, Mcx, State};
use crate::model::{ClientId, GroupId, Service, Time, UserId};

/// An affiliation has no end, but the per-group form needs one to confirm it. This is the year 2160.
const FAR_FUTURE: Time = Time::from_secs(5_995_814_400);

/// `None` while another system has yet to say.
pub fn document(mcx: &Mcx, subscription: &Subscription) -> Option<Presence> {
    let (state, service) = (&**mcx.state(), subscription.service);
    let mut document = match &subscription.topic {
        Topic::Affiliations(user) => {
            let adhoc = mcx.adhoc_groups_in_status(user, service);
            per_user(state, subscription, user, |client| affiliations(client, &adhoc))
        }
        Topic::Aliases(user) => Presence { is_alias_document: true, ..per_user(state, subscription, user, aliases) },
        Topic::Member(group, user) => {
            Presence { tuples: member(state, service, group, user).into_iter().collect(), ..Presence::default() }
        }
        Topic::Holders(alias) => holders(state, subscription, mcx.holders_of(service, alias)),
        Topic::Holder(alias, user) => {
            let holds = state.user(user).is_some_and(|user| user.holds(service, alias));
            holders(state, subscription, holds.then(|| user.clone()).into_iter().collect())
        }
        Topic::GroupData(group) => {
            let members = || state.affiliated(service, group);
            dynamic_data(state, subscription, group, members, |user| member(state, service, group, user))
        }
        Topic::AdhocData(group, alert) => {
            let members = || {
                state
                    .alert(*alert)
                    .filter(|alert| alert.is_active())
                    .map(|alert| mcx.adhoc_members(&alert))
                    .unwrap_or_default()
            };
            dynamic_data(state, subscription, group, members, |user| participant(state, subscription, user))
        }
        Topic::Mirror { .. } => *subscription.mirrored.clone()?,
    };
    document.entity = subscription.entity.clone();
    document.p_id = subscription.p_id.as_deref().map(str::to_owned).or(document.p_id);
    Some(document)
}

fn per_user(state: &State, subscription: &Subscription, user: &UserId, tuple: impl Fn(&Client) -> Tuple) -> Presence {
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

fn affiliations(client: &Client, adhoc: &[GroupId]) -> Tuple {
    let entry = |affiliation: &mcx::Affiliation| Affiliation {
        group: Some(affiliation.group.clone()),
        status: Some(match affiliation.status {
            mcx::AffiliationStatus::Affiliating => AffiliationStatus::Affiliating,
            mcx::AffiliationStatus::Affiliated => AffiliationStatus::Affiliated,
            mcx::AffiliationStatus::Deaffiliating => AffiliationStatus::Deaffiliating,
        }),
        ..Affiliation::default()
    };
    let implicit =
        |group: &GroupId| entry(&mcx::Affiliation { group: group.clone(), status: mcx::AffiliationStatus::Affiliated });
    Tuple {
        affiliations: client.affiliations.iter().map(entry).chain(adhoc.iter().map(implicit)).collect(),
        ..Tuple::default()
    }
}

fn aliases(client: &Client) -> Tuple {
    let entry = |activation: &mcx::Activation| FunctionalAlias {
        id: Some(activation.alias.clone()),
        status: Some(match activation.status {
            ActivationStatus::Activating { .. } => AliasStatus::Activating,
            ActivationStatus::Activated(_) => AliasStatus::Activated,
            ActivationStatus::TakeOverPossible => AliasStatus::TakeOverPossible,
            ActivationStatus::Deactivating => AliasStatus::Deactivating,
        }),
        ..FunctionalAlias::default()
    };
    Tuple { aliases: client.aliases.iter().map(entry).collect(), ..Tuple::default() }
}

/// The per-alias form (TS 24.379 9A.3.1.2). The tuple is named as the filter asks: after the alias or after a user.
fn holders(state: &State, subscription: &Subscription, mut users: Vec<UserId>) -> Presence {
    users.sort_unstable();
    let id = subscription.filter.tuple_id.clone().unwrap_or_else(|| subscription.entity.clone());
    let entry = |user| FunctionalAlias { user: Some(user), expires: Some(FAR_FUTURE), ..FunctionalAlias::default() };
    let aliases = users.iter().map(|user| entry(state.service_id(user, subscription.service))).collect();
    Presence { is_alias_document: true, tuples: vec![Tuple { id, aliases, ..Tuple::default() }], ..Presence::default() }
}

fn affiliated(client: ClientId) -> Affiliation {
    Affiliation { client: Some(client), expires: Some(FAR_FUTURE), ..Affiliation::default() }
}

fn member(state: &State, service: Service, group: &GroupId, user: &UserId) -> Option<Tuple> {
    let user = state.user(user)?;
    let affiliations: Vec<_> = user.affiliated_clients(service, group).into_iter().map(affiliated).collect();
    let aliases =
        user.aliases(service).map(|alias| FunctionalAlias { id: Some(alias.clone()), ..FunctionalAlias::default() });
    let id = user.service_id(service).to_string();
    (!affiliations.is_empty()).then(|| Tuple { id, affiliations, aliases: aliases.collect(), take_over: false })
}

/// It is the user who takes part in an ad hoc group, so their ID stands for all their clients.
fn participant(state: &State, subscription: &Subscription, user: &UserId) -> Option<Tuple> {
    let id = state.service_id(user, subscription.service);
    let is_wanted = subscription.filter.tuple_id.as_ref().is_none_or(|only| only.parse().as_ref() == Ok(&id));
    is_wanted.then(|| Tuple { id: id.to_string(), affiliations: vec![affiliated((&id).into())], ..Tuple::default() })
}

fn dynamic_data(
    state: &State,
    subscription: &Subscription,
    group: &GroupId,
    members: impl FnOnce() -> Vec<UserId>,
    tuple: impl Fn(&UserId) -> Option<Tuple>,
) -> Presence {
    let (filter, service) = (&subscription.filter, subscription.service);
    let mut members = if filter.wants(DynamicData::AffiliatedMembers) { members() } else { Vec::new() };
    members.sort_unstable();
    let current = state.group_state(service, group);
    let call_ongoing = Some(current.as_ref().is_some_and(|current| current.call_ongoing));
    let emergency = current.and_then(|current| current.emergency).filter(|_| filter.wants(DynamicData::GroupStatus));
    Presence {
        tuples: members.iter().filter_map(tuple).collect(),
        group_status: emergency
            .map(|by| GroupStatus { state: GroupState::Emergency, modified_by: Some(state.service_id(&by, service)) }),
        additional_data: filter
            .wants(DynamicData::CallOngoing)
            .then(|| AdditionalData { call_ongoing, ..AdditionalData::default() }),
        ..Presence::default()
    }
}
