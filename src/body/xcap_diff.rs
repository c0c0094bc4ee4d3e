//! Which documents changed on an XCAP server (RFC 5874). Patches are not read: a changed document is fetched.

use super::value::{attribute, document, named, required_attribute, root};
use super::{Body, Error, kind};
use crate::xml::Writer;

const NAMESPACE: &str = "urn:ietf:params:xml:ns:xcap-diff";

/// Which documents changed on an XCAP server (RFC 5874). Patches are not read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct XcapDiff {
    /// The URL that the selectors start from.
    pub xcap_root: String,
    /// The documents that changed.
    pub documents: Vec<DocumentChange>,
}

/// One document that is new, changed or deleted.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocumentChange {
    /// The path below the XCAP root, which may be percent-encoded.
    pub selector: String,
    /// Without quotes, unlike HTTP's. With no new tag, it means that the document was deleted.
    pub previous_etag: Option<String>,
    /// The document's tag after the change.
    pub new_etag: Option<String>,
}

impl XcapDiff {
    /// Reads the XML document.
    pub fn read(bytes: &[u8]) -> Result<XcapDiff, Error> {
        let document = document(bytes)?;
        let root = root(&document, NAMESPACE, "xcap-diff")?;
        let documents = named(root, NAMESPACE, "document").map(|element| {
            Ok(DocumentChange {
                selector: required_attribute(element, "sel")?.trim().to_owned(),
                previous_etag: attribute(element, "previous-etag")?,
                new_etag: attribute(element, "new-etag")?,
            })
        });
        let xcap_root = attribute(root, "xcap-root")?.unwrap_or_default();
        Ok(XcapDiff { xcap_root, documents: documents.collect::<Result<_, Error>>()? })
    }

    /// Writes the XML document.
    pub fn write(&self) -> Body {
        let mut writer = Writer::new("xcap-diff", NAMESPACE);
        writer.attribute("xcap-root", &self.xcap_root);
        for change in &self.documents {
            writer.open("document").attribute("sel", &change.selector);
            writer.optional_attribute("previous-etag", change.previous_etag.as_ref());
            writer.optional_attribute("new-etag", change.new_etag.as_ref()).close();
        }
        Body::xml(kind::XCAP_DIFF, writer)
    }
}
