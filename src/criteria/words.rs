//! Splits criteria into words, and reads and writes quoted values.

use super::CriteriaError;

/// The commas, keywords, labels and terms of a text, as they were written.
pub(super) struct Words<'a>(pub &'a str);

impl<'a> Iterator for Words<'a> {
    type Item = Result<&'a str, CriteriaError>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = Some(self.0.trim_start()).filter(|text| !text.is_empty())?;
        let Some(length) = word_length(text) else {
            self.0 = "";
            return Some(Err(CriteriaError::bad(text, "a quote is not closed")));
        };
        let (word, rest) = text.split_at(length);
        self.0 = rest;
        Some(Ok(word))
    }
}

fn word_length(text: &str) -> Option<usize> {
    let starts = |name: &str| text.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    // A list of numbers may have spaces and line breaks around its semicolons.
    let is_list = starts("circle:") || starts("polygon:");
    let (mut quoted, mut escaped, mut after_separator, mut resume) = (false, false, false, 0);
    for (at, c) in text.char_indices() {
        match c {
            _ if at < resume => continue,
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '"' => quoted = !quoted,
            ',' if !quoted => return Some(at.max(1)),
            c if c.is_whitespace() && !quoted => {
                let rest = text[at..].trim_start();
                if !(is_list && (after_separator || rest.starts_with(';'))) {
                    return Some(at);
                }
                resume = text.len() - rest.len();
            }
            _ => {}
        }
        after_separator = matches!(c, ';' | ':');
    }
    (!quoted).then_some(text.len())
}

/// A term's name and value, or `None` for a label.
pub(super) fn split_term(word: &str) -> Option<(&str, &str)> {
    word.split_once(':').filter(|(name, _)| !name.contains('"'))
}

/// A value without its quotes and escapes, cut at each `*` that is not escaped.
pub(super) fn pieces(value: &str) -> Vec<String> {
    let (mut pieces, mut piece) = (Vec::new(), String::new());
    let (mut chars, mut quoted) = (value.chars(), false);
    while let Some(c) = chars.next() {
        match c {
            '"' => quoted = !quoted,
            '\\' if quoted => piece.extend(chars.next()),
            '*' => pieces.push(std::mem::take(&mut piece)),
            c => piece.push(c),
        }
    }
    pieces.push(piece);
    pieces
}

/// A value in which `*` is an ordinary character.
pub(super) fn literal(value: &str) -> String {
    pieces(value).join("*")
}

/// The term that [`pieces`] reads back as these. `has_wildcards` says whether the term gives `*` a meaning.
pub(super) fn write(name: &str, pieces: &[impl AsRef<str>], has_wildcards: bool) -> String {
    let needs_escape = |c: char| matches!(c, '"' | '\\') || (c == '*' && has_wildcards);
    let needs_quotes = |piece: &str| piece.chars().any(|c| c == ',' || c.is_whitespace() || needs_escape(c));
    let quote = if pieces.iter().any(|piece| needs_quotes(piece.as_ref())) { "\"" } else { "" };
    let escape = |piece: &str| -> String {
        piece.chars().flat_map(|c| needs_escape(c).then_some('\\').into_iter().chain([c])).collect()
    };
    let value = pieces.iter().map(|piece| escape(piece.as_ref())).collect::<Vec<_>>().join("*");
    format!("{name}:{quote}{value}{quote}")
}
