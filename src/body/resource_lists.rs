//! A list of users, groups or documents (RFC 4826).

use super::value::{document, refuse_encrypted, required_attribute, root};
use super::{Body, Error, kind};
use crate::xml::{Element, Writer};

const NAMESPACE: &str = "urn:ietf:params:xml:ns:resource-lists";

/// A list of users, groups or documents (RFC 4826). It can be collected from their identities.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResourceLists {
    /// The entries of all lists, nested ones too, in document order.
    pub uris: Vec<String>,
}

impl<T: ToString> FromIterator<T> for ResourceLists {
    fn from_iter<I: IntoIterator<Item = T>>(uris: I) -> ResourceLists {
        ResourceLists { uris: uris.into_iter().map(|uri| uri.to_string()).collect() }
    }
}

impl ResourceLists {
    /// Reads the XML document. References to other lists are an error.
    pub fn read(bytes: &[u8]) -> Result<ResourceLists, Error> {
        let document = document(bytes)?;
        let mut lists = ResourceLists::default();
        lists.read_list(root(&document, NAMESPACE, "resource-lists")?)?;
        Ok(lists)
    }

    fn read_list(&mut self, list: Element<'_>) -> Result<(), Error> {
        refuse_encrypted(list)?;
        for element in list.children().filter(|element| element.is_in(NAMESPACE)) {
            match element.name() {
                "list" => self.read_list(element)?,
                "entry" => self.uris.push(required_attribute(element, "uri")?.trim().to_owned()),
                // To skip it would drop users without a word.
                "entry-ref" | "external" => return Err(Error::invalid(element, "references are not followed")),
                _ => {}
            }
        }
        Ok(())
    }

    /// Writes the XML document.
    pub fn write(&self) -> Body {
        let mut writer = Writer::new("resource-lists", NAMESPACE);
        writer.open("list");
        for uri in &self.uris {
            writer.open("entry").attribute("uri", uri).close();
        }
        Body::xml(kind::RESOURCE_LISTS, writer)
    }
}
