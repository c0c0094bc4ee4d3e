//! Bytes to text, by the byte order mark or the XML declaration (XML 1.0 appendix F).

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Error, Problem};

pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let (encoding, bytes) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, [b'<', 0, ..]) => (UTF_16LE, bytes),
        (None, [0, b'<', ..]) => (UTF_16BE, bytes),
        (None, _) => (declared(bytes).map_err(|problem| problem.at(bytes, 0))?, bytes),
    };
    encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        let offset = if encoding == UTF_8 { Encoding::utf8_valid_up_to(bytes) } else { 0 };
        Problem::WrongEncoding(encoding.name()).at(bytes, offset)
    })
}

fn declared(bytes: &[u8]) -> Result<&'static Encoding, Problem> {
    match label(bytes) {
        None | Some(b"UTF-8") => Ok(UTF_8),
        // A declaration that could be read as ASCII is not in UTF-16, whatever it says: `output_encoding` gives UTF-8.
        Some(label) => Encoding::for_label_no_replacement(label)
            .map(Encoding::output_encoding)
            .ok_or_else(|| Problem::UnknownEncoding(String::from_utf8_lossy(label).chars().take(40).collect())),
    }
}

fn label(bytes: &[u8]) -> Option<&[u8]> {
    const KEY: &[u8] = b"encoding";
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let key = declaration.windows(KEY.len()).position(|window| window == KEY)?;
    declaration[key..].split(|b| matches!(b, b'"' | b'\'')).nth(1)
}
