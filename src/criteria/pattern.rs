//! Values with `*` wildcards. Matching never backtracks: each piece takes its earliest place.

use smallvec::SmallVec;

/// The text between the wildcards. There is always at least one piece.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Pattern {
    written: Vec<String>,
    /// As compared: without empty pieces in the middle, and case-folded if case is ignored.
    compared: Vec<Vec<u8>>,
    ignores_case: bool,
}

impl Pattern {
    pub fn ignoring_case(pieces: Vec<String>) -> Pattern {
        Pattern::new(pieces, true)
    }

    /// Scheme and host go to lower case, as they do in an ID.
    pub fn for_uri(mut pieces: Vec<String>) -> Pattern {
        if let Some(first) = pieces.first_mut()
            && let Some(colon) = first.find(':')
        {
            first[..colon].make_ascii_lowercase();
        }
        let mut in_host = false;
        for piece in &mut pieces {
            if let Some(start) = if in_host { Some(0) } else { piece.find('@') } {
                piece[start..].make_ascii_lowercase();
                in_host = true;
            }
        }
        Pattern::new(pieces, false)
    }

    fn new(pieces: Vec<String>, ignores_case: bool) -> Pattern {
        let last = pieces.len().saturating_sub(1);
        let matters = |(index, piece): &(usize, String)| !piece.is_empty() || *index == 0 || *index == last;
        let written: Vec<String> = pieces.into_iter().enumerate().filter(matters).map(|(_, piece)| piece).collect();
        let compare = |piece: &String| if ignores_case { folded(piece).to_vec() } else { piece.as_bytes().to_vec() };
        Pattern { compared: written.iter().map(compare).collect(), written, ignores_case }
    }

    pub fn pieces(&self) -> &[String] {
        &self.written
    }

    pub fn matches(&self, text: &str) -> bool {
        if self.ignores_case { self.matches_bytes(&folded(text)) } else { self.matches_bytes(text.as_bytes()) }
    }

    fn matches_bytes(&self, text: &[u8]) -> bool {
        let [first, middle @ .., last] = self.compared.as_slice() else {
            return self.compared.iter().any(|whole| whole == text);
        };
        let Some(between) = text.strip_prefix(first.as_slice()).and_then(|rest| rest.strip_suffix(last.as_slice()))
        else {
            return false;
        };
        let mut pieces = middle.iter();
        pieces.try_fold(between, |rest, piece| rest.get(memchr::memmem::find(rest, piece)? + piece.len()..)).is_some()
    }
}

/// By way of upper case, so that "ß" equals "SS" and the two Greek sigmas are one.
fn folded(text: &str) -> SmallVec<[u8; 64]> {
    if text.is_ascii() {
        let mut bytes = SmallVec::from_slice(text.as_bytes());
        bytes.make_ascii_lowercase();
        return bytes;
    }
    let mut bytes = SmallVec::new();
    for c in text.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase) {
        bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
    }
    bytes
}
