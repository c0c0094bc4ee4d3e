//! Keys and their values: a TOML table or a CSV row. No key goes unread without an error.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::rc::Rc;

use smallvec::SmallVec;
use toml::de::DeTable;

use super::{Field, FromField, Place, Source, did_you_mean};

/// Reports syntax errors and gives what could be read around them, so that one run finds the other errors too.
pub fn parse_toml(source: &Rc<Source>) -> DeTable<'_> {
    let (document, errors) = DeTable::parse_recoverable(source.text());
    for error in errors {
        let offset = error.span().map_or(0, |span| span.start);
        // The line itself is not quoted, since it may hold a secret.
        source.at(offset).garbled(format!("not valid TOML: {}{}", error.message(), lookalike(source.text(), offset)));
    }
    document.into_inner()
}

/// Names a character from a word processor on this line, since it looks like the one that TOML needs.
fn lookalike(text: &str, offset: usize) -> &'static str {
    let (before, after) = text.split_at_checked(offset).unwrap_or_default();
    let line = [before.rsplit('\n').next(), after.split('\n').next()];
    let holds = |characters: &[char]| line.iter().flatten().any(|half| half.contains(characters));
    if holds(&['\u{a0}', '\u{202f}']) {
        "; the line holds a no-break space"
    } else if holds(&['“', '”', '„', '‘', '’']) {
        "; the line holds curly quotes"
    } else {
        ""
    }
}

pub struct Table<'a> {
    source: &'a Rc<Source>,
    offset: usize,
    unread: Vec<Field<'a>>,
    asked: SmallVec<[&'static str; 32]>,
}

impl<'a> Table<'a> {
    pub fn new(source: &'a Rc<Source>, offset: usize, fields: Vec<Field<'a>>) -> Table<'a> {
        Table { source, offset, unread: fields, asked: SmallVec::new() }
    }

    pub fn of_toml(source: &'a Rc<Source>, offset: usize, table: &'a DeTable<'a>) -> Table<'a> {
        let fields = table.iter().map(|(key, value)| Field::of_toml(source, key.get_ref(), value));
        Table::new(source, offset, fields.collect())
    }

    /// Runs `read`, then reports the keys that it did not ask for. So `read` asks for every key before it gives up.
    pub fn read<T>(mut self, read: impl FnOnce(&mut Table<'a>) -> T) -> T {
        let value = read(&mut self);
        for field in &self.unread {
            let key = field.key();
            field.place().error(if self.asked.iter().any(|asked| asked.eq_ignore_ascii_case(key)) {
                format!("the key {key:?} is given twice")
            } else {
                format!("unknown key {key:?}{}", did_you_mean(key, self.asked.iter().copied()))
            });
        }
        value
    }

    pub fn place(&self) -> Place {
        self.source.at(self.offset)
    }

    /// Keys match in any letter case.
    pub fn field(&mut self, key: &'static str) -> Option<Field<'a>> {
        self.asked.push(key);
        let index = self.unread.iter().position(|field| field.key().eq_ignore_ascii_case(key))?;
        Some(self.unread.swap_remove(index))
    }

    /// Every field, for a table whose keys are names that the operator chooses.
    pub fn take_all(&mut self) -> Vec<Field<'a>> {
        std::mem::take(&mut self.unread)
    }

    pub fn get<T: FromField>(&mut self, key: &'static str) -> Option<T> {
        self.field(key)?.read()
    }

    pub fn require<T: FromField>(&mut self, key: &'static str) -> Option<T> {
        let field = self.field(key);
        if field.is_none() {
            self.place().error(format!("{key} is missing"));
        }
        field?.read()
    }

    pub fn list<T: FromField>(&mut self, key: &'static str) -> Vec<T> {
        self.get(key).unwrap_or_default()
    }

    pub fn number<T>(&mut self, key: &'static str, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        self.field(key)?.number(range)
    }

    /// Reads `[key]`.
    pub fn section<T>(&mut self, key: &'static str, read: impl FnOnce(&mut Table<'a>) -> T) -> Option<T> {
        self.field(key)?.table(read)
    }

    /// Reads each `[[key]]`.
    pub fn sections<T>(&mut self, key: &'static str, mut read: impl FnMut(&mut Table<'a>) -> Option<T>) -> Vec<T> {
        let items = self.field(key).map(|field| field.items()).unwrap_or_default();
        let entry = |item: &Field<'a>| {
            let entry = item.table(&mut read).flatten();
            if entry.is_none() {
                item.place().leave_out();
            }
            entry
        };
        items.iter().filter_map(entry).collect()
    }
}
