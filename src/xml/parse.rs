//! Builds the tree from quick-xml's events, without recursion.

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use smallvec::SmallVec;

use super::tree::{Node, Span, Tree};
use super::{Error, Limits, Problem};

const MAX_ATTRIBUTES: usize = 64;
/// Keeps every span within 32 bits, since resolved text is never longer than its source.
const MAX_BYTES: usize = 1 << 30;

pub(super) fn parse(source: &str, limits: Limits) -> Result<Tree, Error> {
    if source.len() > MAX_BYTES {
        return Err(Problem::TooLarge.at(&[], 0));
    }
    let expected = (source.len() / 32).clamp(8, 256);
    let tree = Tree { nodes: Vec::with_capacity(expected), attributes: Vec::with_capacity(16), ..Tree::default() };
    let mut builder = Builder { source, limits, tree, open: SmallVec::new(), prefixes: SmallVec::new() };
    let mut reader = Reader::from_str(source);
    loop {
        let offset = reader.buffer_position() as usize;
        let step = match reader.read_event() {
            Ok(Event::Eof) => return builder.finish().map_err(|problem| problem.at(source.as_bytes(), offset)),
            Ok(event) => builder.take(event),
            Err(error) => Err(Problem::malformed(error)),
        };
        step.map_err(|problem| problem.at(source.as_bytes(), offset))?;
    }
}

/// An element whose end tag is still to come.
struct Open<'s> {
    node: usize,
    /// How many prefixes were in scope outside it.
    outer_prefixes: usize,
    text: Cow<'s, str>,
}

