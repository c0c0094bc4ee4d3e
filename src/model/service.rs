//! The three mission-critical services.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// One of the three mission-critical services.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Service {
    /// Push to talk (TS 24.379).
    Mcptt,
    /// Video (TS 24.281).
    Mcvideo,
    /// Data (TS 24.282).
    Mcdata,
}

impl Service {
    /// All three.
    pub const ALL: [Service; 3] = [Service::Mcptt, Service::Mcvideo, Service::Mcdata];

    /// Its name in lower case, as in `sip:mcptt@example.org`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Service::Mcptt => "mcptt",
            Service::Mcvideo => "mcvideo",
            Service::Mcdata => "mcdata",
        }
    }
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl FromStr for Service {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Service::ALL
            .into_iter()
            .find(|service| service.as_str().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| format!("{text:?} is not mcptt, mcvideo or mcdata"))
    }
}

/// A set of services.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Service>", into = "Vec<Service>")]
pub struct Services(u8);

#[expect(missing_docs, reason = "internal")]
impl Services {
    pub const ALL: Services = Services(0b111);
    pub const NONE: Services = Services(0);

    pub fn contains(self, service: Service) -> bool {
        self.0 & (1 << service as u8) != 0
    }

    pub fn insert(&mut self, service: Service) {
        self.0 |= 1 << service as u8;
    }

    pub fn remove(&mut self, service: Service) {
        self.0 &= !(1 << service as u8);
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Service> {
        Service::ALL.into_iter().filter(move |service| self.contains(*service))
    }
}

impl FromIterator<Service> for Services {
    fn from_iter<I: IntoIterator<Item = Service>>(services: I) -> Self {
        Services(services.into_iter().fold(0, |bits, service| bits | 1 << service as u8))
    }
}

impl From<Vec<Service>> for Services {
    fn from(services: Vec<Service>) -> Self {
        services.into_iter().collect()
    }
}

impl From<Services> for Vec<Service> {
    fn from(services: Services) -> Self {
        services.iter().collect()
    }
}
