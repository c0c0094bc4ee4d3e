//! Groups, what goes on in them, and a call server's reports.

use axum::Json;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::page::{Page, Paging, rest};
use super::values::{default_service, text};
use crate::directory;
use crate::http::error::Result;
use crate::http::extract::{Body, Id, Params};
use crate::http::operator::{Action, Operator};
use crate::mcx::{CallReport, Caller, Mcx, State};
use crate::model::{GroupId, Service, UserId};

#[derive(Serialize, ToSchema)]
pub struct Group {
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
    /// A service shows by the rule for a subscription to the group's dynamic data. `None` if none does, and the operator
    /// may not read the member list either.
    pub fn new(group: &directory::Group, operator: &Operator, state: &State) -> Option<Group> {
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
        (!services.is_empty() || state.may_list_members(&operator.user.id, group)).then(|| Group {
            id: group.id.clone(),
            name: text(&group.name),
            enabled: group.enabled,
            permitted_area: group.permitted_area.as_ref().map(|area| area.name.to_string()),
            mandatory_area: group.mandatory_area.as_ref().map(|area| area.name.to_string()),
            services,
        })
    }

    pub fn visible_services(&self) -> impl Iterator<Item = Service> {
        self.services.iter().map(|activity| activity.service)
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
