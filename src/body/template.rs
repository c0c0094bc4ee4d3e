//! One body for many recipients.

use std::borrow::Cow;

use bytes::Bytes;

use super::compose::join;
use super::{Body, Info, Names};
use crate::model::Service;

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
}
