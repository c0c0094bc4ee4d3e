//! Where a request can be sent. The procedures keep these without looking inside; only `sip` reads them.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// What SIP travels over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Transport {
    /// UDP.
    Udp,
    /// TCP.
    Tcp,
    /// TLS over TCP.
    Tls,
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Transport::Udp => "udp",
            Transport::Tcp => "tcp",
            Transport::Tls => "tls",
        })
    }
}

/// The path between one of our listeners and one remote socket (RFC 5626 3.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Flow {
    /// What it runs over.
    pub transport: Transport,
    /// The far end.
    pub remote: SocketAddr,
    /// The position in `sip.listen`. Only a hint, since the list may change across a restart.
    pub listener: u8,
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.transport, self.remote)
    }
}

/// How to reach a device or the far end of a dialog.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    /// The Request-URI: a Contact, or the public identity when a core does the routing.
    pub uri: Arc<str>,
    /// The route set as URIs, nearest first: an S-CSCF, a Path or a Record-Route.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub route: Box<[Arc<str>]>,
    /// The flow that the peer's own request came by. Without a route set, an open connection is reused; it is also the
    /// last resort when the URI leads nowhere.
    pub flow: Option<Flow>,
    /// Send by `flow` only: the peer is behind a NAT, or is not trusted to name other addresses.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub pinned: bool,
}
