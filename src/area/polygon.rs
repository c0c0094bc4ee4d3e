//! A ring, less its holes.

use std::fmt;
use std::iter::once;
use std::sync::OnceLock;

use super::ring::Ring;
use super::{AreaError, MAX_POLYGON_POINTS, Point, edge};

pub(super) struct Polygon {
    pub exterior: Ring,
    pub holes: Vec<Ring>,
    keyholed: OnceLock<Option<Ring>>,
}

impl Polygon {
    pub fn new(exterior: &[Point], holes: &[Vec<Point>]) -> Result<Polygon, AreaError> {
        let count = |ring: &[Point]| ring.len() - usize::from(ring.len() > 1 && ring.first() == ring.last());
        let points = count(exterior) + holes.iter().map(|hole| count(hole)).sum::<usize>();
        if points > MAX_POLYGON_POINTS {
            return Err(AreaError::TooManyPoints(points));
        }
        let exterior = Ring::new(exterior.iter().map(Point::planar))?;
        let hole = |(points, number): (&Vec<Point>, usize)| match Ring::new(points.iter().map(Point::planar)) {
            Err(cause) => Err(AreaError::BadHole(number, Box::new(cause))),
            Ok(hole) if points.iter().any(|point| exterior.encloses(point)) || hole.meets(&exterior) => Ok(hole),
            Ok(_) => Err(AreaError::HoleOutside(number)),
        };
        let holes = holes.iter().zip(1..).map(hole).collect::<Result<_, _>>()?;
        Ok(Polygon { exterior, holes, keyholed: OnceLock::new() })
    }

    pub fn contains(&self, point: &Point, margin: f64) -> bool {
        if !self.exterior.bounds.grown(margin + edge::tolerance(margin)).contains(point) {
            false
        } else if self.exterior.encloses(point) {
            self.holes.iter().all(|hole| !hole.encloses(point) || hole.passes_near(point, margin))
        } else {
            self.exterior.passes_near(point, margin)
        }
    }

    pub fn intersects(&self, other: &Polygon) -> bool {
        // Where no lines meet, an exterior is wholly inside the other polygon or wholly outside it.
        let starts_in = |a: &Polygon, b: &Polygon| a.exterior.points().take(1).any(|point| b.contains(&point, 0.0));
        starts_in(self, other)
            || starts_in(other, self)
            || self.rings().any(|ours| other.exterior.meets(ours))
            || other.holes.iter().any(|theirs| self.exterior.meets(theirs))
    }

    fn rings(&self) -> impl Iterator<Item = &Ring> {
        once(&self.exterior).chain(&self.holes)
    }

    /// One ring with the same inside: it reaches each hole by a slit of no width and goes round it backwards.
    pub fn as_one_ring(&self) -> Option<&Ring> {
        if self.holes.is_empty() {
            return Some(&self.exterior);
        }
        let keyhole = || {
            let start = *self.exterior.vertices.first().filter(|_| !self.rings().any(|ring| ring.spans_world))?;
            let detours = self.holes.iter().flat_map(|hole| {
                once(start).chain(hole.vertices.iter().take(1).chain(hole.vertices.iter().rev()).copied())
            });
            Ring::new(self.exterior.vertices.iter().copied().chain(detours)).ok()
        };
        self.keyholed.get_or_init(keyhole).as_ref()
    }
}

impl PartialEq for Polygon {
    fn eq(&self, other: &Polygon) -> bool {
        self.rings().eq(other.rings())
    }
}

impl fmt::Debug for Polygon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rings()).finish()
    }
}
