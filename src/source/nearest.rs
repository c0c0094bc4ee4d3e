//! The name that was probably meant.

use std::path::Path;

use crate::model::Map;

/// Ends a message with `; did you mean "…"?`, or with nothing when no candidate is close.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let name = name.to_ascii_lowercase();
    let mut best: Option<(usize, &str)> = None;
    let mut lowered = String::new();
    for candidate in candidates {
        let limit = best.map_or(name.len().max(candidate.len()) / 2, |(distance, _)| distance);
        if name.len().abs_diff(candidate.len()) > limit {
            continue;
        }
        candidate.clone_into(&mut lowered);
        lowered.make_ascii_lowercase();
        let found = (distance(&name, &lowered), candidate);
        if found.0 <= limit && best.is_none_or(|best| found < best) {
            best = Some(found);
        }
    }
    best.map(|(_, nearest)| format!("; did you mean {nearest:?}?")).unwrap_or_default()
}

/// Identities share a long scheme and host. Cutting what is common leaves the distance as it is, and is much faster.
fn distance(a: &str, b: &str) -> usize {
    let common = |(a, b): (char, char)| (a == b).then(|| a.len_utf8());
    let start: usize = a.chars().zip(b.chars()).map_while(common).sum();
    let (a, b) = (&a[start..], &b[start..]);
    let end: usize = a.chars().rev().zip(b.chars().rev()).map_while(common).sum();
    strsim::osa_distance(&a[..a.len() - end], &b[..b.len() - end])
}

/// [`did_you_mean`] for one large list of candidates, with a bound on the total work: a file with thousands of wrong
/// names gets hints for the first ones.
#[derive(Default)]
pub struct Suggester {
    hints: Map<String, String>,
    compared: usize,
    /// The hint once the bound is reached.
    fallback: String,
}

impl Suggester {
    const MAX_COMPARISONS: usize = 1_000_000;

    /// One that gives no hints, for messages that nobody reads.
    pub fn silent() -> Suggester {
        Suggester { compared: Self::MAX_COMPARISONS, ..Suggester::default() }
    }

    /// One that blames a file which could not be read, since the names are probably in there.
    pub fn blaming(file: &Path) -> Suggester {
        Suggester {
            fallback: format!("; it may be in {}, which could not be read", file.display()),
            ..Suggester::silent()
        }
    }

    pub fn hint<'a>(&mut self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> &str {
        if self.compared < Self::MAX_COMPARISONS && !self.hints.contains_key(name) {
            let hint = did_you_mean(name, candidates.into_iter().inspect(|_| self.compared += 1));
            self.hints.insert(name.to_owned(), hint);
        }
        self.hints.get(name).unwrap_or(&self.fallback)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_close_name_is_offered() {
        let names = ["responder", "dispatcher", "bérénice"];
        assert_eq!(did_you_mean("RESPONDRE", names), "; did you mean \"responder\"?");
        assert_eq!(did_you_mean("bèrénice", names), "; did you mean \"bérénice\"?");
        assert_eq!(did_you_mean("colour", names), "");
    }

    #[test]
    fn the_work_is_bounded_and_hints_are_remembered() {
        let mut suggester = Suggester::default();
        let many = std::iter::repeat_n("", Suggester::MAX_COMPARISONS).chain(["alice"]);
        assert!(suggester.hint("alicd", many.clone()).contains("alice"));
        assert_eq!(suggester.hint("alicf", many.clone()), "");
        assert!(suggester.hint("alicd", many).contains("alice"));
    }
}
