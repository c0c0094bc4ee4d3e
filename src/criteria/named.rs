//! The groups and users that criteria name, so that a file's criteria can be checked against the directory.

use super::Criteria;
use super::expression::Expression;
use super::term::Term;
use crate::model::{GroupId, UserId};

impl Criteria {
    pub fn named_groups(&self) -> impl Iterator<Item = &GroupId> {
        terms(&self.root).into_iter().filter_map(|term| match term {
            Term::Affiliated(group) | Term::Member(group) => Some(group),
            _ => None,
        })
    }

    pub fn named_users(&self) -> impl Iterator<Item = &UserId> {
        let lists = terms(&self.root).into_iter().filter_map(|term| match term {
            Term::Users(users) => Some(users),
            _ => None,
        });
        lists.flatten()
    }
}

fn terms(expression: &Expression) -> Vec<&Term> {
    match expression {
        Expression::Is(term) | Expression::Not(term) => vec![term],
        Expression::Any(parts) | Expression::All(parts) => parts.iter().flat_map(terms).collect(),
    }
}
