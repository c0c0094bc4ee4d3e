//! Criteria as text that a partner can evaluate without our labels, named areas or initiator.
//!
//! The language has no brackets, so the text is a union of conjunctions. Where that would pass the parser's limits,
//! it is widened and never narrowed: shapes lose detail first, and then conjunctions lose their broadest parts.

use std::cmp::Ordering;
use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use super::cover::Breadth;
use super::expression::Expression;
use super::term::Term;
use super::{Criteria, MAX_POLYGON_POINTS, MAX_TERMS, MAX_TEXT_BYTES, words};
use crate::area::{Area, Outline, Patch, Point};
use crate::model::Map;

const EVERYONE: &str = "role:*, not role:*";
const AND: &str = " and ";
/// Points to a polygon, from the most faithful down to circles alone.
const DETAILS: [usize; 5] = [MAX_POLYGON_POINTS, 250, 60, 16, 0];
/// The terms that a conjunction may multiply out to before it loses a part.
const PRODUCTS: [usize; 5] = [usize::MAX, MAX_TERMS, 1000, 100, 0];

impl Criteria {
    /// `None` if nobody can match, because every alternative needs the anchor and there is none.
    pub fn portable(&self, anchor: Option<Point>) -> Option<String> {
        let mut writer = Writer { anchor, max_points: 0, max_product: 0, areas: Map::default() };
        let mut attempts = PRODUCTS.into_iter().flat_map(|product| DETAILS.map(|points| (product, points)));
        let form = attempts.find_map(|(max_product, max_points)| {
            (writer.max_product, writer.max_points) = (max_product, max_points);
            writer.expression(&self.root)
        });
        form.unwrap_or_else(Form::everyone).into_text()
    }
}

/// A union of conjunctions that is within the limits. What would pass them gives `None`.
#[derive(Clone, Default)]
struct Form {
    alternatives: Vec<Vec<Rc<str>>>,
    terms: usize,
    /// With a separator for each term.
    bytes: usize,
}

impl Form {
    fn everyone() -> Form {
        Form { alternatives: vec![Vec::new()], terms: 0, bytes: 0 }
    }

    fn is_everyone(&self) -> bool {
        self.terms == 0 && !self.alternatives.is_empty()
    }

    fn conjunction(terms: impl IntoIterator<Item = String>) -> Option<Form> {
        let terms: Vec<Rc<str>> = terms.into_iter().map(Rc::from).collect();
        let bytes = terms.iter().map(|term| term.len() + AND.len()).sum();
        fits(terms.len(), bytes).then(|| Form { terms: terms.len(), bytes, alternatives: vec![terms] })
    }

    fn union(forms: impl IntoIterator<Item = Option<Form>>) -> Option<Form> {
        let mut union = Form::default();
        for form in forms {
            let form = form?;
            if form.is_everyone() {
                return Some(form);
            }
            (union.terms, union.bytes) = (union.terms + form.terms, union.bytes + form.bytes);
            union.alternatives.extend(fits(union.terms, union.bytes).then_some(form.alternatives)?);
        }
        Some(union)
    }

    /// The terms and bytes of the intersection with `other`.
    fn product_size(&self, other: &Form) -> (usize, usize) {
        let size = |ours: usize, theirs: usize| {
            ours.saturating_mul(other.alternatives.len()).saturating_add(theirs.saturating_mul(self.alternatives.len()))
        };
        (size(self.terms, other.terms), size(self.bytes, other.bytes))
    }

    fn product(mut self, other: &Form) -> Option<Form> {
        let (terms, bytes) = Some(self.product_size(other)).filter(|(terms, bytes)| fits(*terms, *bytes))?;
        if let [only] = other.alternatives.as_slice() {
            self.alternatives.iter_mut().for_each(|ours| ours.extend_from_slice(only));
            return Some(Form { terms, bytes, ..self });
        }
        let pairs =
            self.alternatives.iter().flat_map(|ours| other.alternatives.iter().map(move |theirs| (ours, theirs)));
        Some(Form { alternatives: pairs.map(|(ours, theirs)| [&ours[..], theirs].concat()).collect(), terms, bytes })
    }

