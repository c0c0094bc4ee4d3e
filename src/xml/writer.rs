//! Compact XML in UTF-8. Names are the program's own constants; every value is escaped.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

use smallvec::SmallVec;

/// Writes one document, element by element.
#[derive(Debug)]
pub struct Writer {
    out: String,
    open: SmallVec<[&'static str; 8]>,
    /// The last start tag still lacks its `>`, and so can take attributes.
    in_tag: bool,
}

impl Writer {
    /// Starts a document with its XML declaration and opens the root, in a default namespace.
    pub fn new(root: &'static str, namespace: &'static str) -> Writer {
        let mut writer = Writer { out: String::with_capacity(1024), open: SmallVec::new(), in_tag: false };
        writer.out.push_str(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
        writer.open(root).attribute("xmlns", namespace);
        writer
    }

    pub fn open(&mut self, name: &'static str) -> &mut Writer {
        self.end_start_tag();
        self.out.push('<');
        self.out.push_str(name);
        self.open.push(name);
        self.in_tag = true;
        self
    }

    /// Adds an attribute to the element that was just opened.
    pub fn attribute(&mut self, name: &'static str, value: impl Display) -> &mut Writer {
        debug_assert!(self.in_tag, "the attribute {name} follows content");
        self.out.extend([" ", name, "=\""]);
        self.escaped(value);
        self.out.push('"');
        self
    }

    pub fn optional_attribute(&mut self, name: &'static str, value: Option<impl Display>) -> &mut Writer {
        match value {
            Some(value) => self.attribute(name, value),
            None => self,
        }
    }

    pub fn text(&mut self, value: impl Display) -> &mut Writer {
        self.end_start_tag();
        self.escaped(value);
        self
    }

    /// Closes the innermost open element.
    pub fn close(&mut self) -> &mut Writer {
        match self.open.pop() {
            Some(_) if self.in_tag => self.out.push_str("/>"),
            Some(name) => self.out.extend(["</", name, ">"]),
            None => {}
        }
        self.in_tag = false;
        self
    }

    /// Writes an element that holds only text.
    pub fn leaf(&mut self, name: &'static str, value: impl Display) -> &mut Writer {
        self.open(name).text(value).close()
    }

    pub fn optional_leaf(&mut self, name: &'static str, value: Option<impl Display>) -> &mut Writer {
        match value {
            Some(value) => self.leaf(name, value),
            None => self,
        }
    }

    /// Writes an element around what `content` writes, or nothing if that is nothing.
    pub fn unless_empty(&mut self, name: &'static str, content: impl FnOnce(&mut Writer)) -> &mut Writer {
        let (length, in_tag) = (self.out.len(), self.in_tag);
        let empty = self.open(name).out.len();
        content(self);
        if self.out.len() > empty {
            return self.close();
        }
        self.open.pop();
        self.out.truncate(length);
        self.in_tag = in_tag;
        self
    }

    /// The offset at which the open element's next content will stand.
    pub fn position(&mut self) -> usize {
        self.end_start_tag();
        self.out.len()
    }

    /// Closes whatever is open.
    pub fn finish(mut self) -> String {
        while !self.open.is_empty() {
            self.close();
        }
        self.out
    }

    fn end_start_tag(&mut self) {
        if std::mem::take(&mut self.in_tag) {
            self.out.push('>');
        }
    }

    fn escaped(&mut self, value: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(Escaping(&mut self.out), "{value}");
    }
}

struct Escaping<'a>(&'a mut String);

impl Write for Escaping<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        escape(text, |piece| self.0.push_str(piece));
        Ok(())
    }
}

/// `text` as the writer would write it, fit for content or an attribute value.
pub fn escaped(text: &str) -> Cow<'_, str> {
    let mut out = Cow::Borrowed("");
    escape(text, |piece| out += piece);
    out
}

/// Line ends become references too, so that a document is one line and no text in it can pass for a MIME boundary.
fn escape<'t>(text: &'t str, mut emit: impl FnMut(&'t str)) {
    let mut done = 0;
    for (at, character) in text.char_indices() {
        let replacement = match character {
            '<' => "&lt;",
            '>' => "&gt;",
            '&' => "&amp;",
            '"' => "&quot;",
            '\t' => "&#9;",
            '\n' => "&#10;",
            '\r' => "&#13;",
            // XML 1.0 2.2 has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => "\u{fffd}",
            _ => continue,
        };
        emit(&text[done..at]);
        emit(replacement);
        done = at + character.len_utf8();
    }
    emit(&text[done..]);
}
