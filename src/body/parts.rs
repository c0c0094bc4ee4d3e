//! A received body as a flat list of parts, with look-up by kind.

use std::borrow::Cow;

use bytes::Bytes;
use smallvec::SmallVec;

use super::{CommandList, Error, Filter, Info, Kind, LocationInfo, PocSettings, Presence, ResourceLists, XcapDiff};
use super::{kind, multipart};
use crate::model::Service;
use crate::xml::Writer;

const MAX_PARTS: usize = 16;
const MAX_NESTING: usize = 3;

/// A message's body, or one part of it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Body {
    /// The value of its Content-Type header.
    pub content_type: Cow<'static, str>,
    /// Its content.
    pub bytes: Bytes,
}

impl Body {
    /// A body of any type.
    pub fn new(content_type: impl Into<Cow<'static, str>>, bytes: impl Into<Bytes>) -> Body {
        Body { content_type: content_type.into(), bytes: bytes.into() }
    }

    pub(super) fn xml(content_type: &'static str, writer: Writer) -> Body {
        Body::new(content_type, writer.finish())
    }

    /// What it holds, by its media type. `None` for a type that is not known here.
    pub fn kind(&self) -> Option<Kind> {
        Kind::of(&self.content_type).map(|(kind, _)| kind)
    }

    /// The service that its media type belongs to.
    pub fn service(&self) -> Option<Service> {
        Kind::of(&self.content_type)?.1
    }
}

/// The parts of a body. They share its bytes.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Parts(SmallVec<[Body; 2]>);

impl Parts {
    /// A single body is one part, and a blank one is none. Nested multiparts are flattened.
    pub fn parse(content_type: &str, body: &Bytes) -> Result<Parts, Error> {
        let mut parts = Parts::default();
        if !body.trim_ascii().is_empty() {
            parts.add(content_type, body.clone(), 0)?;
        }
        Ok(parts)
    }

    fn add(&mut self, content_type: &str, body: Bytes, nesting: usize) -> Result<(), Error> {
        if !multipart::is_multipart(content_type) {
            if self.0.len() == MAX_PARTS {
                return Err(Error::Multipart("has more than 16 parts"));
            }
            let known = kind::known(content_type).map(|(name, ..)| Cow::Borrowed(name));
            self.0.push(Body::new(known.unwrap_or_else(|| content_type.to_owned().into()), body));
            return Ok(());
        }
        if nesting == MAX_NESTING {
            return Err(Error::Multipart("is nested more than 3 deep"));
        }
        multipart::split(content_type, &body, |content_type, part| {
            self.add(content_type, body.slice_ref(part), nesting + 1)
        })
    }

    /// Whether there are no parts.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The parts, in order.
    pub fn iter(&self) -> impl Iterator<Item = &Body> {
        self.0.iter()
    }

    /// The parts of one kind. A REGISTER may hold an info body for each service, and a third-party one several SIP
    /// messages.
    pub fn all(&self, kind: Kind) -> impl Iterator<Item = &Body> {
        self.iter().filter(move |part| part.kind() == Some(kind))
    }

    /// The first part of this kind.
    pub fn find(&self, kind: Kind) -> Option<&Body> {
        self.all(kind).next()
    }

    /// The service of the info part, else of the first part whose media type names one.
    pub fn service(&self) -> Option<Service> {
        self.all(Kind::Info).chain(self.iter()).find_map(Body::service)
    }

    fn read<T>(&self, kind: Kind, read: fn(&[u8]) -> Result<T, Error>) -> Result<Option<T>, Error> {
        self.find(kind).map(|part| read(&part.bytes)).transpose()
    }

    /// Reads the first info part, if there is one.
    pub fn info(&self) -> Result<Option<Info>, Error> {
        self.read(Kind::Info, Info::read)
    }

    /// Reads the first location part, if there is one.
    pub fn location(&self) -> Result<Option<LocationInfo>, Error> {
        self.read(Kind::Location, LocationInfo::read)
    }

    /// Reads the first PIDF part, if there is one.
    pub fn presence(&self) -> Result<Option<Presence>, Error> {
        self.read(Kind::Presence, Presence::read)
    }

    /// Reads the first filter part, if there is one.
    pub fn filter(&self) -> Result<Option<Filter>, Error> {
        self.read(Kind::Filter, Filter::read)
    }

    /// Reads the first part with service settings, if there is one.
    pub fn poc_settings(&self) -> Result<Option<PocSettings>, Error> {
        self.read(Kind::PocSettings, PocSettings::read)
    }

    /// Reads the first affiliation command, if there is one.
    pub fn command_list(&self) -> Result<Option<CommandList>, Error> {
        self.read(Kind::CommandList, CommandList::read)
    }

    /// Reads the first resource-lists part, if there is one.
    pub fn resource_lists(&self) -> Result<Option<ResourceLists>, Error> {
        self.read(Kind::ResourceLists, ResourceLists::read)
    }

    /// Reads the first XCAP diff, if there is one.
    pub fn xcap_diff(&self) -> Result<Option<XcapDiff>, Error> {
        self.read(Kind::XcapDiff, XcapDiff::read)
    }
}
