//! One body for many recipients.

use std::borrow::Cow;

use bytes::Bytes;

use super::compose::{BOUNDARY, join};
use super::{Body, Info, Names};
use crate::model::Service;
use crate::xml;

/// The same text as the boundary to an XML reader, but not to a MIME one.
const BOUNDARY_AS_TEXT: &str = "mcxd&#45;part";

/// A body whose info part has its request URI left open, so that a fan-out renders it once.
///
/// The hole is an offset that the writer recorded, not a marker, so no text can imitate it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Template {
    pub content_type: Cow<'static, str>,
    pub before: Bytes,
    pub after: Bytes,
}

impl Template {
    /// `info.request_uri` is not used.
    pub fn new<'a>(
        service: Service,
        info: &Info,
        others: impl IntoIterator<Item = &'a Body, IntoIter: Clone>,
    ) -> Template {
        let (xml, hole) = info.write_with_hole(service);
        let (Body { content_type, mut bytes }, offset) =
            join(Body::new(Names::of(service).info_type, xml), others.into_iter());
        Template { content_type, before: bytes.split_to(offset + hole), after: bytes }
    }

    /// What goes between `before` and `after`. An identity may hold `&`, so it cannot go there as it is.
    pub fn filling(request_uri: &str) -> Cow<'_, str> {
        match xml::escaped(request_uri) {
            text if text.contains(BOUNDARY) => text.replace(BOUNDARY, BOUNDARY_AS_TEXT).into(),
            text => text,
        }
    }

    /// The whole body for one recipient.
    pub fn fill(&self, request_uri: &str) -> Body {
        let bytes = [&self.before, Template::filling(request_uri).as_bytes(), &self.after].concat();
        Body::new(self.content_type.clone(), bytes)
    }
}