struct Builder<'s> {
    source: &'s str,
    limits: Limits,
    tree: Tree,
    open: SmallVec<[Open<'s>; 8]>,
    /// The prefixes in scope and their namespaces, innermost last. The default namespace has the empty prefix.
    prefixes: SmallVec<[(&'s str, Span); 4]>,
}

impl<'s> Builder<'s> {
    fn take(&mut self, event: Event<'s>) -> Result<(), Problem> {
        match event {
            Event::Start(tag) => self.start(&tag),
            Event::Empty(tag) => self.start(&tag).map(|()| self.end()),
            Event::End(_) => {
                self.end();
                Ok(())
            }
            Event::Text(text) if self.is_padding(&text) => Ok(()),
            Event::Text(text) => self.text(text.xml10_content()),
            Event::CData(text) => self.text(text.xml10_content()),
            Event::GeneralRef(reference) => self.text(resolve(&reference)?),
            Event::DocType(_) => Err(Problem::Doctype),
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::Eof => Ok(()),
        }
    }

    fn start(&mut self, tag: &BytesStart<'s>) -> Result<(), Problem> {
        self.check_room()?;
        let whole = self.span(tag);
        let written = self.source.get(whole.start as usize..whole.end as usize).unwrap_or_default();
        let name = written.get(..tag.name().0.len()).unwrap_or_default();
        let (prefix, local) = match name.bytes().position(|b| b == b':') {
            Some(colon) => (&name[..colon], &name[colon + 1..]),
            None => ("", name),
        };
        if !is_name(local) {
            return Err(Problem::malformed(format_args!("{name:?} is not an element name")));
        }
        self.open.push(Open { node: self.tree.nodes.len(), outer_prefixes: self.prefixes.len(), text: "".into() });
        let first = self.tree.attributes.len() as u32;
        if written.len() > name.len() {
            self.attributes(Attributes::new(written, name.len()))?;
        }
        let bound = self.prefixes.iter().rev().find(|(known, _)| *known == prefix);
        let node = Node {
            namespace: bound.map(|(_, namespace)| *namespace).unwrap_or_default(),
            name: self.span(local),
            text: Span::default(),
            attributes: Span { start: first, end: self.tree.attributes.len() as u32 },
            after: 0,
        };
        self.tree.nodes.push(node);
        Ok(())
    }

    fn check_room(&self) -> Result<(), Problem> {
        if self.open.is_empty() && !self.tree.nodes.is_empty() {
            Err(Problem::malformed("there is a second root element"))
        } else if self.open.len() >= self.limits.depth {
            Err(Problem::TooDeep(self.limits.depth))
        } else if self.tree.nodes.len() >= self.limits.elements {
            Err(Problem::TooManyElements(self.limits.elements))
        } else {
            Ok(())
        }
    }

    fn attributes(&mut self, mut attributes: Attributes<'s>) -> Result<(), Problem> {
        // quick-xml's own search for repeated names allocates for every element.
        let mut seen = SmallVec::<[&str; 8]>::new();
        for attribute in attributes.with_checks(false) {
            let attribute = attribute.map_err(Problem::malformed)?;
            let name = attribute.key.0;
            if seen.contains(&name) {
                return Err(Problem::malformed(format_args!("the attribute {name} is repeated")));
            } else if seen.len() == MAX_ATTRIBUTES {
                return Err(Problem::TooManyAttributes(MAX_ATTRIBUTES));
            }
            seen.push(name);
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(Problem::malformed)?;
            match if name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:") } {
                Some(prefix) => {
                    let namespace = self.span(value.trim_ascii());
                    self.prefixes.push((prefix, namespace));
                    self.tree.namespaces.push(namespace);
                }
                None => {
                    let attribute = (self.span(name), self.span(&value));
                    self.tree.attributes.push(attribute);
                }
            }
        }
        Ok(())
    }

    /// White space before an element's text, or outside the root, where C programs also leave a NUL.
    fn is_padding(&self, text: &str) -> bool {
        match self.open.last() {
            Some(open) => open.text.is_empty() && text.trim_ascii_start().is_empty(),
            None => text.bytes().all(|b| b.is_ascii_whitespace() || b == 0),
        }
    }

    fn text(&mut self, text: Cow<'s, str>) -> Result<(), Problem> {
        match self.open.last_mut() {
            None => return Err(Problem::malformed("there is text outside the root element")),
            Some(open) if open.text.is_empty() => open.text = text,
            Some(open) => open.text.to_mut().push_str(&text),
        }
        Ok(())
    }

    fn end(&mut self) {
        // quick-xml has refused an end tag that matches no start tag.
        let Some(open) = self.open.pop() else { return };
        self.prefixes.truncate(open.outer_prefixes);
        self.tree.nodes[open.node].text = self.span(open.text.trim_ascii());
        self.tree.nodes[open.node].after = self.tree.nodes.len() as u32;
    }

    fn finish(self) -> Result<Tree, Problem> {
        if let Some(open) = self.open.last() {
            let Span { start, end } = self.tree.nodes[open.node].name;
            let name = self.source.get(start as usize..end as usize).unwrap_or_default();
            Err(Problem::malformed(format_args!("<{name}> is never closed")))
        } else if self.tree.nodes.is_empty() {
            Err(Problem::malformed("there is no root element"))
        } else {
            Ok(self.tree)
        }
    }

    /// Where `text` lies in the source. Text from anywhere else is copied.
    fn span(&mut self, text: &str) -> Span {
        if text.is_empty() {
            return Span::default();
        }
        let mut start = text.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        if start >= self.source.len() {
            start = self.source.len() + self.tree.resolved.len();
            self.tree.resolved.push_str(text);
        }
        Span { start: start as u32, end: (start + text.len()) as u32 }
    }
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || matches!(b, b'-' | b'_' | b'.' | 0x80..))
}

fn resolve(reference: &BytesRef<'_>) -> Result<Cow<'static, str>, Problem> {
    match reference.resolve_char_ref().map_err(Problem::malformed)? {
        Some(character) => Ok(character.to_string().into()),
        None => resolve_xml_entity(reference)
            .map(Cow::Borrowed)
            .ok_or_else(|| Problem::malformed(format_args!("the entity &{}; is unknown", &**reference))),
    }
}
