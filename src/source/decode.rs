//! Bytes to text, however an editor or a spreadsheet saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A message about one line.
pub type Remark = (usize, String);

/// Gives the text with LF line ends, and a remark if the encoding had to be assumed.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<Remark>), Remark> {
    if let Some(kind) = binary_kind(bytes) {
        return Err((1, format!("this is {kind}, not text that can be read; save it as UTF-8 text")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes)
        .or_else(|| unmarked_utf16(bytes).or_else(|| declared(bytes)).map(|encoding| (encoding, 0)))
        .unwrap_or((UTF_8, 0));
    let bytes = &bytes[mark..];
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if !malformed {
        return Ok((tidy(&text), None));
    }
    let line = tidy(&text).split('\u{fffd}').next().map_or(0, |before| before.matches('\n').count()) + 1;
    // Western text has no four accented letters in a row, but Cyrillic, Greek and Asian text has little else.
    let is_western = !bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    // Text in a code page hardly ever holds a valid UTF-8 sequence, so a file with both kinds was pieced together.
    if encoding != UTF_8 || mark > 0 || !is_western || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        let name = encoding.name();
        return Err((
            line,
            format!("this line is not {name}, and the file is not Windows-1252 either; save it as UTF-8"),
        ));
    }
    let remark = "the file is not UTF-8 and was read as Windows-1252; if it is in another code page, save it as UTF-8";
    Ok((tidy(&WINDOWS_1252.decode_without_bom_handling(bytes).0), Some((line, remark.to_owned()))))
}

/// Removes marks that tools add at either end, and makes every line end an LF.
pub fn tidy(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if !text.contains('\r') {
        return text.to_owned();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn binary_kind(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("a workbook or an archive"),
        [0x1f, 0x8b, ..] => Some("a gzip file"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("UTF-32"),
        _ => None,
    }
}

/// These files are mostly ASCII, whose UTF-16 form has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero = |first| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() * 4 > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// The encoding in an XML declaration. An editor that saves as UTF-8 leaves the declaration alone, so valid UTF-8 wins.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|byte| *byte == b'>').next()?;
    let label = str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible() && str::from_utf8(bytes).is_err())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "id,name\nsip:z@h,Zoë\n";

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{TEXT}");
        for bytes in [
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
        ] {
            assert_eq!(decode(&bytes), Ok((TEXT.to_owned(), None)));
        }
    }

    #[test]
    fn a_code_page_is_assumed_aloud_unless_declared() {
        let (text, remark) = decode(b"id,name\nsip:z@h,Zo\xeb\n").unwrap();
        assert_eq!((text.as_str(), remark.unwrap().0), (TEXT, 2));
        let (text, remark) = decode(b"<?xml version='1.0' encoding='ISO-8859-2'?><a>\xb3</a>").unwrap();
        assert!(text.ends_with("<a>ł</a>") && remark.is_none());
    }

    #[test]
    fn mixed_encodings_other_scripts_and_workbooks_are_refused() {
        assert_eq!(decode(b"name\n\xc8\xe2\xe0\xed\n").unwrap_err().0, 2);
        assert_eq!(decode(b"Zo\xc3\xab\n\nZo\xeb\n").unwrap_err().0, 3);
        assert!(decode(b"PK\x03\x04").unwrap_err().1.contains("workbook"));
    }
}
