//! Typed identities. One that exists has been checked, so it is safe in a SIP header, in XML and in a log line.

use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

const MAX_LENGTH: usize = 256;

/// Why a text is not an identity.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} {problem}")]
pub struct IdError {
    text: String,
    problem: &'static str,
}

fn invalid(text: &str, problem: &'static str) -> IdError {
    IdError { text: text.chars().take(80).collect(), problem }
}

fn bounded(text: &str) -> Result<&str, IdError> {
    match text.trim() {
        "" => Err(invalid(text, "is empty")),
        text if text.len() > MAX_LENGTH => Err(invalid(text, "is longer than 256 bytes")),
        text => Ok(text),
    }
}

/// Gives equal URIs equal text (RFC 3261 19.1.4, RFC 3966 4): scheme and host in lower case, no parameters.
fn normal_uri(text: &str) -> Result<Arc<str>, IdError> {
    let text = bounded(text)?;
    let text = text.strip_prefix('<').and_then(|inner| inner.strip_suffix('>')).unwrap_or(text);
    if text.chars().any(|c| c.is_whitespace() || c.is_control() || "<>\"\\\u{fffe}\u{ffff}".contains(c)) {
        return Err(invalid(text, "holds a character that a URI cannot hold"));
    }
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
    };
    let Some((scheme, rest)) = text.split_once(':').filter(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty())
    else {
        return Err(invalid(text, "is not a URI such as sip:name@example.org"));
    };
    let mut uri = String::with_capacity(text.len());
    uri.push_str(scheme);
    uri.make_ascii_lowercase();
    uri.push(':');
    match uri.as_str() {
        "sip:" | "sips:" => {
            let (user, host) = rest.split_at(rest.find('@').map_or(0, |at| at + 1));
            let host = host.split([';', '?']).next().unwrap_or_default();
            if host.is_empty() || host.contains('@') || user == "@" {
                return Err(invalid(text, "needs the form sip:name@host"));
            }
            uri.push_str(user);
            uri.extend(host.chars().map(|c| c.to_ascii_lowercase()));
        }
        "tel:" => {
            let number = rest.split(';').next().unwrap_or_default();
            // Visual separators carry no meaning in a global number (RFC 3966 5.1.1).
            uri.extend(number.chars().filter(|c| !(number.starts_with('+') && "-.()".contains(*c))));
            if number.is_empty() {
                return Err(invalid(text, "has no number"));
            }
        }
        _ => uri.push_str(rest),
    }
    Ok(uri.into())
}

fn opaque(text: &str) -> Result<Arc<str>, IdError> {
    let text = bounded(text)?;
    if text.chars().any(char::is_control) {
        return Err(invalid(text, "holds a control character"));
    }
    Ok(text.into())
}

fn host_name(text: &str) -> Result<Arc<str>, IdError> {
    let text = bounded(text)?;
    if !text.bytes().all(|b| b.is_ascii_alphanumeric() || b".-_[]:".contains(&b)) {
        return Err(invalid(text, "is not a host name such as mc.example.org"));
    }
    Ok(text.to_ascii_lowercase().into())
}

fn host_of(uri: &str) -> Option<&str> {
    let rest = uri.strip_prefix("sip:").or_else(|| uri.strip_prefix("sips:"))?;
    let host_and_port = rest.rsplit('@').next()?;
    match host_and_port.find(']') {
        Some(bracket) => host_and_port.get(..=bracket),
        None => host_and_port.split(':').next(),
    }
}

macro_rules! identity {
    ($(#[$doc:meta])* $name:ident, $check:ident) => {
        $(#[$doc])*
        #[derive(Clone, Eq, PartialOrd, Ord, Serialize)]
        pub struct $name(Arc<str>);

        /// Most copies of an identity share their text, which then need not be read.
        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
            }
        }

        impl std::hash::Hash for $name {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.0.hash(state);
            }
        }

        impl $name {
            /// The identity as text.
            pub fn as_str(&self) -> &str {
                &self.0
            }

            /// The text, shared and not copied.
            #[allow(dead_code, reason = "not every kind of identity needs it")]
            pub(crate) fn shared(&self) -> Arc<str> {
                self.0.clone()
            }
        }

        impl FromStr for $name {
            type Err = IdError;

            fn from_str(text: &str) -> Result<Self, IdError> {
                $check(text).map(Self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

macro_rules! uri_identity {
    ($(#[$doc:meta])* $name:ident) => {
        identity!($(#[$doc])* $name, normal_uri);

        impl $name {
            /// The host of a SIP URI, without its port.
            pub fn host(&self) -> Option<&str> {
                host_of(&self.0)
            }
        }
    };
}

uri_identity!(
    /// An MC service ID: MCPTT ID, MCVideo ID or MCData ID. Never used for SIP routing.
    UserId
);
uri_identity!(
    /// An MC service group ID.
    GroupId
);
uri_identity!(
    /// A functional alias (TS 23.280 8.1.5).
    AliasId
);
uri_identity!(
    /// An IMS public identity: a user's IMPU, or a server's PSI.
    Impu
);
identity!(
    /// An MC system's identity (TS 23.280 8.1.4).
    SystemId,
    normal_uri
);
identity!(
    /// An MC service client ID. Opaque: clients compare it as a string.
    ClientId,
    opaque
);
identity!(
    /// The host name that the identities of one MC system or IWF share.
    Domain,
    host_name
);

/// Brings identities into the cache all at once, where the work that follows would wait for each in turn.
pub(crate) fn prefetch<'a>(users: impl Iterator<Item = &'a UserId>) {
    std::hint::black_box(users.fold(0, |all, user| all ^ touch(&user.0)));
}

/// Reads both ends of a short text, and so all its cache lines.
pub(crate) fn touch(text: &str) -> usize {
    usize::from(text.bytes().next().unwrap_or(0) ^ text.bytes().next_back().unwrap_or(0))
}

/// Reads one kind of identity as another, for the fields that the standard lets hold either.
macro_rules! same_text {
    ($($from:ident => $to:ident),*) => {$(
        impl From<&$from> for $to {
            fn from(id: &$from) -> Self {
                Self(id.0.clone())
            }
        }
    )*};
}

same_text!(UserId => Impu, UserId => GroupId, GroupId => UserId, UserId => ClientId, Impu => UserId);

/// This server's number for an emergency alert.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct AlertId(pub u64);

impl fmt::Display for AlertId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_uris_get_equal_text() {
        for (written, normal) in [
            (" SIP:Alice@MC.Example.ORG;user=phone ", "sip:Alice@mc.example.org"),
            ("<sip:a;b=c@h?x=y>", "sip:a;b=c@h"),
            ("tel:+1-555-0101;ext=1", "tel:+15550101"),
            ("tel:g-101", "tel:g-101"),
            ("urn:uuid:AB", "urn:uuid:AB"),
        ] {
            assert_eq!(written.parse::<UserId>().unwrap().as_str(), normal);
        }
    }

    #[test]
    fn text_that_could_break_a_header_is_no_identity() {
        for text in ["", "alice", "sip:", "sip:a@", "sip:@h", "sip:a b@h", "sip:a@h>\r\nX: y", "sip:\"@h", "a@h:5060"] {
            assert!(text.parse::<UserId>().is_err(), "{text:?}");
        }
    }

    #[test]
    fn the_host_has_no_port() {
        for (uri, host) in [("sip:a@h:5060", Some("h")), ("sip:[::1]:5060", Some("[::1]")), ("tel:+1", None)] {
            assert_eq!(uri.parse::<Impu>().unwrap().host(), host);
        }
    }
}
