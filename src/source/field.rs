//! One value of a file, read as a type. A value that cannot be read reports why and gives `None`.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Arc;

use toml::Spanned;
use toml::de::DeValue;

use super::{Located, Place, Source, Table, did_you_mean};
use crate::model::{AliasId, Domain, GroupId, IdError, Impu, Service, Services, SystemId, UserId};

#[derive(Clone, Copy)]
enum Value<'a> {
    Toml(&'a DeValue<'a>),
    /// A CSV cell or the text of an XML element.
    Text(&'a str),
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    source: &'a Rc<Source>,
    offset: usize,
    key: &'a str,
    value: Value<'a>,
}

pub trait FromField: Sized {
    fn from_field(field: &Field) -> Option<Self>;
}

/// Removes white space, and the invisible characters that come with pasted text.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// Whether the text is printable ASCII without list separators, as nearly every value is. With no early exit, the
/// compiler tests many bytes at once.
fn is_plain(text: &str) -> bool {
    text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~') & !matches!(byte, b',' | b';' | b'|'))
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

impl<'a> Field<'a> {
    pub fn of_text(source: &'a Rc<Source>, offset: usize, key: &'a str, text: &'a str) -> Field<'a> {
        Field { source, offset, key, value: Value::Text(text) }
    }

    pub(super) fn of_toml(source: &'a Rc<Source>, key: &'a str, value: &'a Spanned<DeValue<'a>>) -> Field<'a> {
        Field { source, offset: value.span().start, key, value: Value::Toml(value.get_ref()) }
    }

    pub fn key(&self) -> &'a str {
        self.key
    }

    pub fn place(&self) -> Place {
        self.source.at(self.offset)
    }

    pub fn read<T: FromField>(&self) -> Option<T> {
        T::from_field(self)
    }

    /// Reports an error about this value.
    pub fn refuse<T>(&self, fault: impl Display) -> Option<T> {
        self.place().error(format!("{}: {fault}", self.key));
        None
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Toml(DeValue::Table(_)))
    }

    /// The text, if the value is text. Reports nothing.
    pub fn peek(&self) -> Option<&'a str> {
        match self.value {
            Value::Toml(value) => value.as_str(),
            Value::Text(text) => Some(text),
        }
    }

    pub(super) fn untrimmed(&self) -> Option<&'a str> {
        self.peek().or_else(|| self.refuse("needs text in quotes"))
    }

    pub fn text(&self) -> Option<&'a str> {
        let text = trim(self.untrimmed()?);
        let is_control = |c: char| c.is_control() && !c.is_whitespace() || matches!(c, '\u{fffe}' | '\u{ffff}');
        if !is_plain(text) && text.contains(is_control) {
            return self.refuse("holds a control character");
        }
        Some(text)
    }

    pub fn parse<T: FromStr<Err: Display>>(&self) -> Option<T> {
        self.text()?.parse().map_or_else(|error| self.refuse(error), Some)
    }

    pub fn number<T>(&self, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let number = match self.value {
            Value::Toml(DeValue::Integer(number)) => i64::from_str_radix(number.as_str(), number.radix()).ok(),
            _ => self.peek().and_then(|text| trim(text).parse().ok()),
        };
        number
            .and_then(|number| T::try_from(number).ok())
            .filter(|number| range.contains(number))
            .or_else(|| self.refuse(format!("needs a whole number from {} to {}", range.start(), range.end())))
    }

    /// One of a list of words, in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Option<T> {
        let text = self.text()?;
        let word = text.replace(['_', ' '], "-");
        let names = || choices.iter().map(|(name, _)| *name);
        choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word)).map(|(_, value)| *value).or_else(|| {
            let all = names().collect::<Vec<_>>().join(", ");
            self.refuse(format!("{text:?} is not one of {all}{}", did_you_mean(text, names())))
        })
    }

    /// The items of a list. A single value is a list of one.
    pub fn items(&self) -> Vec<Field<'a>> {
        match self.value {
            Value::Toml(DeValue::Array(items)) => {
                items.iter().map(|item| Field::of_toml(self.source, self.key, item)).collect()
            }
            Value::Toml(_) => vec![*self],
            Value::Text(text) => {
                split_list(text).into_iter().map(|item| Field { value: Value::Text(item), ..*self }).collect()
            }
        }
    }

    /// Reads a table, then reports the keys that `read` did not ask for.
    pub fn table<T>(&self, read: impl FnOnce(&mut Table<'a>) -> T) -> Option<T> {
        match self.value {
            Value::Toml(DeValue::Table(table)) => Some(Table::of_toml(self.source, self.offset, table).read(read)),
            _ => self.refuse("needs a table"),
        }
    }

    fn identity<T: FromStr<Err = IdError>>(&self) -> Option<T> {
        let text = self.text()?;
        if !is_plain(text) {
            self.check_single_identity(text)?;
        }
        text.parse().map_or_else(|error| self.refuse(error), Some)
    }

    fn check_single_identity(&self, text: &str) -> Option<()> {
        // An identity loses its URI parameters, so anything else after a semicolon would vanish with them.
        let tail = text.split_once('@').map_or(text, |(_, host)| host);
        if tail.split(';').skip(1).any(|parameter| !parameter.contains('=')) || tail.contains([',', '|']) {
            return self.refuse(format!("{text:?} is not a single identity; check the separators"));
        }
        if text.contains(is_invisible) {
            return self.refuse(format!("{text:?} holds an invisible character; retype it"));
        }
        Some(())
    }
}

