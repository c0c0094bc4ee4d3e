//! Reading alerts.

use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::areas::{Shape, shapes_of};
use super::page::{Page, rest};
use super::participants::{Delivery, Participant, Tally, recipients, tally};
use super::values::{Place, Stamp, text, words};
use crate::area::Point;
use crate::criteria::Criteria;
use crate::directory::Right;
use crate::http::error::{Error, Result};
use crate::http::extract::{Id, Params};
use crate::http::operator::Operator;
use crate::mcx::{self, AlertKind, Refusal, State};
use crate::model::{AlertId, AliasId, Domain, GroupId, Service, UserId};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Group,
    Adhoc,
}

#[derive(Serialize, ToSchema)]
struct Alert {
    /// A user who alerts the same group again soon after gets the same ID.
    id: AlertId,
    kind: Kind,
    service: Service,
    group: GroupId,
    group_name: Option<String>,
    /// The other system that controls the alert. The participants here are then only this system's users.
    partner: Option<Domain>,
    initiator: UserId,
    initiator_name: Option<String>,
    alias: Option<AliasId>,
    organization: Option<String>,
    ue_label: Option<String>,
    information: Option<String>,
    /// Where the initiator was or, for `near:`, is. It needs `request-location`.
    location: Option<Place>,
    criteria: Option<String>,
    /// Users who were named besides the criteria.
    users: Vec<UserId>,
    /// The shapes in the criteria. Those of `near:` need `request-location`.
    shapes: Vec<Shape>,
    active: bool,
    raised_at: Stamp,
    ended_at: Option<Stamp>,
    cancelled_by: Option<UserId>,
    /// Whether a call server has reported a call on the group.
    call: bool,
    /// Whether the group is in the in-progress emergency state.
    emergency: bool,
    counts: Tally,
}

#[derive(Serialize, ToSchema)]
struct AlertDetail {
    #[serde(flatten)]
    alert: Alert,
    participants: Page<Participant>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ListParams {
    /// True for only those going on, false for only those that have ended.
    active: Option<bool>,
    after: Option<String>,
    limit: Option<usize>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ParticipantParams {
    /// Only participants with these statuses, such as `failed,pending`.
    status: Option<String>,
    after: Option<String>,
    limit: Option<usize>,
}

/// A partner's query is no alert of ours, and the API does not show it.
pub fn find(state: &State, id: AlertId) -> std::result::Result<Arc<mcx::Alert>, Refusal> {
    state.alert(id).filter(|alert| alert.kind != AlertKind::Query).ok_or(Refusal::UnknownAlert)
}

impl Alert {
    fn new(alert: &mcx::Alert, counts: Tally, operator: &Operator, state: &State) -> Alert {
        let (content, directory) = (&alert.content, state.directory());
        let location = alert.anchor.or_else(|| content.location.as_ref()?.coordinate);
        let location = location.filter(|_| operator.may(Right::RequestLocation, alert.service));
        // A partner's criteria may be in a language of its own.
        let criteria = content.criteria.as_deref().and_then(|text| Criteria::parse(text, &*directory).ok());
        let group_state = state.group_state(alert.service, &alert.group);
        Alert {
            id: alert.id,
            kind: if alert.kind == AlertKind::Group { Kind::Group } else { Kind::Adhoc },
            service: alert.service,
            group: alert.group.clone(),
            group_name: state.group(&alert.group).and_then(|group| text(&group.name)),
            partner: alert.relayed_from.clone(),
            initiator: alert.initiator.clone(),
            initiator_name: directory.user(alert.initiator.as_str()).and_then(|user| text(&user.name)),
            alias: content.alias.clone(),
            organization: text(&content.organization),
            ue_label: text(&content.ue_label),
            information: text(&content.information),
            location: location.map(Place::from),
            criteria: text(&content.criteria),
            users: alert.listed.to_vec(),
            shapes: criteria.map(|criteria| shapes_of(&criteria, location.map(Point::from))).unwrap_or_default(),
            active: alert.is_active(),
            raised_at: Stamp(alert.raised_at),
            ended_at: alert.ended_at.map(Stamp),
            cancelled_by: alert.cancellation.as_ref().filter(|_| !alert.is_active()).map(|ended| ended.by.clone()),
            call: group_state.as_ref().is_some_and(|group| group.call_ongoing),
            emergency: group_state.is_some_and(|group| group.emergency.is_some()),
            counts,
        }
    }
}

/// The alerts going on, and those that have just ended
#[utoipa::path(
    get, path = "/alerts", params(ListParams),
    responses((status = 200, description = "Oldest first", body = Page<Alert>))
)]
pub async fn list_alerts(operator: Operator, Params(params): Params<ListParams>) -> Result<Response> {
    operator.require(&[Right::SeeParticipants], None)?;
    let after = params.after.map(|after| after.parse().map(AlertId)).transpose();
    let after = after.map_err(|_| Error::malformed("after: needs the `next` of an earlier page"))?;
    let list = move |operator: &Operator, state: &State| {
        let alerts = state.alerts().into_iter().filter(|alert| {
            alert.kind != AlertKind::Query
                && Some(alert.id) > after
                && params.active.is_none_or(|active| active == alert.is_active())
                && operator.may(Right::SeeParticipants, alert.service)
        });
        let alerts =
            alerts.map(|alert| Alert::new(&alert, tally(&alert, &state.recipients(alert.id)), operator, state));
        Page::of(alerts, params.limit, |alert| alert.id.to_string())
    };
    operator.read(list).await
}

/// One alert, with its participants and how far it has got with each
#[utoipa::path(
    get, path = "/alerts/{id}", params(("id" = AlertId, Path), ParticipantParams),
    responses((status = 200, description = "The participants are in the order of their IDs", body = AlertDetail))
)]
pub async fn read_alert(
    operator: Operator,
    Id(id): Id<AlertId>,
    Params(params): Params<ParticipantParams>,
) -> Result<Response> {
    operator.require(&[Right::SeeParticipants], None)?;
    let statuses: Vec<Delivery> = words("status", params.status.as_deref())?;
    let read = move |operator: &Operator, state: &State| {
        let (alert, roster, directory) = (find(state, id)?, state.recipients(id), state.directory());
        operator.require(&[Right::SeeParticipants], alert.service)?;
        let mut chosen: Vec<_> = recipients(&alert, &roster).collect();
        chosen.retain(|recipient| statuses.is_empty() || statuses.contains(&Delivery::of(&alert, recipient)));
        chosen.sort_unstable_by_key(|recipient| &recipient.user);
        let chosen = rest(&chosen, params.after.as_deref(), |recipient| recipient.user.as_str()).iter();
        let participants = chosen.map(|recipient| Participant::new(&alert, recipient, &directory));
        Ok(AlertDetail {
            participants: Page::of(participants, params.limit, |participant| participant.user.to_string())?,
            alert: Alert::new(&alert, tally(&alert, &roster), operator, state),
        })
    };
    operator.read(read).await
}
