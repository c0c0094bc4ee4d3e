//! Reads criteria and expands their labels.

use super::error::shortened;
use super::expression::Expression;
use super::term::Term;
use super::words::{self, Words};
use super::{CriteriaError, MAX_LABEL_NESTING, MAX_TERMS, MAX_TEXT_BYTES, Names};

/// A label is read again at each use. This bounds the work that a short text can ask for.
const MAX_EXPANDED_BYTES: usize = 4 * MAX_TEXT_BYTES;

pub(super) fn parse(text: &str, names: &dyn Names) -> Result<Expression, CriteriaError> {
    Parser { names, open_labels: Vec::new(), terms: 0, bytes: 0 }.criteria(text, false)
}

struct Parser<'a> {
    names: &'a dyn Names,
    open_labels: Vec<String>,
    terms: usize,
    bytes: usize,
}

impl Parser<'_> {
    /// With `negated`, gives the text's complement by De Morgan's laws.
    fn criteria(&mut self, text: &str, negated: bool) -> Result<Expression, CriteriaError> {
        self.bytes += text.len();
        if text.len() > MAX_TEXT_BYTES {
            return Err(CriteriaError::TooLong);
        } else if self.bytes > MAX_EXPANDED_BYTES {
            return Err(CriteriaError::LabelsTooLong(MAX_EXPANDED_BYTES));
        }
        let words = Words(text).collect::<Result<Vec<_>, _>>()?;
        // A stray comma is no reason to refuse an alert.
        let alternatives = words.split(|word| *word == ",").filter(|words| !words.is_empty());
        let parts = alternatives.map(|words| self.alternative(words, negated)).collect::<Result<Vec<_>, _>>()?;
        match (parts.is_empty(), negated) {
            (true, _) => Err(CriteriaError::Empty),
            (false, true) => Ok(Expression::all(parts)),
            (false, false) => Ok(Expression::any(parts)),
        }
    }

    fn alternative(&mut self, words: &[&str], negated: bool) -> Result<Expression, CriteriaError> {
        let mut parts = Vec::new();
        for factor in words.split(|word| word.eq_ignore_ascii_case("and")) {
            let nots = factor.iter().take_while(|word| word.eq_ignore_ascii_case("not")).count();
            parts.push(match factor[nots..] {
                [word] => self.word(word, negated != (nots % 2 == 1))?,
                [] if nots > 0 => return Err(CriteriaError::bad(&words.join(" "), "\"not\" needs a term after it")),
                [] => return Err(CriteriaError::bad(&words.join(" "), "\"and\" needs a term on each side")),
                [first, second, ..] => {
                    let cause = "terms are joined by \"and\" or a comma, and a value with spaces is quoted";
                    return Err(CriteriaError::bad(&format!("{first} {second}"), cause));
                }
            });
        }
        Ok(if negated { Expression::any(parts) } else { Expression::all(parts) })
    }

    fn word(&mut self, word: &str, negated: bool) -> Result<Expression, CriteriaError> {
        let Some((name, value)) = words::split_term(word) else {
            return self.label(words::literal(word), negated);
        };
        self.terms += 1;
        if self.terms > MAX_TERMS {
            return Err(CriteriaError::TooManyTerms);
        }
        Term::parse(word, name, value, self.names).map(if negated { Expression::Not } else { Expression::Is })
    }

    fn label(&mut self, name: String, negated: bool) -> Result<Expression, CriteriaError> {
        let text = self.names.label(&name).ok_or_else(|| CriteriaError::UnknownLabel(shortened(&name)))?;
        if self.open_labels.contains(&name) {
            return Err(CriteriaError::LabelCycle(shortened(&name)));
        } else if self.open_labels.len() == MAX_LABEL_NESTING {
            return Err(CriteriaError::LabelsTooDeep(shortened(&name)));
        }
        self.open_labels.push(name);
        let expression = self.criteria(text, negated);
        self.open_labels.pop();
        expression
    }
}
