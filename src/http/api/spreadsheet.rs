//! CSV whose cells stay text when a spreadsheet opens it.

use csv::{QuoteStyle, Terminator, WriterBuilder};

/// Without it, Excel does not take the file for UTF-8.
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// A spreadsheet set to another delimiter pays no heed to our quotes, and starts a cell after each of these.
const OTHER_DELIMITERS: [char; 4] = [';', '\t', '\r', '\n'];

pub fn heading<const N: usize>(columns: [&str; N]) -> Vec<u8> {
    [BYTE_ORDER_MARK, &rows([columns.map(str::to_owned)])].concat()
}

pub fn rows<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> Vec<u8> {
    const INFALLIBLE: &str = "rows of one length are written to memory";
    let mut writer =
        WriterBuilder::new().quote_style(QuoteStyle::Always).terminator(Terminator::CRLF).from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.map(|cell| inert(&cell))).expect(INFALLIBLE);
    }
    writer.into_inner().expect(INFALLIBLE)
}

/// Puts an apostrophe before whatever could be taken for a formula. A plain number, such as a longitude, cannot.
fn inert(cell: &str) -> String {
    let guard = |part: &str| {
        let bare = part.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"' || c == ';');
        if bare.starts_with(FORMULA_STARTS) && !bare.parse::<f64>().is_ok_and(f64::is_finite) { "'" } else { "" }
    };
    cell.split_inclusive(OTHER_DELIMITERS).flat_map(|part| [guard(part), part]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_disarmed_wherever_a_cell_could_start_and_coordinates_are_not() {
        for (cell, written) in [
            ("=1+1", "'=1+1"),
            ("  @SUM(A1)", "'  @SUM(A1)"),
            ("\t-2+3", "\t'-2+3"),
            ("a;\"=b\n+c", "a;'\"=b\n'+c"),
            ("circle:-33.8;-70.6;500", "circle:-33.8;-70.6;500"),
        ] {
            assert_eq!(inert(cell), written);
        }
    }
}
