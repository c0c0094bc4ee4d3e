//! The directory's areas, and shapes in a form that a map can draw.

use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::page::{Page, Paging, rest};
use super::values::Place;
use crate::area::{self, Point};
use crate::criteria::{Criteria, MAX_POLYGON_POINTS};
use crate::http::error::Result;
use crate::http::extract::Params;
use crate::http::operator::Operator;
use crate::mcx::State;

#[derive(Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Outline {
    Circle { centre: Place, radius_m: f64 },
    Polygon { points: Vec<Place> },
}

/// What is inside the outline and in none of the holes. A polygon of over 1,000 points is simplified, outwards.
#[derive(Serialize, ToSchema)]
pub struct Shape {
    outline: Outline,
    holes: Vec<Outline>,
}

#[derive(Serialize, ToSchema)]
struct Area {
    name: String,
    shapes: Vec<Shape>,
}

impl From<area::Outline> for Outline {
    fn from(outline: area::Outline) -> Outline {
        match outline {
            area::Outline::Circle(centre, radius_m) => Outline::Circle { centre: centre.into(), radius_m },
            area::Outline::Polygon(points) => {
                Outline::Polygon { points: points.into_iter().map(Place::from).collect() }
            }
        }
    }
}

fn shapes(area: &area::Area) -> Vec<Shape> {
    let shape = |area::Patch { outline, holes }| Shape {
        outline: outline.into(),
        holes: holes.into_iter().map(Outline::from).collect(),
    };
    area.outer_patches(MAX_POLYGON_POINTS).into_iter().map(shape).collect()
}

/// Without an anchor, `near:` has no shape.
pub fn shapes_of(criteria: &Criteria, anchor: Option<Point>) -> Vec<Shape> {
    criteria.shapes(anchor).iter().flat_map(|area| shapes(area)).collect()
}

/// The named areas
#[utoipa::path(get, path = "/areas", params(Paging), responses((status = 200, description = "By name", body = Page<Area>)))]
pub async fn list_areas(operator: Operator, Params(paging): Params<Paging>) -> Result<Response> {
    let list = move |_: &Operator, state: &State| {
        let directory = state.directory();
        let mut areas: Vec<_> = directory.areas().collect();
        areas.sort_unstable_by_key(|area| &area.name);
        let areas = rest(&areas, paging.after.as_deref(), |area| &area.name).iter();
        let areas = areas.map(|named| Area { name: named.name.to_string(), shapes: shapes(&named.area) });
        Page::of(areas, paging.limit, |area| area.name.clone())
    };
    operator.read(list).await
}
