//! One group's configuration (TS 23.280 A.4) and members.

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::groups::Group;
use super::page::{Page, rest};
use super::values::text;
use crate::config::Config;
use crate::directory::{self, Right};
use crate::http::error::Result;
use crate::http::extract::{Id, Params};
use crate::http::operator::Operator;
use crate::mcx::{Refusal, State};
use crate::model::{GroupId, Service, Set, SystemId, UserId};

#[derive(Serialize, ToSchema)]
struct GroupDetail {
    #[serde(flatten)]
    group: Group,
    configuration: GroupConfiguration,
    /// The listed members, and whoever else is affiliated.
    members: Page<Member>,
}

#[derive(Serialize, ToSchema)]
struct GroupConfiguration {
    owner: Option<String>,
    /// Other names of the group.
    aliases: Vec<String>,
    /// The services that it is enabled for.
    services: Vec<Service>,
    temporary: bool,
    /// Nc6.
    max_members: Option<u32>,
    priority: Option<u8>,
    /// The partner systems whose users are admitted.
    partners: Vec<SystemId>,
    subordinate_groups: Vec<GroupId>,
    broadcast_level: Option<u16>,
    user_broadcast_level: Option<u16>,
}

#[derive(Serialize, ToSchema)]
struct Member {
    user: UserId,
    /// Null where it is the same as `user`.
    mcvideo_id: Option<UserId>,
    mcdata_id: Option<UserId>,
    priority: Option<u8>,
    /// In this group, or else the user's role.
    participant_type: Option<String>,
    kms_uri: Option<String>,
    /// The services in which the user is affiliated, of those that the operator may see.
    affiliated: Vec<Service>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct MemberParams {
    /// Only the users who are affiliated in this service.
    affiliated: Option<Service>,
    after: Option<String>,
    limit: Option<usize>,
}

impl GroupConfiguration {
    fn new(group: &directory::Group, config: &Config) -> GroupConfiguration {
        let details = &group.details;
        GroupConfiguration {
            owner: text(&details.owner),
            aliases: details.aliases.iter().map(ToString::to_string).collect(),
            services: group.services.into(),
            temporary: details.temporary,
            max_members: group.max_members,
            priority: details.priority,
            partners: group.partners.iter().filter_map(|domain| config.system_id_of(domain)).collect(),
            subordinate_groups: details.subordinate_groups.clone(),
            broadcast_level: details.broadcast_level,
            user_broadcast_level: details.user_broadcast_level,
        }
    }
}

impl Member {
    fn new(user: &UserId, affiliated: Vec<Service>, group: &directory::Group, state: &State) -> Member {
        let stated = group.details.members.get(user).cloned().unwrap_or_default();
        let other_id = |service| Some(state.service_id(user, service)).filter(|id| id != user);
        let role = || state.directory().user(user.as_str())?.role.clone();
        Member {
            user: user.clone(),
            mcvideo_id: other_id(Service::Mcvideo).or(stated.mcvideo_id),
            mcdata_id: other_id(Service::Mcdata).or(stated.mcdata_id),
            priority: stated.priority,
            participant_type: text(&stated.participant_type.or_else(role)),
            kms_uri: text(&stated.kms_uri),
            affiliated,
        }
    }
}

/// One group, with its configuration and members
#[utoipa::path(
    get, path = "/groups/{id}", params(("id" = GroupId, Path), MemberParams),
    responses((status = 200, description = "The members are in the order of their IDs", body = GroupDetail))
)]
pub async fn read_group(
    operator: Operator,
    Id(id): Id<GroupId>,
    Params(params): Params<MemberParams>,
) -> Result<Response> {
    let read = move |operator: &Operator, state: &State| {
        let entry = state.group(&id);
        if !entry.as_ref().is_some_and(|entry| state.may_list_members(&operator.user.id, entry)) {
            operator.require(&[Right::SeeAffiliations], params.affiliated)?;
        }
        let entry = entry.ok_or(Refusal::UnknownGroup)?;
        let group = Group::new(&entry, operator, state).ok_or(Refusal::NO_RIGHT)?;
        if let Some(service) = params.affiliated {
            state.check_group_data(&operator.user.id, service, &id)?;
        }
        let affiliated: Vec<(Service, Set<UserId>)> = group
            .visible_services()
            .map(|service| (service, state.affiliated(service, &id).into_iter().collect()))
            .collect();
        let mut users: Vec<_> = entry.members.iter().chain(affiliated.iter().flat_map(|(_, users)| users)).collect();
        users.sort_unstable();
        users.dedup();
        let member = |user: &&UserId| {
            let services = affiliated.iter().filter(|(_, of)| of.contains(*user)).map(|(service, _)| *service);
            Member::new(user, services.collect(), &entry, state)
        };
        let members = rest(&users, params.after.as_deref(), |user| user.as_str()).iter().map(member);
        let members = members.filter(|member| params.affiliated.is_none_or(|to| member.affiliated.contains(&to)));
        let members = Page::of(members, params.limit, |member| member.user.to_string())?;
        Ok(GroupDetail { group, configuration: GroupConfiguration::new(&entry, operator.app.handle.config()), members })
    };
    operator.read(read).await
}
