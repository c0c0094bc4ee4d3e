//! Criteria as a tree, with every `not` moved down to a term.

use super::term::Term;
use crate::model::Set;

/// Its depth is at most twice the nesting of labels, so recursion is safe.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Expression {
    Is(Term),
    Not(Term),
    Any(Vec<Expression>),
    All(Vec<Expression>),
}

impl Expression {
    /// The union of the parts, with all `user:` terms in one set.
    pub fn any(parts: Vec<Expression>) -> Expression {
        let (mut kept, mut users) = (Vec::new(), Set::default());
        for part in parts.into_iter().flat_map(|part| if let Self::Any(inner) = part { inner } else { vec![part] }) {
            match part {
                Self::Is(Term::Users(more)) => users.extend(more),
                part => kept.push(part),
            }
        }
        kept.extend((!users.is_empty()).then_some(Self::Is(Term::Users(users))));
        Self::joined(kept, Self::Any)
    }

    /// The intersection of the parts, with all negated `user:` terms in one set.
    pub fn all(parts: Vec<Expression>) -> Expression {
        let (mut kept, mut users) = (Vec::new(), Set::default());
        for part in parts.into_iter().flat_map(|part| if let Self::All(inner) = part { inner } else { vec![part] }) {
            match part {
                Self::Not(Term::Users(more)) => users.extend(more),
                part => kept.push(part),
            }
        }
        kept.extend((!users.is_empty()).then_some(Self::Not(Term::Users(users))));
        Self::joined(kept, Self::All)
    }

    fn joined(parts: Vec<Expression>, join: fn(Vec<Expression>) -> Expression) -> Expression {
        <[Expression; 1]>::try_from(parts).map_or_else(join, |[only]| only)
    }

    /// Its value, given the value of each plain term and of each negated one.
    pub fn evaluate(&self, is: &impl Fn(&Term) -> bool, not: &impl Fn(&Term) -> bool) -> bool {
        match self {
            Self::Is(term) => is(term),
            Self::Not(term) => not(term),
            Self::Any(parts) => parts.iter().any(|part| part.evaluate(is, not)),
            Self::All(parts) => parts.iter().all(|part| part.evaluate(is, not)),
        }
    }

    /// Whether the test accepts any term, negated or not.
    pub fn mentions(&self, test: &impl Fn(&Term) -> bool) -> bool {
        match self {
            Self::Is(term) | Self::Not(term) => test(term),
            Self::Any(parts) | Self::All(parts) => parts.iter().any(|part| part.mentions(test)),
        }
    }

    pub fn positive_terms(&self) -> Vec<&Term> {
        match self {
            Self::Is(term) => vec![term],
            Self::Not(_) => Vec::new(),
            Self::Any(parts) | Self::All(parts) => parts.iter().flat_map(Self::positive_terms).collect(),
        }
    }
}
