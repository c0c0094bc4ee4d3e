//! Who can match, and where a location report can matter, so that nobody has to test everybody.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Criteria;
use super::expression::Expression;
use super::term::Term;
use crate::area::{Area, Bounds, Point};
use crate::model::{GroupId, Set, UserId};

/// Whoever matches is in at least one of these.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cover {
    /// Users with a device last seen in one of these boxes, however long ago.
    pub bounds: Vec<Bounds>,
    pub affiliated: Vec<GroupId>,
    pub members: Vec<GroupId>,
    pub users: Vec<UserId>,
    /// Nothing narrows the search, and the other fields are empty.
    pub everyone: bool,
}

impl Criteria {
    pub fn cover(&self, anchor: Option<Point>, margin_m: f64) -> Cover {
        let Some(terms) = self.root.necessary(anchor) else {
            return Cover { everyone: true, ..Cover::default() };
        };
        let mut cover = Cover::default();
        for term in &terms {
            match term {
                Term::Affiliated(group) => cover.affiliated.push(group.clone()),
                Term::Member(group) => cover.members.push(group.clone()),
                Term::Users(users) => cover.users.extend(users.iter().cloned()),
                _ => {}
            }
        }
        Cover {
            bounds: bounds(terms, anchor, margin_m),
            affiliated: distinct(cover.affiliated),
            members: distinct(cover.members),
            users: distinct(cover.users),
            everyone: false,
        }
    }

    /// A location report can change whether its sender matches only if the old or the new position is in one of
    /// these boxes. `None` if any report can.
    pub fn report_bounds(&self, anchor: Option<Point>, margin_m: f64) -> Option<Vec<Bounds>> {
        Some(bounds(self.root.watched(anchor)?, anchor, margin_m))
    }
}

/// How many users some terms are likely to cover. Shapes come first, being indexed and usually small.
#[derive(PartialEq, PartialOrd)]
pub(super) enum Breadth {
    Shapes { square_metres: f64 },
    Users(usize),
    Groups(usize),
    Everyone,
}

impl Breadth {
    pub fn of(terms: Option<&[&Term]>) -> Breadth {
        let Some(terms) = terms else { return Breadth::Everyone };
        let (mut square_metres, mut users, mut groups) = (0.0, 0, 0);
        for term in terms {
            match term {
                Term::Inside(area) => square_metres += area.square_metres(),
                Term::Near(metres) => square_metres += PI * metres * metres,
                Term::Users(ids) => users += ids.len(),
                _ => groups += 1,
            }
        }
        match (groups, users) {
            (0, 0) => Breadth::Shapes { square_metres },
            (0, _) => Breadth::Users(users),
            _ => Breadth::Groups(groups),
        }
    }
}

impl Expression {
    /// Indexed terms of which at least one holds whenever this does. `None` if there is no such list.
    pub(super) fn necessary(&self, anchor: Option<Point>) -> Option<Vec<&Term>> {
        match self {
            Self::Is(Term::Near(_)) if anchor.is_none() => Some(Vec::new()),
            Self::Is(term @ (Term::Affiliated(_) | Term::Member(_) | Term::Users(_))) => Some(vec![term]),
            Self::Is(term) => term.is_shape().then(|| vec![term]),
            Self::Not(_) => None,
            Self::Any(parts) => gather(parts, |part| part.necessary(anchor)),
            Self::All(parts) => {
                let lists = parts.iter().filter_map(|part| part.necessary(anchor));
                let measured = lists.map(|terms| (Breadth::of(Some(&terms)), terms));
                measured.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, terms)| terms)
            }
        }
    }

    /// Shapes outside which its value does not depend on the position. `None` if there is no such list.
    fn watched(&self, anchor: Option<Point>) -> Option<Vec<&Term>> {
        match self {
            _ if !self.mentions(&Term::is_positional) => Some(Vec::new()),
            Self::Is(term) => term.is_shape().then(|| vec![term]),
            Self::Not(_) => None,
            Self::Any(parts) => gather(parts, |part| part.watched(anchor)),
            // Outside a shape that it needs, a conjunction is false whatever its other parts say.
            Self::All(parts) => (self.necessary(anchor).filter(|terms| terms.iter().all(|term| term.is_shape())))
                .or_else(|| gather(parts, |part| part.watched(anchor))),
        }
    }
}

fn gather<'a>(
    parts: &'a [Expression],
    terms: impl Fn(&'a Expression) -> Option<Vec<&'a Term>>,
) -> Option<Vec<&'a Term>> {
    Some(parts.iter().map(terms).collect::<Option<Vec<_>>>()?.concat())
}

fn bounds(terms: Vec<&Term>, anchor: Option<Point>, margin_m: f64) -> Vec<Bounds> {
    distinct_shapes(terms, anchor).iter().flat_map(|shape| shape.bounds(margin_m)).collect()
}

/// A named area counts once, however often it is named.
pub(super) fn distinct_shapes(terms: Vec<&Term>, anchor: Option<Point>) -> Vec<Arc<Area>> {
    let mut seen = Set::default();
    let is_new = |term: &&Term| if let Term::Inside(area) = term { seen.insert(Arc::as_ptr(area)) } else { true };
    terms.into_iter().filter(is_new).filter_map(|term| term.shape(anchor)).collect()
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
