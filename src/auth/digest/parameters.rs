//! The `Digest name=value, ...` syntax that challenges and credentials share (RFC 3261 25.1).

const MAX_PARAMETERS: usize = 32;

pub(super) struct Parameters<'a>(Vec<(&'a str, String)>);

impl<'a> Parameters<'a> {
    /// `None` for another scheme, broken syntax, a control character or a repeated name.
    pub fn parse(header: &'a str) -> Option<Parameters<'a>> {
        let (scheme, mut rest) = header.trim().split_once(char::is_whitespace)?;
        let mut parameters = scheme.eq_ignore_ascii_case("Digest").then_some(Parameters(Vec::new()))?;
        loop {
            rest = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
            if rest.is_empty() {
                return Some(parameters);
            }
            let (name, after_name) = rest.split_once('=')?;
            let (name, (value, after_value)) = (name.trim_end(), value(after_name.trim_start())?);
            if parameters.0.len() == MAX_PARAMETERS
                || parameters.get(name).is_some()
                || value.contains(char::is_control)
            {
                return None;
            }
            parameters.0.push((name, value));
            rest = after_value;
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

/// The token or quoted string at the start of the text, and the rest.
fn value(text: &str) -> Option<(String, &str)> {
    let Some(inside) = text.strip_prefix('"') else {
        let (token, rest) = text.split_once(',').unwrap_or((text, ""));
        return Some((token.trim_end().to_owned(), rest));
    };
    let (mut value, mut chars) = (String::new(), inside.chars());
    loop {
        match chars.next()? {
            '"' => return Some((value, chars.as_str())),
            '\\' => value.push(chars.next()?),
            c => value.push(c),
        }
    }
}

/// A quoted string. Control characters are left out, since they could end the header.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace(char::is_control, "").replace('\\', "\\\\").replace('"', "\\\""))
}
