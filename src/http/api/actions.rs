//! Raising, modifying and cancelling alerts.

use std::sync::Arc;

use axum::Json;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::values::{Place, default_service};
use super::{BASE, alerts, preview};
use crate::http::error::{Error, Result};
use crate::http::extract::{Body, Id, Params};
use crate::http::operator::{Action, Operator};
use crate::mcx::{Alert, AlertKind, AlertRequest, Caller, CancelRequest, Mcx, Refusal, RequestKey, Selection};
use crate::model::{AlertId, AliasId, GroupId, Location, Service, Time, UserId};

/// It goes to every recipient.
const MAX_INFORMATION_CHARS: usize = 1_000;

type Refusable<T> = std::result::Result<T, Refusal>;

/// Give `group` for a group alert, or `criteria` and `users`, either or both, for an ad hoc one.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewAlert {
    #[serde(default = "default_service")]
    service: Service,
    group: Option<GroupId>,
    criteria: Option<String>,
    #[serde(default)]
    users: Vec<UserId>,
    /// Text for the recipients, of at most 1,000 characters.
    information: Option<String>,
    /// Where the emergency is. It is the centre of `near:`.
    location: Option<Place>,
    /// A functional alias that the operator's user has active.
    alias: Option<AliasId>,
}

/// What is left out stays as it is. An empty text or list removes that part.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Modification {
    criteria: Option<String>,
    users: Option<Vec<UserId>>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct CancelParams {
    /// Take the group out of its in-progress emergency state as well. That needs its own right, and either part may
    /// succeed without the other.
    #[serde(default)]
    end_emergency: bool,
}

/// How things stand after a change. It holds nothing that needs a right to see.
#[derive(Serialize, ToSchema)]
pub struct Receipt {
    id: AlertId,
    group: GroupId,
    active: bool,
    /// Whether the group is in the in-progress emergency state.
    emergency: bool,
}

fn receipt(mcx: &Mcx, id: AlertId) -> Refusable<Receipt> {
    let alert = alerts::find(mcx.state(), id)?;
    let emergency = mcx.state().group_state(alert.service, &alert.group).is_some_and(|state| state.emergency.is_some());
    Ok(Receipt { id, group: alert.group.clone(), active: alert.is_active(), emergency })
}

pub fn unless_blank(text: Option<String>) -> Option<Arc<str>> {
    text.filter(|text| !text.trim().is_empty()).map(Arc::from)
}

/// Makes a repeated request find its first alert, as a SIP retransmission does.
fn request_key(operator: &Operator, headers: &HeaderMap) -> Option<RequestKey> {
    let key = [operator.user.id.as_str().as_bytes(), b" ", headers.get("idempotency-key")?.as_bytes()].concat();
    digest(&SHA256, &key).as_ref().first_chunk().map(|bytes| RequestKey(u64::from_be_bytes(*bytes)))
}

/// Raise an alert
#[utoipa::path(
    post, path = "/alerts", request_body = NewAlert,
    params(("Idempotency-Key" = Option<String>, Header, description = "Repeating a key raises no second alert")),
    responses((status = 201, description = "The alert is stored and on its way", body = Receipt))
)]
pub async fn raise_alert(
    operator: Operator,
    headers: HeaderMap,
    Body(new): Body<NewAlert>,
) -> Result<impl IntoResponse> {
    let selection = Selection { criteria: unless_blank(new.criteria), listed: new.users };
    if new.group.is_some() == (selection.criteria.is_some() || !selection.listed.is_empty()) {
        return Err(Error::malformed("an alert needs either a group, or criteria or users"));
    }
    if new.information.as_ref().is_some_and(|text| text.chars().count() > MAX_INFORMATION_CHARS) {
        return Err(Error::malformed(format!("information: may have {MAX_INFORMATION_CHARS} characters")));
    }
    let stated = new.location.map(Place::coordinate).transpose()?;
    let request = AlertRequest {
        key: request_key(&operator, &headers),
        alias: new.alias,
        location: stated.map(Location::at),
        information: unless_blank(new.information),
        ..AlertRequest::default()
    };
    operator.fetch_groups(new.service, new.group.iter().cloned().collect()).await?;
    let name = if new.group.is_some() { "group-alert" } else { "adhoc-alert" };
    let action = Action { name, service: new.service, group: new.group.clone(), essential: true };
    let raise = move |mcx: &mut Mcx, caller: &Caller, now| {
        let id = match new.group {
            Some(group) if mcx.state().is_homed_here(&group) => mcx.raise_group_alert(caller, &group, request, now)?,
            Some(group) => mcx.raise_at_peer(caller, &group, request, now)?,
            None => {
                check_centred(mcx, &selection, preview::anchor(mcx.state(), &caller.user, stated).is_some())?;
                mcx.raise_adhoc_alert(caller, selection, None, request, now)?.alert
            }
        };
        receipt(mcx, id)
    };
    let receipt = operator.act(action, raise).await?;
    Ok((StatusCode::CREATED, [(header::LOCATION, format!("{BASE}/alerts/{}", receipt.id))], Json(receipt)))
}

