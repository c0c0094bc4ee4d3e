//! Whom an ad hoc alert would reach.

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::actions::unless_blank;
use super::alerts;
use super::areas::{Shape, shapes_of};
use super::page::{Page, Paging, rest};
use super::values::{Place, default_service};
use crate::area::Point;
use crate::criteria::{Criteria, user_terms};
use crate::directory::Right;
use crate::http::error::{Error, Result};
use crate::http::extract::{Body, Params};
use crate::http::operator::Operator;
use crate::mcx::{Refusal, State};
use crate::model::{AlertId, Coordinate, Service, UserId};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Proposal {
    #[serde(default = "default_service")]
    service: Service,
    criteria: Option<String>,
    #[serde(default)]
    users: Vec<UserId>,
    /// The centre of `near:`.
    location: Option<Place>,
    /// The alert that is to be modified. Its service, initiator and location are then used.
    alert: Option<AlertId>,
}

/// Partner systems add their own users when the alert is raised.
#[derive(Serialize, ToSchema)]
struct Preview {
    /// On all pages together.
    count: usize,
    shapes: Vec<Shape>,
    users: Page<Reached>,
}

#[derive(Serialize, ToSchema)]
struct Reached {
    user: UserId,
}

/// The centre that `near:` gets in an alert by this user.
pub fn anchor(state: &State, initiator: &UserId, stated: Option<Coordinate>) -> Option<Coordinate> {
    stated.or_else(|| state.user(initiator)?.last_seen()?.1.location.coordinate)
}

pub fn check_centred(criteria: &Criteria, anchor: Option<Point>) -> std::result::Result<(), Refusal> {
    match criteria.follows_initiator() && anchor.is_none() {
        true => Err(Refusal::Criteria("near: needs a location, and the initiator has none".to_owned())),
        false => Ok(()),
    }
}

/// A preview leaves no trace, and even a count answers "is Alice in this circle?". So it needs the rights to see what
/// the criteria test.
fn check_visible(operator: &Operator, criteria: &Criteria, service: Service, anchor: Option<Point>) -> Result<()> {
    operator.require(&[Right::SeeParticipants], service)?;
    if criteria.follows_initiator() || criteria.report_bounds(anchor, 0.0).is_none_or(|bounds| !bounds.is_empty()) {
        operator.require(&[Right::RequestLocation], service)?;
    }
    if criteria.uses_affiliation() || criteria.uses_alias() {
        operator.require(&[Right::SeeAffiliations], service)?;
    }
    Ok(())
}

/// Whom these criteria would reach now
#[utoipa::path(
    post, path = "/preview", params(Paging), request_body = Proposal,
    responses((status = 200, description = "The users are in the order of their IDs", body = Preview))
)]
pub async fn preview(
    operator: Operator,
    Params(paging): Params<Paging>,
    Body(proposal): Body<Proposal>,
) -> Result<Response> {
    operator.require(&[Right::SeeParticipants], None)?;
    let stated = proposal.location.map(Place::coordinate).transpose()?;
    let listed = (!proposal.users.is_empty()).then(|| user_terms(&proposal.users).into());
    let text = [unless_blank(proposal.criteria), listed].into_iter().flatten().collect::<Vec<_>>().join(", ");
    if text.is_empty() {
        return Err(Error::malformed("a preview needs criteria or users"));
    }
    let preview = move |operator: &Operator, state: &State| {
        let (service, initiator, anchor) = match proposal.alert.map(|id| alerts::find(state, id)).transpose()? {
            Some(alert) => (alert.service, alert.initiator.clone(), alert.anchor),
            None => (proposal.service, operator.user.id.clone(), anchor(state, &operator.user.id, stated)),
        };
        let anchor = anchor.map(Point::from);
        let criteria =
            Criteria::parse(&text, &*state.directory()).map_err(|error| Refusal::Criteria(error.to_string()))?;
        check_visible(operator, &criteria, service, anchor)?;
        check_centred(&criteria, anchor)?;
        let mut users = state.preview(&criteria, service, anchor, operator.app.handle.now());
        users.retain(|user| *user != initiator);
        let page = rest(&users, paging.after.as_deref(), UserId::as_str).iter().cloned().map(|user| Reached { user });
        Ok(Preview {
            count: users.len(),
            shapes: shapes_of(&criteria, anchor),
            users: Page::of(page, paging.limit, |reached| reached.user.to_string())?,
        })
    };
    operator.read(preview).await
}
