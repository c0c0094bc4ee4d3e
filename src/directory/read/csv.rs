//! Users from CSV, as spreadsheets export it.

use std::rc::Rc;

use csv::{ReaderBuilder, StringRecord};

use super::user::{self, KEYS};
use crate::directory::draft::Drafts;
use crate::source::{Field, Place, Source, Table, did_you_mean, trim};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be.
const MAX_TITLE_LINES: usize = 100;

pub fn read(source: &Rc<Source>, drafts: &mut Drafts) {
    let Some((start, delimiter)) = find_header(source) else { return drafts.unread.push(source.path().into()) };
    let text = &source.text()[start..];
    let mut reader = reader(text, delimiter);
    let mut record = StringRecord::new();
    let mut columns = None;
    let (mut end, users_before) = (0, drafts.users.len());
    // Text in memory, with rows of any length, gives the reader nothing to fail on.
    while reader.read_record(&mut record).unwrap_or(false) {
        let raw = text[end..reader.position().byte() as usize].trim_start_matches('\n');
        end = reader.position().byte() as usize;
        if raw.contains(" \"") {
            record = without_spaces_before_quotes(raw, delimiter).unwrap_or(record);
        }
        let row = Row { source, offset: start + end - raw.len(), raw, record: &record };
        match &mut columns {
            None => columns = Some(Columns::new(&row, delimiter)),
            Some(columns) => drafts.users.extend(columns.table(&row).and_then(|table| table.read(user::read))),
        }
    }
    if drafts.users.len() == users_before && !source.has_problems() {
        source.at(start).warn("there are no users below the header");
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes())
}

/// The offset of the first line that has an `id` column, and the delimiter that gives it the most known columns.
fn find_header(source: &Rc<Source>) -> Option<(usize, u8)> {
    let mut offset = 0;
    let mut above = Vec::new();
    for line in source.text().split_inclusive('\n').take(MAX_TITLE_LINES) {
        if let Some(delimiter) = header_delimiter(line) {
            above.into_iter().for_each(|(offset, line)| report_title(&source.at(offset), line));
            return Some((offset, delimiter));
        }
        if line.contains(char::is_alphanumeric)
            && !line.trim_start_matches('"').starts_with("sep=")
            && !is_comment(line)
        {
            above.push((offset, line));
        }
        offset += line.len();
    }
    source
        .at(above.first().map_or(0, |(offset, _)| *offset))
        .error("no header with an id column was found; the first row must name the columns, as in id,profile,groups");
    None
}

fn header_delimiter(line: &str) -> Option<u8> {
    let known = |delimiter| {
        let record = reader(line, delimiter).into_records().next()?.ok()?;
        let keys: Vec<_> = record.iter().filter_map(key).collect();
        keys.contains(&"id").then_some((keys.len(), record.len(), delimiter))
    };
    // On a tie the last wins, and a file of one column counts as separated by commas.
    let best = DELIMITERS.into_iter().rev().filter_map(known).max_by_key(|(known, all, _)| (*known, *all));
    best.map(|(.., delimiter)| delimiter)
}

fn is_comment(line: &str) -> bool {
    trim(line).starts_with("# ")
}

fn report_title(place: &Place, line: &str) {
    let line = line.to_ascii_lowercase();
    if ["sip:", "sips:", "tel:+"].iter().any(|scheme| line.contains(scheme)) {
        place.error("this row stands above the header; move the header to the top");
    } else {
        place.warn("this line above the header is taken for a title and not read");
    }
}

/// Reads a row such as `a, "b, c"` again: to the parser, a quote after a space is plain text.
fn without_spaces_before_quotes(row: &str, delimiter: u8) -> Option<StringRecord> {
    let mended = row.split('"').enumerate().map(|(n, piece)| {
        let bare = piece.trim_end_matches(' ');
        let opens_cell = n % 2 == 0 && (bare.ends_with(char::from(delimiter)) || n == 0 && bare.is_empty());
        if opens_cell { bare } else { piece }
    });
    reader(&mended.collect::<Vec<_>>().join("\""), delimiter).records().next()?.ok()
}

