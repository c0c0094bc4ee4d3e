//! Fewer vertices for a ring, with a line that moves only outward or only inward.
//!
//! Each step gives up the smallest triangle: it drops a vertex, or replaces two by the place where their outer
//! edges meet. The usual algorithms move the line both ways, which would leave people out of an alert.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo::{BoundingRect, Coord, Line, Triangle};

use super::Point;
use super::edge::cross;
use super::point::wrapped;
use super::ring::Ring;

/// The size at which a simplified ring is kept for next time.
const KEPT_POINTS: usize = 1000;
/// Degrees by which a line may enter a triangle unnoticed: 0.1 mm.
const GRAZE: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Outward,
    Inward,
}

impl Ring {
    /// At most `max_points` vertices, or `None` if so few cannot be had in this direction.
    pub(super) fn simplify(&self, max_points: usize, direction: Direction) -> Option<Vec<Point>> {
        if self.vertices.len() <= max_points {
            Some(self.points().collect())
        } else if self.vertices.len() > KEPT_POINTS && max_points <= KEPT_POINTS {
            let reduce = || Chain::new(self, direction).reduce(KEPT_POINTS).map(Box::new);
            self.simplified[direction as usize].get_or_init(reduce).as_ref()?.simplify(max_points, direction)
        } else {
            Some(Chain::new(self, direction).reduce(max_points)?.points().collect())
        }
    }
}

struct Link {
    at: Coord,
    before: usize,
    after: usize,
    /// Rises when the step queued for this vertex goes out of date.
    version: u32,
    gone: bool,
}

struct Step {
    triangle: [Coord; 3],
    /// Where the vertex moves to as the next one goes. Without it, the vertex itself goes.
    apex: Option<Coord>,
}

struct Chain<'a> {
    ring: &'a Ring,
    direction: Direction,
    links: Vec<Link>,
    /// The bits of the triangle's area, which order as it does; the vertex; its version.
    queue: BinaryHeap<Reverse<(u64, usize, u32)>>,
}

impl Chain<'_> {
    fn new(ring: &Ring, direction: Direction) -> Chain<'_> {
        let count = ring.vertices.len();
        let link = |(index, at): (usize, &Coord)| Link {
            at: *at,
            before: (index + count - 1) % count,
            after: (index + 1) % count,
            version: 0,
            gone: false,
        };
        Chain { ring, direction, links: ring.vertices.iter().enumerate().map(link).collect(), queue: BinaryHeap::new() }
    }

    fn reduce(mut self, max_points: usize) -> Option<Ring> {
        if max_points < 3 || self.ring.spans_world {
            return None;
        }
        (0..self.links.len()).for_each(|index| self.offer(index));
        let mut left = self.links.len();
        while left > max_points {
            let Reverse((_, index, version)) = self.queue.pop()?;
            let is_current = !self.links[index].gone && self.links[index].version == version;
            let step = if is_current { self.step(index) } else { None };
            if let Some(step) = step.filter(|step| self.may_give_up(step.triangle)) {
                self.take(index, step);
                left -= 1;
            }
        }
        let ring = Ring::new(self.links.iter().filter(|link| !link.gone).map(|link| link.at)).ok()?;
        // Growing past half the globe would swap inside and outside.
        let kept_sides = self.direction == Direction::Inward || self.ring.square_metres < 2e14;
        (ring.vertices.len() <= max_points && kept_sides).then_some(ring)
    }

    fn offer(&mut self, index: usize) {
        self.links[index].version += 1;
        if let Some(Step { triangle: [a, b, c], .. }) = self.step(index) {
            let area = (cross(b - a, c - a) * b.y.to_radians().cos()).abs();
            self.queue.push(Reverse((area.to_bits(), index, self.links[index].version)));
        }
    }

    fn step(&self, index: usize) -> Option<Step> {
        let link = &self.links[index];
        let beside = |from: Coord, other: usize| {
            let to = self.links[other].at;
            Coord { x: from.x + wrapped(to.x - from.x), y: to.y }
        };
        let (before, here, after) = (beside(link.at, link.before), link.at, beside(link.at, link.after));
        let next = beside(after, self.links[link.after].after);
        let (arriving, middle, leaving) = (here - before, after - here, next - after);
        // The inside is on the left, so cutting a turn to the right moves the line outward.
        let sign = if self.direction == Direction::Outward { 1.0 } else { -1.0 };
        let is_edge = |a: Coord, b: Coord| (a.x - b.x).abs() < 180.0 && a.y.abs() < 90.0 && b.y.abs() < 90.0;
        if sign * cross(arriving, middle) <= 0.0 {
            return is_edge(before, after).then_some(Step { triangle: [before, here, after], apex: None });
        }
        let meet = sign * cross(middle, leaving) > 0.0 && sign * cross(arriving, leaving) > 0.0;
        let apex = here + arriving * (cross(middle, leaving) / cross(arriving, leaving));
        (meet && is_edge(before, apex) && is_edge(apex, next))
            .then_some(Step { triangle: [here, apex, after], apex: Some(apex) })
    }

    /// Whether the triangle lies wholly on the side of the original line that may change.
    fn may_give_up(&self, [a, b, c]: [Coord; 3]) -> bool {
        let twice_area = cross(b - a, c - a);
        let longest = [b - a, c - b, a - c].map(|side| side.x.hypot(side.y)).into_iter().fold(0.0, f64::max);
        if twice_area.abs() <= 4.0 * GRAZE * longest {
            return true;
        }
        let corners = if twice_area > 0.0 { [a, b, c] } else { [a, c, b] };
        !self.ring.any_edge_around(Triangle::new(a, b, c).bounding_rect(), |line| enters(line, corners))
            && self.ring.winds_round((a + b + c) / 3.0) == (self.direction == Direction::Inward)
    }

    fn take(&mut self, index: usize, step: Step) {
        let mut going = index;
        if let Some(apex) = step.apex {
            self.links[index].at = Coord { x: wrapped(apex.x), y: apex.y };
            going = self.links[index].after;
        }
        let Link { before, after, .. } = self.links[going];
        self.links[going].gone = true;
        self.links[before].after = after;
        self.links[after].before = before;
        let earlier = self.links[before].before;
        for neighbour in [self.links[earlier].before, earlier, before, after] {
            self.offer(neighbour);
        }
    }
}

/// Whether a line passes through the inside of an anticlockwise triangle, by clipping it to each side in turn.
fn enters(line: Line, [a, b, c]: [Coord; 3]) -> bool {
    let (mut from, mut to) = (0.0_f64, 1.0_f64);
    for (corner, side) in [(a, b - a), (b, c - b), (c, a - c)] {
        let graze = GRAZE * (side.x * side.x + side.y * side.y).sqrt();
        let (start, end) = (cross(side, line.start - corner) - graze, cross(side, line.end - corner) - graze);
        match (start > 0.0, end > 0.0) {
            (false, false) => return false,
            (false, true) => from = from.max(start / (start - end)),
            (true, false) => to = to.min(start / (start - end)),
            (true, true) => {}
        }
    }
    from < to
}
