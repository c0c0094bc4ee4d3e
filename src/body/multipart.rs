//! Splits one level of a multipart body (RFC 2046 5.1.1). Lines may end in CRLF or in a bare LF.

use std::borrow::Cow;

use super::{Error, kind};

pub(super) fn is_multipart(content_type: &str) -> bool {
    kind::media_type(content_type).get(..10).is_some_and(|start| start.eq_ignore_ascii_case("multipart/"))
}

/// Calls `each` with every part's content type and content.
pub(super) fn split<'b>(
    content_type: &str,
    body: &'b [u8],
    mut each: impl FnMut(&str, &'b [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let boundary = boundary(content_type).ok_or(Error::Multipart("has no boundary parameter"))?;
    let (mut part_start, mut line_start) = (None, 0);
    let mut emit = |part: &'b [u8]| headers(part).and_then(|(content_type, content)| each(&content_type, content));
    for line_end in memchr::memchr_iter(b'\n', body).map(|newline| newline + 1).chain([body.len()]) {
        if let Some(is_last) = delimiter(&body[line_start..line_end], boundary.as_bytes()) {
            match part_start {
                Some(start) => emit(without_line_end(&body[start..line_start]))?,
                None if is_last => return Err(Error::Multipart("has no parts")),
                None => {}
            }
            if is_last {
                return Ok(());
            }
            part_start = Some(line_end);
        }
        line_start = line_end;
    }
    // The closing delimiter is missing or malformed. A part that was cut short will fail as XML.
    let rest = &body[part_start.ok_or(Error::Multipart("does not hold its boundary"))?..];
    if rest.trim_ascii().is_empty() { Ok(()) } else { emit(rest) }
}

fn boundary(content_type: &str) -> Option<&str> {
    let mut quoted = false;
    let mut parameters = content_type.split(|c| {
        quoted ^= c == '"';
        c == ';' && !quoted
    });
    parameters.find_map(|parameter| {
        let (name, value) = parameter.split_once('=')?;
        let value = value.trim().trim_matches('"').trim_end();
        (name.trim().eq_ignore_ascii_case("boundary") && !value.is_empty()).then_some(value)
    })
}

/// For a delimiter line, whether it is the closing one.
fn delimiter(line: &[u8], boundary: &[u8]) -> Option<bool> {
    match line.strip_prefix(b"--")?.strip_prefix(boundary)?.trim_ascii_end() {
        b"" => Some(false),
        b"--" | b"--\0" => Some(true),
        _ => None,
    }
}

fn without_line_end(bytes: &[u8]) -> &[u8] {
    bytes.strip_suffix(b"\r\n").or_else(|| bytes.strip_suffix(b"\n")).unwrap_or(bytes)
}

/// Takes the header lines off a part and gives its content type. The delimiters, not Content-Length, give its end.
fn headers(part: &[u8]) -> Result<(Cow<'_, str>, &[u8]), Error> {
    let mut content_type = Cow::Borrowed("text/plain");
    let (mut rest, mut in_content_type) = (part, false);
    loop {
        let (line, after) = rest.split_at(memchr::memchr(b'\n', rest).map_or(rest.len(), |newline| newline + 1));
        rest = after;
        match line {
            _ if line.trim_ascii().is_empty() => return Ok((content_type, rest)),
            [b' ' | b'\t', ..] if in_content_type => {
                content_type.to_mut().extend([" ", &String::from_utf8_lossy(line.trim_ascii())]);
            }
            [b' ' | b'\t', ..] => {}
            _ => {
                let (name, value) = header(line).ok_or(Error::Multipart("has a part with a malformed header"))?;
                in_content_type = name.eq_ignore_ascii_case(b"content-type") || name.eq_ignore_ascii_case(b"c");
                if in_content_type {
                    content_type = String::from_utf8_lossy(value);
                }
            }
        }
    }
}

/// `None` also for XML that follows the headers without an empty line, which would otherwise be lost.
fn header(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, value) = line.split_at(memchr::memchr(b':', line)?);
    (!name.starts_with(b"<")).then(|| (name.trim_ascii(), value[1..].trim_ascii()))
}
