//! Geometry on WGS 84, and the spatial indexes.
//!
//! Distances are geodesic. A polygon's edge is straight in latitude and longitude, as in GeoJSON (RFC 7946 3.1.1),
//! and takes the shorter way round in longitude, so a ring may cross the antimeridian or enclose a pole.

mod bounds;
mod bounds_index;
mod edge;
mod geojson;
mod outline;
mod point;
mod point_index;
mod polygon;
mod region;
mod ring;
mod sector;
mod simplify;
#[cfg(test)]
mod tests;

pub use bounds::Bounds;
pub use bounds_index::BoundsIndex;
pub use outline::{Outline, Patch};
pub use point::Point;
pub use point_index::PointIndex;

use point::HALF_MERIDIAN;
use polygon::Polygon;
use region::Region;
use sector::Sector;

/// The most points in one polygon, holes included.
pub const MAX_POLYGON_POINTS: usize = 100_000;
/// The most boxes that [`Area::bounds`] gives, so that no area floods an index.
const MAX_BOUNDS: usize = 256;

/// Why points make no polygon.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum AreaError {
    #[error("a ring needs at least 3 different points")]
    TooFewPoints,
    #[error("the polygon has {0} points, and the limit is {MAX_POLYGON_POINTS}")]
    TooManyPoints(usize),
    #[error("a ring encloses nothing: its points lie on one line, or it retraces itself")]
    NothingEnclosed,
    #[error("a ring cuts the globe exactly in half, so neither side is the inside")]
    Hemisphere,
    #[error("hole {0} lies outside the polygon")]
    HoleOutside(usize),
    #[error("hole {0}: {1}")]
    BadHole(usize, Box<AreaError>),
}

/// A union of circles, sectors and polygons. Its border belongs to it.
#[derive(Debug, Clone, PartialEq)]
pub struct Area {
    regions: Vec<Region>,
}

impl Area {
    pub fn circle(centre: Point, metres: f64) -> Area {
        Area { regions: vec![Region::Circle(centre, radius(metres))] }
    }

    /// The part of a circle that starts `start_deg` clockwise from north and spans `span_deg` further clockwise.
    pub fn sector(centre: Point, metres: f64, start_deg: f64, span_deg: f64) -> Area {
        if !(span_deg < 360.0 && start_deg.is_finite()) {
            return Area::circle(centre, metres);
        }
        let sector =
            Sector { centre, radius: radius(metres), start: start_deg.rem_euclid(360.0), span: span_deg.max(0.0) };
        Area { regions: vec![Region::Sector(sector)] }
    }

    /// Rings may wind either way, and be open or closed. The smaller side of the globe is the inside.
    pub fn polygon(exterior: &[Point], holes: &[Vec<Point>]) -> Result<Area, AreaError> {
        Ok(Area { regions: vec![Region::Polygon(Polygon::new(exterior, holes)?.into())] })
    }

    pub fn union(areas: impl IntoIterator<Item = Area>) -> Area {
        Area { regions: areas.into_iter().flat_map(|area| area.regions).collect() }
    }

    /// Whether the point is inside, or within `margin_m` of the inside.
    #[inline]
    pub fn contains(&self, point: &Point, margin_m: f64) -> bool {
        self.regions.iter().any(|region| region.contains(point, margin_m.max(0.0)))
    }

    /// Boxes that hold every point that [`Area::contains`] accepts with this margin.
    pub fn bounds(&self, margin_m: f64) -> Vec<Bounds> {
        Bounds::merged(self.regions.iter().map(|region| region.bounds(margin_m.max(0.0))).collect(), MAX_BOUNDS)
    }

    /// The middle of its extent, which need not be inside it. An empty union has 0°, 0°.
    pub fn centre(&self) -> Point {
        let mut sum = [0.0; 3];
        match self.regions.as_slice() {
            [region] => return region.centre(),
            regions => {
                for xyz in regions.iter().map(|region| region.centre().xyz()) {
                    sum = std::array::from_fn(|axis| sum[axis] + xyz[axis]);
                }
            }
        }
        Point::towards(sum)
    }

    /// A rough size, for choosing the smaller of two areas.
    pub fn square_metres(&self) -> f64 {
        self.regions.iter().map(Region::square_metres).sum()
    }

    /// Whether the two share a point. It may also say so of two that almost do.
    pub fn intersects(&self, other: &Area) -> bool {
        self.regions.iter().any(|ours| other.regions.iter().any(|theirs| ours.intersects(theirs)))
    }
}

fn radius(metres: f64) -> f64 {
    if metres > 0.0 { metres.min(HALF_MERIDIAN) } else { 0.0 }
}
