//! The language that chooses the participants of an ad hoc alert. docs/criteria.md describes it.

mod cover;
mod error;
mod expression;
mod foreign;
mod named;
mod parser;
mod pattern;
mod portable;
mod term;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

pub use cover::Cover;
pub use error::CriteriaError;

use crate::area::{Area, Point};
use crate::model::{AliasId, GroupId, Location, UserId};
use expression::Expression;
use term::Term;

pub const MAX_TEXT_BYTES: usize = 512 * 1024;
/// Counted with the labels expanded.
pub const MAX_TERMS: usize = 10_000;
pub const MAX_POLYGON_POINTS: usize = 1000;
pub const MAX_LABEL_NESTING: usize = 8;

/// What the directory calls by name.
pub trait Names {
    fn label(&self, name: &str) -> Option<&str>;
    fn area(&self, name: &str) -> Option<Arc<Area>>;
}

/// The user being tested.
pub trait Subject {
    /// The IDs that a `user:` term may name: the directory's, and the one for this service. They may be equal.
    fn ids(&self) -> [&UserId; 2];
    fn is_affiliated(&self, group: &GroupId) -> bool;
    fn is_member(&self, group: &GroupId) -> bool;
    /// Whether the test accepts any of the user's active aliases.
    fn any_alias(&self, test: &mut dyn FnMut(&AliasId) -> bool) -> bool;
    fn organization(&self) -> Option<&str>;
    fn role(&self) -> Option<&str>;
}

/// Where one device was last seen.
#[derive(Debug, Clone, Copy)]
pub struct Fix<'a> {
    pub location: &'a Location,
    pub point: Option<Point>,
    pub fresh: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Context {
    /// The initiator's position, for `near:`.
    pub anchor: Option<Point>,
    /// Whether the user takes part already. A participant needs no fresh fix, and gets the margin.
    pub participant: bool,
    pub margin_m: f64,
}

/// Parsed criteria, with labels and areas as they were defined at the time. Cheap to clone.
#[derive(Debug, Clone, PartialEq)]
pub struct Criteria {
    root: Arc<Expression>,
    uses_affiliation: bool,
    uses_alias: bool,
    follows_initiator: bool,
}

impl Criteria {
    pub fn parse(text: &str, names: &dyn Names) -> Result<Criteria, CriteriaError> {
        let root = parser::parse(text, names)?;
        Ok(Criteria {
            uses_affiliation: root.mentions(&|term| matches!(term, Term::Affiliated(_))),
            uses_alias: root.mentions(&|term| matches!(term, Term::Alias(_))),
            follows_initiator: root.mentions(&|term| matches!(term, Term::Near(_))),
            root: Arc::new(root),
        })
    }

    /// Whether the user matches by way of one device.
    pub fn matches(&self, subject: &impl Subject, fix: Option<Fix>, context: Context) -> bool {
        let trusted = fix.as_ref().filter(|fix| fix.fresh || context.participant);
        let margin = if context.participant { context.margin_m } else { 0.0 };
        let anchor = context.anchor.as_ref();
        self.root.evaluate(&|term| term.holds(subject, trusted, anchor, margin), &|term| {
            !term.holds(subject, fix.as_ref(), anchor, 0.0)
        })
    }

    pub fn uses_affiliation(&self) -> bool {
        self.uses_affiliation
    }

    pub fn uses_alias(&self) -> bool {
        self.uses_alias
    }

    pub fn follows_initiator(&self) -> bool {
        self.follows_initiator
    }

    /// The shapes that are not negated, each once.
    pub fn shapes(&self, anchor: Option<Point>) -> Vec<Arc<Area>> {
        cover::distinct_shapes(self.root.positive_terms(), anchor)
    }

    /// Whether anyone inside `coverage` could match.
    pub fn touches(&self, coverage: &Area, anchor: Option<Point>) -> bool {
        let reaches = |term: &Term| !term.is_shape() || term.shape(anchor).is_some_and(|at| at.intersects(coverage));
        self.root.evaluate(&reaches, &|_| true)
    }
}

/// A resource list as criteria: one `user:` alternative for each ID.
pub fn user_terms<I: std::borrow::Borrow<UserId>>(ids: impl IntoIterator<Item = I>) -> String {
    ids.into_iter().map(|id| words::write("user", &[id.borrow().as_str()], false)).collect::<Vec<_>>().join(", ")
}
