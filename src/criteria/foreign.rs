//! Criteria as they bear on the users of one other system.

use std::sync::Arc;

use super::Criteria;
use super::expression::Expression;
use super::term::Term;
use crate::model::{GroupId, Set, UserId};

type Serves<'a> = &'a dyn Fn(&UserId) -> bool;
type Members<'a> = &'a dyn Fn(&GroupId) -> Vec<UserId>;

impl Criteria {
    /// Leaves out the named users whom that system does not serve, and names its `members` of each group, since it does
    /// not have our member lists.
    pub fn for_system(&self, serves: Serves, members: Members) -> Criteria {
        Criteria { root: Arc::new(rewrite(&self.root, serves, members)), ..self.clone() }
    }
}

fn rewrite(expression: &Expression, serves: Serves, members: Members) -> Expression {
    let each = |parts: &[Expression]| parts.iter().map(|part| rewrite(part, serves, members)).collect();
    // The term holds if any of these does.
    let alternatives = |term: &Term| match term {
        Term::Users(users) => vec![Term::Users(users.iter().filter(|user| serves(user)).cloned().collect())],
        Term::Member(group) => vec![term.clone(), Term::Users(Set::from_iter(members(group)))],
        _ => vec![term.clone()],
    };
    match expression {
        Expression::Is(term) => Expression::any(alternatives(term).into_iter().map(Expression::Is).collect()),
        Expression::Not(term) => Expression::all(alternatives(term).into_iter().map(Expression::Not).collect()),
        Expression::Any(parts) => Expression::any(each(parts)),
        Expression::All(parts) => Expression::all(each(parts)),
    }
}