    fn into_text(self) -> Option<String> {
        if self.is_everyone() {
            return Some(EVERYONE.to_owned());
        }
        let alternatives: Vec<String> = self.alternatives.iter().map(|terms| terms.join(AND)).collect();
        (!alternatives.is_empty()).then(|| alternatives.join(", "))
    }
}

fn fits(terms: usize, bytes: usize) -> bool {
    terms <= MAX_TERMS && bytes <= MAX_TEXT_BYTES
}

struct Writer {
    anchor: Option<Point>,
    max_points: usize,
    max_product: usize,
    /// Each area is simplified once for each sign and detail.
    areas: Map<(*const Area, bool, usize), Option<Form>>,
}

impl Writer {
    fn expression(&mut self, expression: &Expression) -> Option<Form> {
        match expression {
            Expression::Is(term) => self.term(term, false),
            Expression::Not(term) => self.term(term, true),
            Expression::Any(parts) => Form::union(parts.iter().map(|part| self.expression(part))),
            Expression::All(parts) => self.conjunction(parts),
        }
    }

    fn conjunction(&mut self, parts: &[Expression]) -> Option<Form> {
        let mut parts: Vec<_> =
            parts.iter().map(|part| (Breadth::of(part.necessary(self.anchor).as_deref()), part)).collect();
        parts.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));
        let mut product = Form::everyone();
        for (_, part) in parts {
            let form = self.expression(part)?;
            if product.is_everyone() || product.product_size(&form).0 <= self.max_product {
                product = product.product(&form)?;
            }
        }
        Some(product)
    }

    fn term(&mut self, term: &Term, negated: bool) -> Option<Form> {
        let texts = match term {
            Term::Inside(area) => {
                let key = (Arc::as_ptr(area), negated, self.max_points);
                return self.areas.entry(key).or_insert_with(|| area_form(area, negated, self.max_points)).clone();
            }
            Term::Near(metres) => self.anchor.iter().map(|anchor| shape(&Outline::Circle(*anchor, *metres))).collect(),
            Term::Cell(cell) => vec![format!("cell:{cell}")],
            Term::Sai(sai) => vec![format!("sai:{sai}")],
            Term::Affiliated(group) => vec![words::write("affiliated", &[group.as_str()], false)],
            Term::Member(group) => vec![words::write("member", &[group.as_str()], false)],
            Term::Users(users) => {
                let mut texts: Vec<_> = users.iter().map(|id| words::write("user", &[id.as_str()], false)).collect();
                texts.sort_unstable();
                texts
            }
            Term::Alias(pattern) => vec![words::write("alias", pattern.pieces(), true)],
            Term::Organization(pattern) => vec![words::write("org", pattern.pieces(), true)],
            Term::Role(pattern) => vec![words::write("role", pattern.pieces(), true)],
        };
        if negated {
            Form::conjunction(texts.into_iter().map(not))
        } else {
            Form::union(texts.into_iter().map(|text| Form::conjunction([text])))
        }
    }
}

fn area_form(area: &Area, negated: bool, max_points: usize) -> Option<Form> {
    if negated {
        return Form::conjunction(area.inner_outlines(max_points).iter().map(shape).map(not));
    }
    let patch = |patch: &Patch| {
        Form::conjunction([shape(&patch.outline)].into_iter().chain(patch.holes.iter().map(shape).map(not)))
    };
    Form::union(area.outer_patches(max_points).iter().map(patch))
}

fn not(term: String) -> String {
    format!("not {term}")
}

fn shape(outline: &Outline) -> String {
    match outline {
        Outline::Circle(centre, metres) => {
            // The parser wants more than 0, and no radius needs more digits than the equator.
            format!("circle:{};{};{}", centre.latitude(), centre.longitude(), metres.clamp(0.001, 4e7))
        }
        Outline::Polygon(points) => {
            let mut text = String::from("polygon:");
            for point in points {
                let _ = write!(text, "{};{};", point.latitude(), point.longitude());
            }
            text.pop();
            text
        }
    }
}
