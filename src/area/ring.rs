//! A closed line on the globe, and which side of it is inside.

use std::f64::consts::PI;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use geo::{Coord, Intersects, Line, Rect};
use rstar::{AABB, RTree};

use super::edge::{self, cross};
use super::point::{EQUATORIAL_RADIUS, LEAST_RADIUS, wrapped};
use super::{AreaError, Bounds, Point};

const SPHERE: f64 = 4.0 * PI;

/// Inside is wherever the ring winds round, so both halves of a figure of eight are.
pub(super) struct Ring {
    /// Open, anticlockwise and starting at the least vertex, so that equal rings have equal vertices.
    pub vertices: Vec<Coord>,
    /// Whether an edge from -180° to 180° goes round the world, as in a GeoJSON box of all longitudes.
    pub spans_world: bool,
    /// An edge across the antimeridian is here twice, once on each side.
    edges: RTree<Line>,
    /// What [`Ring::crossings`] gives for a point outside.
    outside: i32,
    pub holds_north_pole: bool,
    pub holds_south_pole: bool,
    pub bounds: Bounds,
    pub square_metres: f64,
    /// The first step of simplifying it outward and inward, which is the costly one.
    pub simplified: [OnceLock<Option<Box<Ring>>>; 2],
}

impl Ring {
    pub fn new(vertices: impl IntoIterator<Item = Coord>) -> Result<Ring, AreaError> {
        let vertices = without_repeats(vertices.into_iter().collect());
        if vertices.len() < 3 {
            return Err(AreaError::TooFewPoints);
        }
        let vertices = without_repeats(reach_poles_by_meridians(&vertices));
        let has_full_edge = pairs(&vertices).any(|(from, to)| (to.x - from.x).abs() == 360.0);
        let ring = Some(Ring::build(vertices.clone(), false)).filter(Ring::encloses_something);
        let is_half = |ring: &Ring| (ring.square_metres / EQUATORIAL_RADIUS.powi(2) - SPHERE / 2.0).abs() < 1e-9;
        if ring.as_ref().is_some_and(is_half) {
            return Err(AreaError::Hemisphere);
        }
        ring.or_else(|| has_full_edge.then(|| Ring::build(vertices, true)).filter(Ring::encloses_something))
            .ok_or(AreaError::NothingEnclosed)
    }

    fn build(mut vertices: Vec<Coord>, spans_world: bool) -> Ring {
        let mut swept: f64 = lines(&vertices, spans_world).map(|line| steradians_south_of(&line)).sum();
        let mut outside = if spans_world { 0.0 } else { (swept / SPHERE).round() };
        if swept < outside * SPHERE {
            vertices.reverse();
            (swept, outside) = (-swept, -outside);
        }
        let order = |a: &Coord, b: &Coord| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y));
        let least = (0..vertices.len()).min_by(|a, b| order(&vertices[*a], &vertices[*b])).unwrap_or(0);
        vertices.rotate_left(least);

        let turns_west = (-lines(&vertices, spans_world).map(|line| line.dx()).sum::<f64>() / 360.0).round();
        let (holds_north_pole, holds_south_pole) = (outside != 0.0, outside != turns_west);
        Ring {
            edges: RTree::bulk_load(on_both_sides(&vertices, spans_world)),
            bounds: bounds(&path(&vertices, spans_world), holds_north_pole, holds_south_pole),
            square_metres: (swept - outside * SPHERE) * EQUATORIAL_RADIUS * EQUATORIAL_RADIUS,
            outside: outside as i32,
            simplified: Default::default(),
            vertices,
            spans_world,
            holds_north_pole,
            holds_south_pole,
        }
    }

    /// The two halves of a figure of eight cancel in the area, so it also looks beside some edges.
    fn encloses_something(&self) -> bool {
        let beside = |line: &Line| {
            let step = Coord { x: -line.dy(), y: line.dx() } * (1e-7 / line.dx().hypot(line.dy()));
            let middle = (line.start + line.end) / 2.0;
            [middle + step, middle - step].into_iter().any(|at| at.y.abs() < 90.0 && self.winds_round(at))
        };
        self.square_metres > 1.0 || self.edges.iter().step_by(self.edges.size() / 64 + 1).any(beside)
    }

    /// Whether the point is inside. On the line itself the answer may be either.
    pub fn encloses(&self, point: &Point) -> bool {
        self.bounds.contains(point) && self.winds_round(point.planar())
    }

    pub fn winds_round(&self, at: Coord) -> bool {
        let x = wrapped(at.x);
        self.crossings(Coord { x: if x == 180.0 { -180.0 } else { x }, y: at.y }) != self.outside
    }

    /// The edges north of a place on its meridian: those heading west, less those heading east.
    fn crossings(&self, at: Coord) -> i32 {
        let mut crossings = 0;
        self.any_edge_in(Rect::new(at, Coord { x: at.x, y: 90.0 }), |line| {
            let (starts_west, ends_west) = (line.start.x <= at.x, line.end.x <= at.x);
            if starts_west != ends_west && (cross(line.delta(), at - line.start) > 0.0) == ends_west {
                crossings += if ends_west { 1 } else { -1 };
            }
            false
        });
        crossings
    }

    /// Whether the line passes within `margin` metres of the point.
    pub fn passes_near(&self, point: &Point, margin: f64) -> bool {
        let north = ((margin + edge::tolerance(margin)) / LEAST_RADIUS).to_degrees();
        let poleward = point.latitude().abs() + north;
        let east = if poleward < 90.0 { (north / poleward.to_radians().cos()).min(180.0) } else { 180.0 };
        let reach = Coord { x: east, y: north };
        let window = Rect::new(point.planar() - reach, point.planar() + reach);
        self.any_edge_around(window, |line| edge::is_near(&line, point, margin))
    }

    pub fn meets(&self, other: &Ring) -> bool {
        let (few, many) = if self.vertices.len() <= other.vertices.len() { (self, other) } else { (other, self) };
        let meets_many =
            |line: &Line| many.any_edge_around(Rect::new(line.start, line.end), |edge| edge.intersects(line));
        self.bounds.intersects(&other.bounds) && few.edges.iter().any(meets_many)
    }

    /// Tests the edges whose boxes meet a window that may run past the antimeridian, in the window's longitudes.
    pub fn any_edge_around(&self, window: Rect, mut test: impl FnMut(Line) -> bool) -> bool {
        let shifts = [(0.0, true), (360.0, window.min().x <= -180.0), (-360.0, window.max().x >= 180.0)];
        shifts.into_iter().filter(|(_, needed)| *needed).any(|(x, _)| {
            let shift = Coord { x, y: 0.0 };
            let shifted = Rect::new(window.min() + shift, window.max() + shift);
            self.any_edge_in(shifted, |line| test(Line::new(line.start - shift, line.end - shift)))
        })
    }

    fn any_edge_in(&self, window: Rect, mut test: impl FnMut(&Line) -> bool) -> bool {
        let envelope = AABB::from_corners(window.min().into(), window.max().into());
        let visit = |line| if test(line) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.edges.locate_in_envelope_intersecting_int(envelope, visit).is_break()
    }

    /// The vertices and the first again, with longitudes that run on past the antimeridian.
    pub fn path(&self) -> Vec<Coord> {
        path(&self.vertices, self.spans_world)
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.vertices.iter().copied().map(Point::from_planar)
    }
}

