//! A point on the ellipsoid.

use std::fmt;

use geo::{Bearing, Destination, Distance, Geodesic};

use crate::model::Coordinate;

pub(super) const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);
/// The ellipsoid's radius of curvature lies between these two everywhere, in every direction.
pub(super) const LEAST_RADIUS: f64 = EQUATORIAL_RADIUS * (1.0 - ECCENTRICITY_SQUARED);
pub(super) const GREATEST_RADIUS: f64 = EQUATORIAL_RADIUS / (1.0 - FLATTENING);
/// No two points are further apart.
pub(super) const HALF_MERIDIAN: f64 = 20_003_932.0;

/// Degrees, and the earth-centred metres that make most distance tests a few multiplications.
#[derive(Clone, Copy, PartialEq)]
pub struct Point {
    latitude: f64,
    longitude: f64,
    xyz: [f64; 3],
}

impl Point {
    /// `None` unless the latitude is within ±90 and the longitude within ±180.
    pub fn from_degrees(latitude: f64, longitude: f64) -> Option<Point> {
        (latitude.abs() <= 90.0 && longitude.abs() <= 180.0).then(|| Point::new(latitude, longitude))
    }

    /// For computed degrees, whose longitude may have run past the antimeridian.
    pub(super) fn new(latitude: f64, longitude: f64) -> Point {
        let (latitude, longitude) = (latitude.clamp(-90.0, 90.0), wrapped(longitude));
        let (from_axis, z) = meridian_section(latitude);
        let (sin, cos) = longitude.to_radians().sin_cos();
        Point { latitude, longitude, xyz: [from_axis * cos, from_axis * sin, z] }
    }

    /// The point of the surface that lies in this direction from the earth's centre.
    pub(super) fn towards([x, y, z]: [f64; 3]) -> Point {
        Point::new(z.atan2(x.hypot(y) * (1.0 - ECCENTRICITY_SQUARED)).to_degrees(), y.atan2(x).to_degrees())
    }

    pub fn latitude(&self) -> f64 {
        self.latitude
    }

    pub fn longitude(&self) -> f64 {
        self.longitude
    }

    /// Metres along the geodesic.
    pub fn distance(&self, other: &Point) -> f64 {
        Geodesic.distance(self.planar().into(), other.planar().into())
    }

    /// The square of the straight line through the earth: a cheap key for ordering by distance.
    #[inline]
    pub fn chord_squared(&self, other: &Point) -> f64 {
        let [x, y, z] = difference(self.xyz, other.xyz);
        x * x + y * y + z * z
    }

    /// Whether [`Point::distance`] is at most `metres`. The geodesic is solved only where the chord leaves doubt,
    /// which for 100 km is a band 1 m wide.
    #[inline]
    pub fn is_within(&self, metres: f64, other: &Point) -> bool {
        let chord_squared = self.chord_squared(other);
        if chord_squared > metres * metres {
            return false;
        }
        // A geodesic bends no more than a circle of the least radius, whose chord is at least this.
        let least_chord = metres * (1.0 - metres * metres * (1.0 / (24.0 * LEAST_RADIUS * LEAST_RADIUS)));
        metres >= HALF_MERIDIAN || chord_squared <= least_chord * least_chord || self.distance(other) <= metres
    }

    /// The end of the geodesic that leaves at this bearing, clockwise from north.
    pub fn destination(&self, bearing_deg: f64, metres: f64) -> Point {
        let end = Geodesic.destination(self.planar().into(), bearing_deg, metres);
        Point::new(end.y(), end.x())
    }

    pub(super) fn bearing(&self, other: &Point) -> f64 {
        Geodesic.bearing(self.planar().into(), other.planar().into())
    }

    #[inline]
    pub(super) fn xyz(&self) -> [f64; 3] {
        self.xyz
    }

    /// Longitude as x and latitude as y.
    pub(super) fn planar(&self) -> geo::Coord {
        geo::Coord { x: self.longitude, y: self.latitude }
    }

    pub(super) fn from_planar(planar: geo::Coord) -> Point {
        Point::new(planar.y, planar.x)
    }
}

impl From<Coordinate> for Point {
    fn from(coordinate: Coordinate) -> Point {
        Point::new(coordinate.latitude(), coordinate.longitude())
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {})", self.latitude, self.longitude)
    }
}

/// The same meridian, or the same change of longitude, within ±180.
pub(super) fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

/// How far this latitude is from the earth's axis, and from the plane of the equator.
pub(super) fn meridian_section(latitude: f64) -> (f64, f64) {
    let (sin, cos) = latitude.to_radians().sin_cos();
    let normal = EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin * sin).sqrt();
    (normal * cos, normal * (1.0 - ECCENTRICITY_SQUARED) * sin)
}

#[inline]
pub(super) fn difference(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}
