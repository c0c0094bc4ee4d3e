//! What the readers share: roots, wrapped values, booleans, identities and enumerations.

use std::fmt::Display;
use std::str::FromStr;

use super::error::{Error, name_of};
use crate::xml::{Document, Element, Limits};

const XML_ENCRYPTION: &str = "http://www.w3.org/2001/04/xmlenc#";

pub(super) fn document(bytes: &[u8]) -> Result<Document<'_>, Error> {
    Document::parse(bytes, Limits::MESSAGE).map_err(Error::xml)
}

pub(super) fn root<'d>(
    document: &'d Document<'_>,
    namespace: &'static str,
    name: &'static str,
) -> Result<Element<'d>, Error> {
    Some(document.root()).filter(|root| root.is(namespace, name)).ok_or(Error::WrongRoot { name, namespace })
}

pub(super) fn named<'d>(
    parent: Element<'d>,
    namespace: &'static str,
    name: &'static str,
) -> impl Iterator<Item = Element<'d>> {
    parent.children().filter(move |child| child.is(namespace, name))
}

/// Both signs of confidentiality protection (TS 24.379 6.6.2.3).
pub(super) fn refuse_encrypted(element: Element<'_>) -> Result<(), Error> {
    if element.attribute("type").is_some_and(|kind| kind.trim().eq_ignore_ascii_case("Encrypted"))
        || element.children().any(|child| child.is(XML_ENCRYPTION, "EncryptedData"))
    {
        return Err(Error::Encrypted { element: name_of(element) });
    }
    Ok(())
}

/// The value of an element, whether bare or inside wrappers such as `<mcpttURI>` or `<anyExt><Ncgi>`.
pub(super) fn content<'d>(element: Element<'d>, namespace: &str) -> Result<&'d str, Error> {
    refuse_encrypted(element)?;
    let mut holder = element;
    while holder.text().is_empty() && holder.children().next().is_some() {
        let inner = holder.children().find(|child| child.is_in(namespace));
        holder = inner.ok_or_else(|| Error::invalid(element, "the value is in a foreign namespace"))?;
    }
    Ok(holder.text())
}

pub(super) fn boolean(element: Element<'_>, text: &str) -> Result<bool, Error> {
    match text.trim() {
        text if text == "1" || text.eq_ignore_ascii_case("true") => Ok(true),
        text if text == "0" || text.eq_ignore_ascii_case("false") => Ok(false),
        _ => Err(Error::invalid(element, "the value is neither true nor false")),
    }
}

pub(super) fn parsed<T: FromStr<Err: Display>>(element: Element<'_>, text: &str) -> Result<T, Error> {
    text.trim().parse().map_err(|problem| Error::invalid(element, problem))
}

/// An empty value counts as an absent one, since generated clients write every element they know.
pub(super) fn optional<T: FromStr<Err: Display>>(element: Element<'_>, text: &str) -> Result<Option<T>, Error> {
    (!text.trim().is_empty()).then(|| parsed(element, text)).transpose()
}

pub(super) fn attribute<T: FromStr<Err: Display>>(element: Element<'_>, name: &str) -> Result<Option<T>, Error> {
    optional(element, element.attribute(name).unwrap_or_default())
}

pub(super) fn boolean_attribute(element: Element<'_>, name: &str) -> Result<Option<bool>, Error> {
    element.attribute(name).map(|text| boolean(element, text)).transpose()
}

/// The value exactly as it was written.
pub(super) fn required_attribute<'d>(element: Element<'d>, name: &str) -> Result<&'d str, Error> {
    element.attribute(name).ok_or_else(|| Error::invalid(element, format_args!("the attribute {name} is missing")))
}

/// Declares an enumeration with the word that stands for each variant on the wire.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $word, "`")] $variant),+
        }

        impl $name {
            /// The word on the wire.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $($name::$variant => $word),+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.as_str())
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                [$($name::$variant),+]
                    .into_iter()
                    .find(|variant| variant.as_str().eq_ignore_ascii_case(text))
                    .ok_or_else(|| format!("the value is not one of {}", [$($word),+].join(", ")))
            }
        }
    };
}

pub(super) use words;
