//! An area as a GeoJSON geometry (RFC 7946), for drawing.

use geo::Coord;
use serde_json::{Value, json};

use super::point::HALF_MERIDIAN;
use super::region::Region;
use super::ring::Ring;
use super::sector::Sector;
use super::{Area, Point};

type Positions = Vec<[f64; 2]>;

const WORLD: [[f64; 2]; 5] = [[-180.0, -90.0], [180.0, -90.0], [180.0, 90.0], [-180.0, 90.0], [-180.0, -90.0]];

impl Area {
    /// A `Polygon`, or a `MultiPolygon` for several regions. A ring that crosses the antimeridian is not cut: its
    /// longitudes run on past ±180, so that a map draws it in one piece.
    pub fn to_geojson(&self) -> Value {
        match self.regions.iter().map(rings).collect::<Vec<_>>().as_slice() {
            [rings] => json!({ "type": "Polygon", "coordinates": rings }),
            polygons => json!({ "type": "MultiPolygon", "coordinates": polygons }),
        }
    }
}

fn rings(region: &Region) -> Vec<Positions> {
    match region {
        Region::Circle(centre, radius) => {
            let circle = Sector { centre: *centre, radius: *radius, start: 0.0, span: 358.0 };
            curve(circle.arc(*radius).collect(), *radius > HALF_MERIDIAN / 2.0)
        }
        Region::Sector(sector) => curve(sector.border(0.0, 8), sector.radius * sector.span > HALF_MERIDIAN * 180.0),
        Region::Polygon(polygon) => {
            let mut rings = inside(&polygon.exterior);
            let west = rings.iter().flatten().map(|[x, _]| *x).fold(f64::INFINITY, f64::min);
            rings.extend(polygon.holes.iter().map(|hole| as_hole(closed(hole), west)));
            rings
        }
    }
}

/// The side of a sampled curve that is the smaller, or else the larger, part of the globe.
fn curve(points: Vec<Point>, larger_side: bool) -> Vec<Positions> {
    let round = |degrees: f64| (degrees * 1e7).round() / 1e7;
    let rounded = || points.iter().map(|point| Coord { x: round(point.longitude()), y: round(point.latitude()) });
    match (Ring::new(rounded()), larger_side) {
        (Ok(ring), false) => inside(&ring),
        (Ok(ring), true) if ring.holds_north_pole && ring.holds_south_pole => vec![as_hole(closed(&ring), -180.0)],
        (Ok(ring), true) => vec![WORLD.to_vec(), as_hole(closed(&ring), -180.0)],
        (Err(_), true) => vec![WORLD.to_vec()],
        // Too small to enclose anything, but still a place on the map.
        (Err(_), false) => vec![rounded().chain(rounded().take(1)).map(Into::into).collect()],
    }
}

fn inside(ring: &Ring) -> Vec<Positions> {
    if ring.holds_north_pole && ring.holds_south_pole { vec![WORLD.to_vec(), closed(ring)] } else { vec![closed(ring)] }
}

/// A ring round a pole is closed by way of that pole, since a flat map has no other way to fill it.
fn closed(ring: &Ring) -> Positions {
    let mut positions: Positions = ring.path().into_iter().map(Into::into).collect();
    if let [first, .., last] = positions[..]
        && first != last
    {
        let pole = if ring.holds_north_pole { 90.0 } else { -90.0 };
        positions.extend([[last[0], pole], [first[0], pole], first]);
    }
    positions
}

/// Clockwise (RFC 7946 3.1.6), and within the turn of longitude that starts at `west`.
fn as_hole(ring: Positions, west: f64) -> Positions {
    let turns = ring.first().map_or(0.0, |[x, _]| ((x - west) / 360.0).floor());
    ring.into_iter().rev().map(|[x, y]| [x - 360.0 * turns, y]).collect()
}
