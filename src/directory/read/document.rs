//! What the readers of 3GPP's XML documents share.
//!
//! Elements match by local name: implementations disagree on the namespaces of several, and the names do not collide.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::{MAX_LIMIT, group_document, profile_document, service_document};
use crate::directory::Context;
use crate::directory::draft::{Drafts, GroupDraft};
use crate::model::Service;
use crate::source::{Field, FromField, Located, Place, Source, trim};
use crate::xml::{Document, Element, Limits};

pub fn read(source: &Rc<Source>, context: &Context, drafts: &mut Drafts) {
    let Some(document) = parse(source) else { return drafts.unread.push(source.path().into()) };
    let root = Node { source, element: document.root() };
    let mut profile = |service| drafts.profile_documents.extend(profile_document::read(root, service));
    match root.name() {
        "mcptt-user-profile" => profile(Service::Mcptt),
        "mcvideo-user-profile" => profile(Service::Mcvideo),
        "mcdata-user-profile" => profile(Service::Mcdata),
        "group" => drafts.groups.extend(group_document::read(root, context)),
        "service-configuration-info" => service_document::read(root, drafts),
        other => {
            root.place().error(format!("<{other}> is not a group document, a user profile or a service configuration"))
        }
    }
}

/// Reads a document that must define one group.
pub fn fetched_group(source: &Rc<Source>, context: &Context) -> Option<GroupDraft> {
    let document = parse(source)?;
    let root = Node { source, element: document.root() };
    let mut groups = group_document::read(root, context);
    if groups.len() > 1 {
        root.place().error("the document defines more than one group");
    }
    groups.pop()
}

fn parse(source: &Rc<Source>) -> Option<Document<'_>> {
    Document::parse_decoded(source.text(), Limits::FILE)
        .map_err(|error| source.at_line(error.line).error(error.problem.to_string()))
        .ok()
}

/// An element that can report problems.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    source: &'a Rc<Source>,
    element: Element<'a>,
}

impl<'a> Node<'a> {
    pub fn name(self) -> &'a str {
        self.element.name()
    }

    pub fn place(self) -> Place {
        self.source.at(self.element.offset())
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        self.element.children().map(move |element| Node { element, ..self })
    }

    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        self.element.descendants().map(move |element| Node { element, ..self })
    }

    /// The children with this name, also those inside `anyExt`, where each release puts its additions.
    pub fn all(self, name: &str) -> Vec<Node<'a>> {
        let mut found = Vec::new();
        for child in self.children() {
            match child.name() {
                "anyExt" => found.extend(child.all(name)),
                own if own.eq_ignore_ascii_case(name) => found.push(child),
                _ => {}
            }
        }
        found
    }

    /// Every element at a path of names such as `OnNetwork/ImplicitAffiliations/entry`.
    pub fn find_all(self, path: &str) -> Vec<Node<'a>> {
        path.split('/').fold(vec![self], |nodes, name| nodes.into_iter().flat_map(|node| node.all(name)).collect())
    }

    pub fn find(self, path: &str) -> Option<Node<'a>> {
        self.find_all(path).into_iter().next()
    }

    pub fn text(self) -> Field<'a> {
        Field::of_text(self.source, self.element.offset(), self.name(), self.element.text())
    }

    pub fn get<T: FromField>(self, path: &str) -> Option<T> {
        self.find(path)?.text().read()
    }

    pub fn require(self, name: &str) -> Option<Node<'a>> {
        self.find(name).or_else(|| self.text().refuse(format!("<{name}> is missing")))
    }

    pub fn number<T>(self, path: &str, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        self.find(path)?.text().number(range)
    }

    /// A limit, of which 0 means none.
    pub fn limit(self, path: &str) -> Option<u32> {
        self.number(path, 0..=MAX_LIMIT).filter(|limit| *limit > 0)
    }

    pub fn attribute(self, name: &'a str) -> Option<Field<'a>> {
        let is_named = |own: &str| own.rsplit(':').next().is_some_and(|local| local.eq_ignore_ascii_case(name));
        let (_, value) = self.element.attributes().find(|(own, _)| is_named(own))?;
        Some(Field::of_text(self.source, self.element.offset(), name, value))
    }

    /// The identity in a required attribute.
    pub fn identity_in<T: FromField>(self, attribute: &'a str) -> Option<Located<T>> {
        let field = self.attribute(attribute).or_else(|| self.text().refuse(format!("{attribute} is missing")))?;
        self.mended(field)
    }

    /// The identity in a `uri-entry` child, or else in the element's own text.
    pub fn identity<T: FromField>(self) -> Option<Located<T>> {
        let node = self.find("uri-entry").unwrap_or(self);
        node.mended(node.text())
    }

    pub fn identities<T: FromField>(self, path: &str) -> Vec<Located<T>> {
        self.find_all(path).into_iter().filter_map(Node::identity).collect()
    }

    /// Some clients ship documents whose SIP URIs lack the scheme.
    fn mended<T: FromField>(self, field: Field) -> Option<Located<T>> {
        let text = trim(field.peek()?);
        if text.split_once('@').is_none_or(|(user, _)| user.contains(':')) {
            return field.read();
        }
        let uri = format!("sip:{text}");
        self.place().warn(format!("{text:?} has no scheme and is read as {uri:?}"));
        Field::of_text(self.source, self.element.offset(), field.key(), &uri).read()
    }
}
