//! One test of a user or a device, and how it is read.

use std::sync::Arc;

use super::error::shortened;
use super::pattern::Pattern;
use super::{CriteriaError, Fix, MAX_POLYGON_POINTS, Names, Subject, words};
use crate::area::{Area, Point};
use crate::model::{AliasId, Cell, GroupId, Set, UserId};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Term {
    Inside(Arc<Area>),
    Near(f64),
    Cell(Cell),
    Sai(u16),
    Affiliated(GroupId),
    Member(GroupId),
    /// Any of these.
    Users(Set<UserId>),
    Alias(Pattern),
    Organization(Pattern),
    Role(Pattern),
}

impl Term {
    /// Reads `word`, which is `name:value`.
    pub fn parse(word: &str, name: &str, value: &str, names: &dyn Names) -> Result<Term, CriteriaError> {
        let text = words::literal(value);
        let term = match name.to_ascii_lowercase().as_str() {
            _ if text.trim().is_empty() => Err("there is no value after the colon".to_owned()),
            "area" => Ok(Term::Inside(names.area(&text).ok_or_else(|| CriteriaError::UnknownArea(shortened(&text)))?)),
            "circle" => circle(&text).map(Arc::new).map(Term::Inside),
            "polygon" => polygon(&text).map(Arc::new).map(Term::Inside),
            "near" => number(&text).and_then(radius).map(Term::Near),
            "cell" => text.parse().map(Term::Cell),
            "sai" => text.parse().map(Term::Sai).map_err(|_| "a service area is a number from 0 to 65535".to_owned()),
            "affiliated" => identity(&text).map(Term::Affiliated),
            "member" => identity(&text).map(Term::Member),
            "user" => identity(&text).map(|id| Term::Users(Set::from_iter([id]))),
            "alias" => alias(words::pieces(value)).map(Term::Alias),
            "org" => Ok(Term::Organization(Pattern::ignoring_case(words::pieces(value)))),
            "role" => Ok(Term::Role(Pattern::ignoring_case(words::pieces(value)))),
            _ => Err(format!("a term starts with one of {TERM_NAMES}")),
        };
        term.map_err(|cause| CriteriaError::bad(word, cause))
    }

    #[inline]
    pub fn holds(&self, subject: &impl Subject, fix: Option<&Fix>, anchor: Option<&Point>, margin: f64) -> bool {
        let point = fix.and_then(|fix| fix.point.as_ref());
        match self {
            Term::Inside(area) => point.is_some_and(|point| area.contains(point, margin)),
            Term::Near(metres) => {
                point.zip(anchor).is_some_and(|(point, anchor)| anchor.is_within(metres + margin.max(0.0), point))
            }
            Term::Cell(cell) => fix.is_some_and(|fix| fix.location.serving_cells().contains(cell)),
            Term::Sai(sai) => fix.is_some_and(|fix| fix.location.mbms_sais().contains(sai)),
            Term::Affiliated(group) => subject.is_affiliated(group),
            Term::Member(group) => subject.is_member(group),
            Term::Users(users) => subject.ids().into_iter().any(|id| users.contains(id)),
            Term::Alias(pattern) => subject.any_alias(&mut |alias| pattern.matches(alias.as_str())),
            Term::Organization(pattern) => subject.organization().is_some_and(|name| pattern.matches(name)),
            Term::Role(pattern) => subject.role().is_some_and(|name| pattern.matches(name)),
        }
    }

    pub fn is_shape(&self) -> bool {
        matches!(self, Term::Inside(_) | Term::Near(_))
    }

    pub fn is_positional(&self) -> bool {
        self.is_shape() || matches!(self, Term::Cell(_) | Term::Sai(_))
    }

    /// `None` for a term that is no shape, and for `near:` without an anchor.
    pub fn shape(&self, anchor: Option<Point>) -> Option<Arc<Area>> {
        match self {
            Term::Inside(area) => Some(area.clone()),
            Term::Near(metres) => Some(Arc::new(Area::circle(anchor?, *metres))),
            _ => None,
        }
    }
}

const TERM_NAMES: &str = "circle, polygon, area, near, cell, sai, affiliated, member, user, alias, org and role";

fn number(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{:?} is not a number", shortened(text.trim())))
}

fn radius(metres: f64) -> Result<f64, String> {
    if metres > 0.0 { Ok(metres) } else { Err("the radius must be more than 0 metres".to_owned()) }
}

fn point([latitude, longitude]: [f64; 2]) -> Result<Point, String> {
    Point::from_degrees(latitude, longitude)
        .ok_or_else(|| "a latitude is from -90 to 90, and the longitude after it from -180 to 180".to_owned())
}

fn numbers(text: &str) -> Result<Vec<f64>, String> {
    text.split(';').map(number).collect()
}

fn circle(text: &str) -> Result<Area, String> {
    match numbers(text)?[..] {
        [latitude, longitude, metres] => Ok(Area::circle(point([latitude, longitude])?, radius(metres)?)),
        _ => Err("a circle is LAT;LON;METRES, with semicolons and decimal points".to_owned()),
    }
}

fn polygon(text: &str) -> Result<Area, String> {
    let numbers = numbers(text)?;
    let (pairs, []) = numbers.as_chunks() else {
        return Err("a polygon is pairs of LAT;LON, with semicolons and decimal points".to_owned());
    };
    let count = pairs.len() - usize::from(pairs.len() > 1 && pairs.first() == pairs.last());
    if count > MAX_POLYGON_POINTS {
        return Err(format!("the polygon has {count} points, and the limit is {MAX_POLYGON_POINTS}"));
    }
    let points = pairs.iter().copied().map(point).collect::<Result<Vec<_>, _>>()?;
    Area::polygon(&points, &[]).map_err(|cause| cause.to_string())
}

fn identity<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|cause: T::Err| cause.to_string())
}

fn alias(pieces: Vec<String>) -> Result<Pattern, String> {
    Ok(Pattern::for_uri(match pieces.as_slice() {
        [whole] => vec![identity::<AliasId>(whole)?.to_string()],
        _ => pieces,
    }))
}
