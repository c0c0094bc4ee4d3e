//! The distance to a polygon's edge, which is straight in degrees and so curved on the ground.

use geo::{Coord, Line};

use super::Point;
use super::point::{GREATEST_RADIUS, difference};

/// By how many metres a test against an edge may err, always towards "near".
pub(super) fn tolerance(margin: f64) -> f64 {
    0.001 + margin * 1e-5
}

/// Whether some point of the edge is within `margin` metres. It halves the edge until each piece is either
/// clearly too far or as good as straight.
pub(super) fn is_near(edge: &Line, point: &Point, margin: f64) -> bool {
    let (along, distance) = nearest_on_chord(edge, point);
    let bulge = bulge(edge);
    if distance - bulge > margin + tolerance(margin) {
        return false;
    }
    if Point::from_planar(edge.start + edge.delta() * along).is_within(margin + tolerance(margin), point) {
        return true;
    }
    let middle = (edge.start + edge.end) / 2.0;
    bulge > tolerance(margin) / 2.0
        && [Line::new(edge.start, middle), Line::new(middle, edge.end)].iter().any(|half| is_near(half, point, margin))
}

/// How far along the chord between the edge's ends the point's nearest place is, from 0 to 1, and how far away.
fn nearest_on_chord(edge: &Line, point: &Point) -> (f64, f64) {
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let start = Point::from_planar(edge.start).xyz();
    let (chord, offset) = (difference(Point::from_planar(edge.end).xyz(), start), difference(point.xyz(), start));
    let along = (dot(offset, chord) / dot(chord, chord).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let gap = difference(offset, chord.map(|part| part * along));
    (along, dot(gap, gap).sqrt())
}

/// An upper bound on how far the edge strays from its chord: an eighth of its second derivative.
fn bulge(edge: &Line) -> f64 {
    let (north, east) = (edge.dy().abs().to_radians(), edge.dx().abs().to_radians());
    let widest = 0.0_f64.clamp(edge.start.y.min(edge.end.y), edge.start.y.max(edge.end.y)).to_radians().cos();
    GREATEST_RADIUS * (north * north + 2.0 * north * east + widest * east * east) / 8.0
}

/// Positive if `b` points to the left of `a`.
pub(super) fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}
