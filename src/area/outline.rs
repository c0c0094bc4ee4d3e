//! An area as plain circles and polygons of limited size, erring only in a chosen direction.

use std::sync::Arc;

use super::polygon::Polygon;
use super::region::Region;
use super::ring::Ring;
use super::sector::Sector;
use super::simplify::Direction;
use super::{Area, Bounds, Point};

/// A circle with its radius in metres, or a polygon without holes.
#[derive(Debug, Clone, PartialEq)]
pub enum Outline {
    Circle(Point, f64),
    Polygon(Vec<Point>),
}

/// What is inside `outline` and inside none of `holes`.
#[derive(Debug, Clone, PartialEq)]
pub struct Patch {
    pub outline: Outline,
    pub holes: Vec<Outline>,
}

impl Area {
    /// Patches that together hold the whole area, with at most `max_points` to a polygon. Circles, and polygons
    /// within the limit, are exact. A limit below 3 asks for the coarsest form: a few hundred circles at most.
    pub fn outer_patches(&self, max_points: usize) -> Vec<Patch> {
        if max_points < 3 && !matches!(self.regions[..], [Region::Circle(..)]) {
            return self.bounds(0.0).iter().map(circle_round).collect();
        }
        self.regions.iter().flat_map(|region| region.outer_patches(max_points)).collect()
    }

    /// Outlines that lie within the area and fill as much of it as `max_points` to a polygon allow.
    pub fn inner_outlines(&self, max_points: usize) -> Vec<Outline> {
        if max_points < 3 && self.regions.len() > 1 {
            return Vec::new();
        }
        self.regions.iter().filter_map(|region| region.inner_outline(max_points)).collect()
    }
}

impl Region {
    fn outer_patches(&self, max_points: usize) -> Vec<Patch> {
        match self {
            Region::Circle(centre, radius) => vec![Patch { outline: Outline::Circle(*centre, *radius), holes: vec![] }],
            Region::Sector(sector) => {
                sector.covering().iter().flat_map(|part| part.outer_patches(max_points)).collect()
            }
            Region::Polygon(polygon) => {
                let exterior = outline(&polygon.exterior, max_points, Direction::Outward);
                let holes = polygon.holes.iter().filter_map(|hole| outline(hole, max_points, Direction::Inward));
                let outline = exterior.unwrap_or_else(|| circle_round(&polygon.exterior.bounds).outline);
                vec![Patch { outline, holes: holes.collect() }]
            }
        }
    }

    fn inner_outline(&self, max_points: usize) -> Option<Outline> {
        match self {
            Region::Circle(centre, radius) => Some(Outline::Circle(*centre, *radius)),
            Region::Sector(sector) => sector.polygon(-1.0)?.inner_outline(max_points),
            Region::Polygon(polygon) => outline(polygon.as_one_ring()?, max_points, Direction::Inward),
        }
    }
}

impl Sector {
    /// Circles and polygons that hold it.
    pub(super) fn covering(&self) -> Vec<Region> {
        match self.polygon(1.0) {
            Some(polygon) => vec![polygon, Region::Circle(self.centre, self.radius / 30.0)],
            None => vec![Region::Circle(self.centre, self.radius)],
        }
    }

    /// A polygon slightly larger (`sign` 1) or smaller (-1), without the tip. The allowance covers the bend of its
    /// edges on the ground, except close to a pole.
    fn polygon(&self, sign: f64) -> Option<Region> {
        let to_pole = (90.0 - self.centre.latitude().abs()) * 110_000.0;
        let (start, span) = (self.start - sign, self.span + 2.0 * sign);
        if to_pole < 2.0 * self.radius || !(0.0..360.0).contains(&span) {
            return None;
        }
        let resized = Sector { centre: self.centre, radius: self.radius * (1.0 + sign / 1000.0), start, span };
        Polygon::new(&resized.border(self.radius / 32.0, 64), &[]).ok().map(Arc::new).map(Region::Polygon)
    }
}

fn outline(ring: &Ring, max_points: usize, direction: Direction) -> Option<Outline> {
    ring.simplify(max_points, direction).map(Outline::Polygon)
}

fn circle_round(bounds: &Bounds) -> Patch {
    let (centre, radius) = bounds.enclosing_circle();
    Patch { outline: Outline::Circle(centre, radius), holes: Vec::new() }
}