/// Splits at spaces, bars, commas, and semicolons other than those that start a URI parameter.
fn split_list(text: &str) -> Vec<&str> {
    let ends_item = |(at, separator): &(usize, &str)| {
        let next = text[at + separator.len()..].split(is_separator).next().unwrap_or_default();
        *separator != ";" || !next.contains('=')
    };
    let mut start = 0;
    let items =
        text.match_indices(is_separator).filter(ends_item).chain([(text.len(), "")]).map(move |(at, separator)| {
            let item = &text[start..at];
            start = at + separator.len();
            trim(item)
        });
    items.filter(|item| !item.is_empty()).collect()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, '|' | ',' | ';')
}

impl FromField for bool {
    fn from_field(field: &Field) -> Option<bool> {
        if let Value::Toml(DeValue::Boolean(value)) = field.value {
            return Some(*value);
        }
        match field.peek().map(|text| trim(text).to_lowercase()).as_deref() {
            Some("true" | "yes" | "y" | "on" | "1") => Some(true),
            Some("false" | "no" | "n" | "off" | "0") => Some(false),
            _ => field.refuse("needs true or false"),
        }
    }
}

/// Empty text counts as absent.
impl FromField for String {
    fn from_field(field: &Field) -> Option<String> {
        field.text().filter(|text| !text.is_empty()).map(str::to_owned)
    }
}

/// A name or a label: one line, with single spaces. Empty text counts as absent.
impl FromField for Arc<str> {
    fn from_field(field: &Field) -> Option<Arc<str>> {
        let text = field.text().filter(|text| !text.is_empty())?;
        if text.contains("  ") || text.contains(|c: char| c.is_whitespace() && c != ' ') {
            return Some(text.split_whitespace().collect::<Vec<_>>().join(" ").into());
        }
        Some(text.into())
    }
}

impl FromField for PathBuf {
    fn from_field(field: &Field) -> Option<PathBuf> {
        match field.text()? {
            "" => field.refuse("is empty"),
            path => Some(field.source.resolve(path)),
        }
    }
}

impl FromField for Services {
    fn from_field(field: &Field) -> Option<Services> {
        if field.items().is_empty() {
            return field.refuse("needs at least one service; to turn everything off, set enabled = false");
        }
        field.read::<Vec<Service>>().map(Services::from).filter(|services| !services.is_empty())
    }
}

/// Leaves out the items that cannot be read, so that the others are still checked.
impl<T: FromField> FromField for Vec<T> {
    fn from_field(field: &Field) -> Option<Vec<T>> {
        Some(field.items().iter().filter_map(Field::read).collect())
    }
}

impl<T: FromField> FromField for Located<T> {
    fn from_field(field: &Field) -> Option<Located<T>> {
        field.read().map(|value| field.place().with(value))
    }
}

/// Implements [`FromField`] for types with an expression each.
macro_rules! from_field {
    ($field:ident: $($($type:ty),+ => $read:expr;)+) => {$($(
        impl $crate::source::FromField for $type {
            fn from_field($field: &$crate::source::Field) -> Option<Self> {
                $read
            }
        }
    )+)+};
}
pub(crate) use from_field;

from_field! { field:
    UserId, GroupId, AliasId, Impu => field.identity();
    Domain, Service, SystemId => field.parse();
}
