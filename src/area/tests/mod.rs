mod indexes;
mod outlines;
mod shapes;

use proptest::prelude::*;

use super::*;

fn at(latitude: f64, longitude: f64) -> Point {
    Point::from_degrees(latitude, longitude).unwrap()
}

fn ring(degrees: &[(f64, f64)]) -> Vec<Point> {
    degrees.iter().map(|(latitude, longitude)| at(*latitude, *longitude)).collect()
}

fn square(south: f64, west: f64, north: f64, east: f64) -> Vec<Point> {
    ring(&[(south, west), (south, east), (north, east), (north, west)])
}

fn polygon(exterior: &[Point]) -> Area {
    Area::polygon(exterior, &[]).unwrap()
}

/// Anywhere, and often at a pole or on the antimeridian.
fn place() -> impl Strategy<Value = Point> {
    let latitude = prop_oneof![4 => -90.0..90.0, 1 => 89.99..90.0, 1 => -90.0..-89.99, 1 => Just(90.0), 1 => Just(0.0)];
    let longitude = prop_oneof![2 => -180.0..180.0, 1 => 179.99..180.0, 1 => Just(-180.0)];
    (latitude, longitude).prop_map(|(latitude, longitude)| at(latitude, longitude))
}

/// A ring of `count` points, evenly spread in bearing.
fn star(centre: Point, count: usize, metres: impl Fn(usize) -> f64) -> Vec<Point> {
    (0..count).map(|index| centre.destination(360.0 * index as f64 / count as f64, metres(index))).collect()
}

fn covers(boxes: &[Bounds], point: &Point) -> bool {
    boxes.iter().any(|bounds| bounds.contains(point))
}
