//! Earth-centred boxes. Unlike boxes of latitude and longitude, they have no seam and no poles.

use std::array::from_fn;
use std::ops::RangeInclusive;

use super::Point;
use super::point::{HALF_MERIDIAN, LEAST_RADIUS, meridian_section};

/// Metres added to every box, so that rounding never leaves a border point out.
const SLACK: f64 = 1.0;

/// A box in earth-centred metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub(super) min: [f64; 3],
    pub(super) max: [f64; 3],
}

impl Bounds {
    /// Holds every point within `metres` of `centre`.
    pub(super) fn around(centre: &Point, metres: f64) -> Bounds {
        let metres = metres.min(HALF_MERIDIAN);
        let (sin_lat, cos_lat) = centre.latitude().to_radians().sin_cos();
        let (sin_lon, cos_lon) = centre.longitude().to_radians().sin_cos();
        let up = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat];
        // A disc in the tangent plane, thickened by how far the surface can fall away from that plane.
        let fall = metres * metres / (2.0 * LEAST_RADIUS);
        let reach = up.map(|up| (metres * (1.0 - up * up).max(0.0).sqrt() + fall * up.abs()).min(metres) + SLACK);
        let xyz = centre.xyz();
        Bounds { min: from_fn(|axis| xyz[axis] - reach[axis]), max: from_fn(|axis| xyz[axis] + reach[axis]) }
    }

    /// Holds a box of degrees, whose longitudes may run past the antimeridian.
    pub(super) fn of_degrees(latitudes: RangeInclusive<f64>, longitudes: RangeInclusive<f64>) -> Bounds {
        let ((south, north), (west, east)) = (latitudes.into_inner(), longitudes.into_inner());
        // Each axis has its extremes at a corner, on the equator, or on a meridian that is a multiple of 90°.
        let quarters = (0..4).map(|step| ((west / 90.0).ceil() + f64::from(step)) * 90.0).filter(|at| *at < east);
        let mut bounds = Bounds { min: [f64::INFINITY; 3], max: [f64::NEG_INFINITY; 3] };
        for longitude in quarters.chain([west, east]) {
            let (sin, cos) = longitude.to_radians().sin_cos();
            for (from_axis, z) in [south, north, 0.0_f64.clamp(south, north)].map(meridian_section) {
                let xyz = [from_axis * cos, from_axis * sin, z];
                bounds = bounds.joined(Bounds { min: xyz, max: xyz });
            }
        }
        bounds.grown(SLACK)
    }

    #[inline]
    pub fn contains(&self, point: &Point) -> bool {
        let xyz = point.xyz();
        (0..3).fold(true, |inside, axis| inside & (self.min[axis] <= xyz[axis]) & (xyz[axis] <= self.max[axis]))
    }

    pub(super) fn intersects(&self, other: &Bounds) -> bool {
        (0..3).all(|axis| self.min[axis] <= other.max[axis] && other.min[axis] <= self.max[axis])
    }

    #[inline]
    pub(super) fn grown(&self, metres: f64) -> Bounds {
        let metres = metres.min(HALF_MERIDIAN);
        Bounds { min: self.min.map(|min| min - metres), max: self.max.map(|max| max + metres) }
    }

    fn joined(self, other: Bounds) -> Bounds {
        Bounds {
            min: from_fn(|axis| self.min[axis].min(other.min[axis])),
            max: from_fn(|axis| self.max[axis].max(other.max[axis])),
        }
    }

    pub(super) fn centre(&self) -> Point {
        Point::towards(from_fn(|axis| self.min[axis] + self.max[axis]))
    }

    /// The centre and radius of a circle that holds every point of the surface in this box.
    pub(super) fn enclosing_circle(&self) -> (Point, f64) {
        let centre = self.centre();
        let xyz = centre.xyz();
        let furthest = (0..3).map(|axis| (xyz[axis] - self.min[axis]).max(self.max[axis] - xyz[axis]).powi(2));
        let sine = furthest.sum::<f64>().sqrt() / (2.0 * LEAST_RADIUS);
        (centre, if sine < 0.99 { (2.0 * LEAST_RADIUS * sine.asin()).ceil() } else { HALF_MERIDIAN })
    }

    /// At most `limit` boxes that hold all of these. Neighbours are joined.
    pub(super) fn merged(mut boxes: Vec<Bounds>, limit: usize) -> Vec<Bounds> {
        let Some(all) = boxes.iter().copied().reduce(Bounds::joined).filter(|_| boxes.len() > limit) else {
            return boxes;
        };
        if limit < 2 {
            return vec![all];
        }
        let width = |axis: usize| all.max[axis] - all.min[axis];
        let widest = (0..3).max_by(|a, b| width(*a).total_cmp(&width(*b))).unwrap_or(0);
        let half = boxes.len() / 2;
        boxes.select_nth_unstable_by(half, |a, b| a.min[widest].total_cmp(&b.min[widest]));
        let upper = boxes.split_off(half);
        [boxes, upper].into_iter().flat_map(|boxes| Bounds::merged(boxes, limit / 2)).collect()
    }
}
