//! A slice of a circle: the ellipsoid arc of TS 23.032 5.7, without an inner radius.

use super::Point;
use super::point::EQUATORIAL_RADIUS;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Sector {
    pub centre: Point,
    pub radius: f64,
    /// Degrees clockwise from north.
    pub start: f64,
    pub span: f64,
}

impl Sector {
    pub fn contains(&self, point: &Point, margin: f64) -> bool {
        if !self.centre.is_within(self.radius + margin, point) {
            return false;
        }
        let bearing = self.centre.bearing(point);
        (bearing - self.start).rem_euclid(360.0) <= self.span || self.has_side_near(point, bearing, margin)
    }

    fn has_side_near(&self, point: &Point, bearing: f64, margin: f64) -> bool {
        let (sin, cos) = (self.centre.distance(point) / EQUATORIAL_RADIUS).sin_cos();
        [self.start, self.start + self.span].into_iter().any(|side| {
            // A sphere finds the foot of the perpendicular well enough, since the distance is stationary there.
            let along = EQUATORIAL_RADIUS * (sin * (bearing - side).to_radians().cos()).atan2(cos);
            self.centre.destination(side, along.clamp(0.0, self.radius)).is_within(margin + 0.001, point)
        })
    }

    /// Points on the arc at `metres`, clockwise and at most 2° apart.
    pub fn arc(&self, metres: f64) -> impl DoubleEndedIterator<Item = Point> {
        let steps = (self.span / 2.0).ceil().max(1.0);
        let bearing = move |step: u32| self.start + self.span * f64::from(step) / steps;
        (0..=steps as u32).map(move |step| self.centre.destination(bearing(step), metres))
    }

    /// The border of the part that is beyond `from` metres, with `steps` edges to a side.
    pub fn border(&self, from: f64, steps: u32) -> Vec<Point> {
        let side = |bearing: f64| {
            let metres = move |step: u32| from + (self.radius - from) * f64::from(step) / f64::from(steps);
            (1..steps).map(move |step| self.centre.destination(bearing, metres(step)))
        };
        let inner: Vec<Point> = if from > 0.0 { self.arc(from).rev().collect() } else { vec![self.centre] };
        let outer = side(self.start).chain(self.arc(self.radius)).chain(side(self.start + self.span).rev());
        inner.into_iter().chain(outer).collect()
    }
}
