//! One connected part of an area.

use std::f64::consts::PI;
use std::sync::Arc;

use super::polygon::Polygon;
use super::sector::Sector;
use super::{Bounds, Point, edge};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Region {
    Circle(Point, f64),
    Sector(Sector),
    Polygon(Arc<Polygon>),
}

impl Region {
    #[inline]
    pub fn contains(&self, point: &Point, margin: f64) -> bool {
        match self {
            Region::Circle(centre, radius) => centre.is_within(radius + margin, point),
            Region::Sector(sector) => sector.contains(point, margin),
            Region::Polygon(polygon) => polygon.contains(point, margin),
        }
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        match self {
            Region::Circle(centre, radius) | Region::Sector(Sector { centre, radius, .. }) => {
                Bounds::around(centre, radius + margin)
            }
            Region::Polygon(polygon) => polygon.exterior.bounds.grown(margin + edge::tolerance(margin)),
        }
    }

    pub fn centre(&self) -> Point {
        match self {
            Region::Circle(centre, _) | Region::Sector(Sector { centre, .. }) => *centre,
            Region::Polygon(polygon) => polygon.exterior.bounds.centre(),
        }
    }

    pub fn square_metres(&self) -> f64 {
        match self {
            Region::Circle(_, radius) => PI * radius * radius,
            Region::Sector(sector) => PI * sector.radius * sector.radius * sector.span / 360.0,
            Region::Polygon(polygon) => polygon.exterior.square_metres,
        }
    }

    pub fn intersects(&self, other: &Region) -> bool {
        match (self, other) {
            (Region::Circle(centre, radius), other) | (other, Region::Circle(centre, radius)) => {
                other.contains(centre, *radius)
            }
            (Region::Sector(sector), other) | (other, Region::Sector(sector)) => {
                other.contains(&sector.centre, sector.radius)
                    && sector.covering().iter().any(|part| part.intersects(other))
            }
            (Region::Polygon(ours), Region::Polygon(theirs)) => {
                ours.exterior.bounds.intersects(&theirs.exterior.bounds) && ours.intersects(theirs)
            }
        }
    }
}
