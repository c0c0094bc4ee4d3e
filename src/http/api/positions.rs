//! Where the radios are.

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::page::{Page, rest};
use super::values::{Place, Stamp, text};
use crate::directory::{Right, User};
use crate::http::error::Result;
use crate::http::extract::Params;
use crate::http::operator::Operator;
use crate::mcx::{self, State};
use crate::model::{Time, UserId};

#[derive(Serialize, ToSchema)]
pub struct Position {
    /// Null if the device has reported only cells.
    location: Option<Place>,
    /// The serving cells.
    cells: Vec<String>,
    measured_at: Stamp,
    /// Too old to let the user enter an alert.
    stale: bool,
}

impl Position {
    pub fn new(position: &mcx::Position, state: &State, now: Time) -> Position {
        let location = position.location.coordinate;
        let measured_at = if location.is_some() { position.coordinate_at } else { position.cells_at };
        Position {
            location: location.map(Place::from),
            cells: position.location.serving_cells().iter().map(ToString::to_string).collect(),
            measured_at: Stamp(measured_at),
            stale: !state.is_fresh(measured_at, now),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct Located {
    user: UserId,
    name: Option<String>,
    /// One for each device that has reported.
    positions: Vec<Position>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct PositionParams {
    /// Only users from whom a report has arrived since then.
    since: Option<Stamp>,
    after: Option<String>,
    limit: Option<usize>,
}

fn locate(entry: &User, state: &State, since: Time, now: Time) -> Option<Located> {
    let user = state.user(&entry.id)?;
    let positions = || user.devices.iter().filter_map(|device| device.position.as_ref());
    positions().any(|position| position.received_at >= since).then(|| Located {
        user: entry.id.clone(),
        name: text(&entry.name),
        positions: positions().map(|position| Position::new(position, state, now)).collect(),
    })
}

/// The last positions of the users who are logged on
#[utoipa::path(
    get, path = "/positions", params(PositionParams),
    responses((status = 200, description = "In the order of the users' IDs", body = Page<Located>))
)]
pub async fn list_positions(operator: Operator, Params(params): Params<PositionParams>) -> Result<Response> {
    operator.require(&[Right::RequestLocation], None)?;
    let since = params.since.map_or(Time::default(), |since| since.0);
    let list = move |operator: &Operator, state: &State| {
        let (directory, now) = (state.directory(), operator.app.handle.now());
        let users = rest(directory.users().as_slice(), params.after.as_deref(), |user| user.id.as_str()).iter();
        Page::of(users.filter_map(|entry| locate(entry, state, since, now)), params.limit, |at| at.user.to_string())
    };
    operator.read(list).await
}
