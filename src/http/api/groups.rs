//! Groups, their members, and a call server's reports.

use axum::Json;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::page::{Page, Paging, rest};
use super::values::{default_service, text};
use crate::directory::{self, Right};
use crate::http::error::Result;
use crate::http::extract::{Body, Id, Params};
use crate::http::operator::{Action, Operator};
use crate::mcx::{CallReport, Caller, Mcx, Refusal, State};
use crate::model::{GroupId, Service, Set, UserId};

#[derive(Serialize, ToSchema)]
struct Group {
    id: GroupId,
    name: Option<String>,
    enabled: bool,
    permitted_area: Option<String>,
    mandatory_area: Option<String>,
    /// One for each service that the group is enabled for and that the operator may see it in.
    services: Vec<Activity>,
}

#[derive(Serialize, ToSchema)]
struct Activity {
    service: Service,
    /// How many users are affiliated.
    affiliated: usize,
    #[serde(flatten)]
    call: CallState,
}

#[derive(Serialize, ToSchema)]
pub struct CallState {
    /// Whether a call is going on.
    call: bool,
    /// Whether the group is in the in-progress emergency state.
    emergency: bool,
    /// Who put it there.
    emergency_by: Option<UserId>,
}

#[derive(Serialize, ToSchema)]
struct GroupDetail {
    #[serde(flatten)]
    group: Group,
    /// The listed members, and whoever else is affiliated.
    members: Page<Member>,
}

#[derive(Serialize, ToSchema)]
struct Member {
    user: UserId,
    /// The services in which the user is affiliated.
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

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Call {
    #[serde(default = "default_service")]
    service: Service,
    ongoing: bool,
    /// If left out, the emergency state stays as it is: it outlasts a call until somebody ends it.
    emergency: Option<bool>,
    /// Who made the call an emergency; by default, the operator.
    by: Option<UserId>,
}

impl CallState {
    fn of(state: &State, service: Service, group: &GroupId) -> CallState {
        let (call, by) = state.group_state(service, group).map_or((false, None), |it| (it.call_ongoing, it.emergency));
        CallState { call, emergency: by.is_some(), emergency_by: by }
    }
}

impl Group {
    /// `None` if the operator may see it in no service. The rule is that of a subscription to its dynamic data.
    fn new(group: &directory::Group, operator: &Operator, state: &State) -> Option<Group> {
        let visible = |service: &Service| {
            operator.user.services.contains(*service)
                && state.check_group_data(&operator.user.id, *service, &group.id).is_ok()
        };
        let activity = |service| Activity {
            service,
            affiliated: state.affiliated_count(service, &group.id),
            call: CallState::of(state, service, &group.id),
        };
        let services: Vec<_> = group.services.iter().filter(visible).map(activity).collect();
        (!services.is_empty()).then(|| Group {
            id: group.id.clone(),
            name: text(&group.name),
            enabled: group.enabled,
            permitted_area: group.permitted_area.as_ref().map(|area| area.name.to_string()),
            mandatory_area: group.mandatory_area.as_ref().map(|area| area.name.to_string()),
            services,
        })
    }
}

/// The groups that the operator may see
#[utoipa::path(
    get, path = "/groups", params(Paging),
    responses((status = 200, description = "In the order of their IDs", body = Page<Group>))
)]
pub async fn list_groups(operator: Operator, Params(paging): Params<Paging>) -> Result<Response> {
    let list = move |operator: &Operator, state: &State| {
        let mut groups: Vec<_> = state.directory().groups().cloned().chain(state.fetched_groups()).collect();
        groups.sort_by(|a, b| a.id.cmp(&b.id));
        groups.dedup_by(|a, b| a.id == b.id);
        let groups = rest(&groups, paging.after.as_deref(), |group| group.id.as_str()).iter();
        Page::of(groups.filter_map(|group| Group::new(group, operator, state)), paging.limit, |it| it.id.to_string())
    };
    operator.read(list).await
}

/// One group, with its members
#[utoipa::path(
    get, path = "/groups/{id}", params(("id" = GroupId, Path), MemberParams),
    responses((status = 200, description = "The members are in the order of their IDs", body = GroupDetail))
)]
pub async fn read_group(
    operator: Operator,
    Id(id): Id<GroupId>,
    Params(params): Params<MemberParams>,
) -> Result<Response> {
    operator.require(&[Right::SeeAffiliations], params.affiliated)?;
    let read = move |operator: &Operator, state: &State| {
        let entry = state.group(&id).ok_or(Refusal::UnknownGroup)?;
        let group = Group::new(&entry, operator, state).ok_or(Refusal::NO_RIGHT)?;
        let services = group.services.iter().map(|activity| activity.service);
        let affiliated: Vec<(Service, Set<UserId>)> =
            services.map(|service| (service, state.affiliated(service, &id).into_iter().collect())).collect();
        let mut users: Vec<_> = entry.members.iter().chain(affiliated.iter().flat_map(|(_, users)| users)).collect();
        users.sort_unstable();
        users.dedup();
        let member = |user: &&UserId| Member {
            user: (*user).clone(),
            affiliated: affiliated.iter().filter(|(_, of)| of.contains(*user)).map(|(service, _)| *service).collect(),
        };
        let members = rest(&users, params.after.as_deref(), |user| user.as_str()).iter().map(member);
        let members = members.filter(|member| params.affiliated.is_none_or(|to| member.affiliated.contains(&to)));
        Ok(GroupDetail { members: Page::of(members, params.limit, |member| member.user.to_string())?, group })
    };
    operator.read(read).await
}

/// Report a call on a group, or on the group of an ad hoc alert
#[utoipa::path(
    put, path = "/groups/{id}/call", params(("id" = GroupId, Path)), request_body = Call,
    responses((status = 200, description = "The group's state now", body = CallState))
)]
pub async fn report_call(operator: Operator, Id(id): Id<GroupId>, Body(call): Body<Call>) -> Result<Json<CallState>> {
    let Call { service, ongoing, emergency, by } = call;
    operator.fetch_groups(service, vec![id.clone()]).await?;
    let action = Action { name: "report-call", service, group: Some(id.clone()), essential: false };
    let report = move |mcx: &mut Mcx, caller: &Caller, now| {
        let by = by.map(|user| mcx.state().user_key(&user, service));
        mcx.report_call(caller, &id, CallReport { ongoing, emergency, by }, now)?;
        Ok(CallState::of(mcx.state(), service, &id))
    };
    operator.act(action, report).await.map(Json)
}
