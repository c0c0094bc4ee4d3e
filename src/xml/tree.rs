//! The parsed document. Its nodes lie in one vector, in document order, and point into the source text.

use std::borrow::Cow;
use std::fmt;

use super::{Error, Limits, decode, line_at, parse};

/// A piece of the source, or of `Tree::resolved` as if that followed the source.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
}

#[derive(Debug)]
pub(super) struct Node {
    pub name: Span,
    pub namespace: Span,
    pub text: Span,
    /// Positions in `Tree::attributes`.
    pub attributes: Span,
    /// The position of the first node that is not inside this one.
    pub after: u32,
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// Names as written, and values.
    pub attributes: Vec<(Span, Span)>,
    /// Every namespace that is declared.
    pub namespaces: Vec<Span>,
    /// Text that differs from its source, through references or CDATA.
    pub resolved: String,
}

/// A well-formed document. It borrows its source unless that had to be decoded.
#[derive(Debug)]
pub struct Document<'a> {
    source: Cow<'a, str>,
    tree: Tree,
}

impl<'a> Document<'a> {
    /// Reads bytes in the encoding that their byte order mark or declaration gives, else UTF-8.
    pub fn parse<S: AsRef<[u8]> + ?Sized>(source: &'a S, limits: Limits) -> Result<Document<'a>, Error> {
        Document::build(decode::decode(source.as_ref())?, limits)
    }

    /// Reads text that is decoded already, whatever encoding it declares.
    pub fn parse_decoded(source: &'a str, limits: Limits) -> Result<Document<'a>, Error> {
        Document::build(source.trim_start_matches('\u{feff}').into(), limits)
    }

    fn build(source: Cow<'a, str>, limits: Limits) -> Result<Document<'a>, Error> {
        let tree = parse::parse(&source, limits)?;
        Ok(Document { source, tree })
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, index: 0 }
    }

    /// Every namespace that some element declares, used or not.
    pub fn namespaces(&self) -> impl Iterator<Item = &str> {
        self.tree.namespaces.iter().map(|span| self.get(*span))
    }

    fn get(&self, span: Span) -> &str {
        let (start, end) = (span.start as usize, span.end as usize);
        match start.checked_sub(self.source.len()) {
            None => &self.source[start..end],
            Some(start) => &self.tree.resolved[start..end - self.source.len()],
        }
    }
}

/// One element of a document.
#[derive(Clone, Copy)]
pub struct Element<'d> {
    document: &'d Document<'d>,
    index: u32,
}

impl<'d> Element<'d> {
    fn node(self) -> &'d Node {
        &self.document.tree.nodes[self.index as usize]
    }

    /// The local name, without any prefix.
    pub fn name(self) -> &'d str {
        self.document.get(self.node().name)
    }

    /// Empty if it has none, or if its prefix was never declared.
    pub fn namespace(self) -> &'d str {
        self.document.get(self.node().namespace)
    }

    /// Whether it is in this namespace or, as careless writers leave it, in none.
    pub fn is_in(self, namespace: &str) -> bool {
        let own = self.namespace();
        own.is_empty() || own == namespace
    }

    /// Whether it has this name and [`is_in`](Self::is_in) this namespace.
    pub fn is(self, namespace: &str, name: &str) -> bool {
        self.name() == name && self.is_in(namespace)
    }

    /// Its own text without that of its children, trimmed, with references and CDATA resolved.
    pub fn text(self) -> &'d str {
        self.document.get(self.node().text)
    }

    /// Names as written (`uri`, `xml:lang`) and untrimmed values. Namespace declarations are left out.
    pub fn attributes(self) -> impl Iterator<Item = (&'d str, &'d str)> {
        let Span { start, end } = self.node().attributes;
        let attributes = &self.document.tree.attributes[start as usize..end as usize];
        attributes.iter().map(move |(name, value)| (self.document.get(*name), self.document.get(*value)))
    }

    /// The value of the attribute whose name is written so.
    pub fn attribute(self, name: &str) -> Option<&'d str> {
        self.attributes().find_map(|(own, value)| (own == name).then_some(value))
    }

    pub fn children(self) -> impl Iterator<Item = Element<'d>> {
        let after = self.node().after;
        let inside = move |index| (index < after).then_some(Element { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| inside(child.node().after))
    }

    /// The first child that [`is`](Self::is) so named.
    pub fn child(self, namespace: &str, name: &str) -> Option<Element<'d>> {
        self.children().find(|child| child.is(namespace, name))
    }

    /// Every element inside this one, in document order.
    pub fn descendants(self) -> impl Iterator<Item = Element<'d>> {
        (self.index + 1..self.node().after).map(move |index| Element { index, ..self })
    }

    /// Where its name stands in the decoded text, in bytes.
    pub fn offset(self) -> usize {
        self.node().name.start as usize
    }

    /// Counted from 1. It scans the text, so it is for error reports.
    pub fn line(self) -> usize {
        line_at(self.document.source.as_bytes(), self.offset())
    }
}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{{{}}}{}>", self.namespace(), self.name())
    }
}