impl PartialEq for Ring {
    fn eq(&self, other: &Ring) -> bool {
        self.vertices == other.vertices
    }
}

impl fmt::Debug for Ring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.points()).finish()
    }
}

fn without_repeats(mut vertices: Vec<Coord>) -> Vec<Coord> {
    vertices.dedup();
    if vertices.len() > 1 && vertices.first() == vertices.last() {
        vertices.pop();
    }
    vertices
}

/// A pole has every longitude, so an edge that ends there follows the meridian of its other end.
fn reach_poles_by_meridians(vertices: &[Coord]) -> Vec<Coord> {
    let at_pole = |vertex: Coord| vertex.y.abs() == 90.0;
    let end =
        |own: Coord, other: Coord| if at_pole(own) && !at_pole(other) { Coord { x: other.x, ..own } } else { own };
    pairs(vertices).flat_map(|(from, to)| [end(from, to), end(to, from)]).collect()
}

fn pairs(vertices: &[Coord]) -> impl Iterator<Item = (Coord, Coord)> {
    vertices.iter().copied().zip(vertices.iter().copied().cycle().skip(1))
}

/// What to add to the longitude of an edge's end, so that the edge takes the shorter way round.
fn shift(from: Coord, to: Coord, spans_world: bool) -> Coord {
    let east = to.x - from.x;
    Coord { x: if spans_world || east.abs() <= 180.0 { 0.0 } else { -360.0 * east.signum() }, y: 0.0 }
}

fn lines(vertices: &[Coord], spans_world: bool) -> impl Iterator<Item = Line> {
    pairs(vertices).map(move |(from, to)| Line::new(from, to + shift(from, to, spans_world)))
}

fn on_both_sides(vertices: &[Coord], spans_world: bool) -> Vec<Line> {
    let mut edges: Vec<Line> = lines(vertices, spans_world).collect();
    let shifted = pairs(vertices).map(|(from, to)| (from, to, shift(from, to, spans_world)));
    edges.extend(shifted.filter(|(.., shift)| shift.x != 0.0).map(|(from, to, shift)| Line::new(from - shift, to)));
    edges.retain(|line| line.start != line.end);
    edges
}

fn path(vertices: &[Coord], spans_world: bool) -> Vec<Coord> {
    let rest = pairs(vertices).scan(Coord::zero(), |total, (from, to)| {
        *total = *total + shift(from, to, spans_world);
        Some(to + *total)
    });
    vertices.iter().copied().take(1).chain(rest).collect()
}

/// The part of a unit sphere between an edge and the south pole, positive if the edge heads west.
fn steradians_south_of(line: &Line) -> f64 {
    let half_rise = line.dy().to_radians() / 2.0;
    let flattening = if half_rise == 0.0 { 1.0 } else { half_rise.sin() / half_rise };
    let mean_sine = ((line.start.y + line.end.y) / 2.0).to_radians().sin() * flattening;
    -line.dx().to_radians() * (1.0 + mean_sine)
}

fn bounds(path: &[Coord], holds_north_pole: bool, holds_south_pole: bool) -> Bounds {
    let extremes = |part: fn(&Coord) -> f64| {
        path.iter().map(part).fold((f64::INFINITY, f64::NEG_INFINITY), |(min, max), at| (min.min(at), max.max(at)))
    };
    let (south, north) = extremes(|vertex| vertex.y);
    let (west, east) = if holds_north_pole || holds_south_pole { (-180.0, 180.0) } else { extremes(|vertex| vertex.x) };
    let (south, north) = (if holds_south_pole { -90.0 } else { south }, if holds_north_pole { 90.0 } else { north });
    Bounds::of_degrees(south..=north, west..=east)
}