/// The key of a column, however its heading is spaced or capitalised.
fn key(heading: &str) -> Option<&'static str> {
    let letters = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    match letters(heading).as_str() {
        "organisation" => Some("organization"),
        "mcpttid" => Some("id"),
        heading => KEYS.into_iter().find(|key| letters(key) == heading),
    }
}

struct Row<'a> {
    source: &'a Rc<Source>,
    offset: usize,
    raw: &'a str,
    record: &'a StringRecord,
}

impl Row<'_> {
    fn place(&self) -> Place {
        self.source.at(self.offset)
    }
}

struct Columns {
    header: StringRecord,
    keys: Vec<Option<&'static str>>,
    delimiter: char,
    reported_short_row: bool,
}

impl Columns {
    fn new(row: &Row, delimiter: u8) -> Columns {
        let mut keys: Vec<_> = row.record.iter().map(key).collect();
        for (n, heading) in row.record.iter().map(trim).enumerate() {
            if keys[n].is_some() && keys[..n].contains(&keys[n]) {
                row.place().error(format!("the column {heading:?} is given twice"));
                keys[n] = None;
            } else if keys[n].is_none() && !heading.is_empty() {
                report_unknown_column(row, heading, &keys);
            }
        }
        Columns { header: row.record.clone(), keys, delimiter: delimiter.into(), reported_short_row: false }
    }

    /// `None` for a row that holds no user.
    fn table<'a>(&mut self, row: &Row<'a>) -> Option<Table<'a>> {
        let cells = || row.record.iter().map(trim).enumerate().filter(|(_, text)| !text.is_empty());
        if cells().next().is_none() || self.header == *row.record || !self.has_closed_quotes(row) || is_comment(row.raw)
        {
            return None;
        }
        let mut fields = Vec::with_capacity(self.keys.len());
        for (n, text) in cells() {
            if let Some(Some(key)) = self.keys.get(n) {
                fields.push(Field::of_text(row.source, row.offset, key, text));
            } else if self.header.get(n).is_none_or(|heading| trim(heading).is_empty()) {
                let advice = format!("name it, or put quotes around a cell that holds {:?}", self.delimiter);
                row.place().error(format!("column {} has a value but no heading; {advice}", n + 1));
            }
        }
        let expected = self.keys.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        if row.record.len() < expected && !std::mem::replace(&mut self.reported_short_row, true) {
            let found = row.record.len();
            row.place()
                .warn(format!("this row has {found} of {expected} cells; in such rows the last ones count as empty"));
        }
        Some(Table::new(row.source, row.offset, fields))
    }

    /// A stray quote makes one cell swallow the rows below it.
    fn has_closed_quotes(&self, row: &Row) -> bool {
        let holds_rows = |text: &str| {
            let enough = self.keys.len().saturating_sub(1).max(1);
            text.split('\n').skip(1).any(|line| line.matches(self.delimiter).count() >= enough)
        };
        let is_open = row.record.iter().any(|text| text.contains('\n'))
            && (row.raw.matches('"').count() % 2 == 1 || row.record.iter().any(holds_rows));
        if is_open {
            row.place().error("a quote opens in this row and is not closed in it");
        }
        !is_open
    }
}

/// A column that looks like a misspelt key is an error, since its users would lose a profile or their groups.
fn report_unknown_column(row: &Row, heading: &str, present: &[Option<&str>]) {
    let absent = || KEYS.into_iter().filter(|key| !present.contains(&Some(key)));
    let is_typo = absent().any(|key| strsim::osa_distance(key, &heading.to_lowercase()) <= 1 + key.len() / 8);
    let hint = did_you_mean(heading, absent());
    if is_typo {
        row.place().error(format!("unknown column {heading:?}{hint}"));
    } else {
        row.place().warn(format!("the column {heading:?} is unknown and not read{hint}"));
    }
}