/// A radio's position may yet arrive. An operator's never will, and the alert would silently reach nobody.
fn check_centred(mcx: &Mcx, selection: &Selection, has_anchor: bool) -> Refusable<()> {
    let criteria = selection.criteria.as_deref().filter(|_| !has_anchor).and_then(|text| mcx.parse_criteria(text).ok());
    criteria.map_or(Ok(()), |criteria| preview::check_centred(&criteria, None))
}

/// Runs a procedure on an alert.
async fn change(
    operator: &Operator,
    id: AlertId,
    name: &'static str,
    procedure: impl FnOnce(&mut Mcx, &Caller, &Alert, Time) -> Refusable<()> + Send + 'static,
) -> Result<Json<Receipt>> {
    let alert = alerts::find(&*operator.app.handle.state()?, id)?;
    let action = Action { name, service: alert.service, group: Some(alert.group.clone()), essential: true };
    let run = move |mcx: &mut Mcx, caller: &Caller, now| {
        let alert = alerts::find(mcx.state(), id)?;
        procedure(mcx, caller, &alert, now)?;
        receipt(mcx, id)
    };
    operator.act(action, run).await.map(Json)
}

/// Change whom an ad hoc alert is for
#[utoipa::path(
    patch, path = "/alerts/{id}", params(("id" = AlertId, Path)), request_body = Modification,
    responses((status = 200, description = "Users are entering and leaving accordingly", body = Receipt))
)]
pub async fn modify_alert(
    operator: Operator,
    Id(id): Id<AlertId>,
    Body(new): Body<Modification>,
) -> Result<Json<Receipt>> {
    let modify = move |mcx: &mut Mcx, caller: &Caller, alert: &Alert, now| {
        if !alert.is_ours() {
            return Err(Refusal::NoControllingFunction);
        }
        if alert.kind == AlertKind::Group {
            return Err(Refusal::Criteria("a group alert has none".to_owned()));
        }
        let selection = Selection {
            criteria: if new.criteria.is_some() { unless_blank(new.criteria) } else { alert.content.criteria.clone() },
            listed: new.users.unwrap_or_else(|| alert.listed.to_vec()),
        };
        check_centred(mcx, &selection, alert.anchor.is_some() || alert.device.is_some())?;
        mcx.modify_adhoc_alert(caller, &alert.group, selection, None, now).map(drop)
    };
    change(&operator, id, "modify-alert", modify).await
}

/// Cancel an alert
#[utoipa::path(
    delete, path = "/alerts/{id}", params(("id" = AlertId, Path), CancelParams),
    responses(
        (status = 200, description = "What was granted shows in `active` and `emergency`", body = Receipt),
        (status = 202, description = "The alert is another system's, which is being asked", body = Receipt)
    )
)]
pub async fn cancel_alert(
    operator: Operator,
    Id(id): Id<AlertId>,
    Params(CancelParams { end_emergency }): Params<CancelParams>,
) -> Result<(StatusCode, Json<Receipt>)> {
    let is_ours = alerts::find(&*operator.app.handle.state()?, id)?.is_ours();
    let cancel = move |mcx: &mut Mcx, caller: &Caller, alert: &Alert, now| {
        let request = CancelRequest {
            group: alert.group.clone(),
            originated_by: Some(alert.initiator.clone()),
            alias: None,
            cancel_alert: alert.is_active(),
            end_emergency,
        };
        match alert.kind {
            _ if !alert.is_active() && !end_emergency => Err(Refusal::UnknownAlert),
            _ if !alert.is_ours() => mcx.cancel_at_peer(caller, alert, request, now),
            AlertKind::Group => mcx.cancel_group_alert(caller, request, now),
            _ => mcx.cancel_adhoc_alert(caller, request, now),
        }
    };
    let receipt = change(&operator, id, "cancel-alert", cancel).await?;
    Ok((if is_ours || !(receipt.active || end_emergency) { StatusCode::OK } else { StatusCode::ACCEPTED }, receipt))
}
